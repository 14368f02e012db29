"""Many feeders in one run."""
