"""A numbered sequence of operations: its rules, its replay, and the order for the crew."""
