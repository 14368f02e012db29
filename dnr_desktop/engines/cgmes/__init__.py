"""CGMES, through pandapower's converter."""
