"""Which switches should stand open: the goals, the search and its maneuvers."""
