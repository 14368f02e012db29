"""CGMES, read into a pandapower network."""
