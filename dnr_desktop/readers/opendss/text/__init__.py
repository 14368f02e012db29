"""A model's scripts, turned into the commands that are safe to run."""
