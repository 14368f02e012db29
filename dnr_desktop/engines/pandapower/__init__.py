"""MATPOWER and pandapower models, solved by pandapower."""
