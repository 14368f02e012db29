"""The charts under the map."""
