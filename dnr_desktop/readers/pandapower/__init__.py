"""pandapower networks, and every other balanced model once it is one."""
