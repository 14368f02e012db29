"""The hours studied, and the states solved over them."""
