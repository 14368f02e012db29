"""The plan in further scenarios, side by side."""
