"""Quick models that only choose what the engine is to solve."""
