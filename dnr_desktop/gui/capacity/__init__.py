"""A connection request: how much load or generation fits at a bus."""
