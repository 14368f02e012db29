"""One module for each question that a maneuver must answer. `rules` lists them."""
