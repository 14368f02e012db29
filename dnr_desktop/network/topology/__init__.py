"""Trees, supply by phase and the switch-level skeleton."""
