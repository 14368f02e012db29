"""The feeder as plain arrays, and questions about its graph."""
