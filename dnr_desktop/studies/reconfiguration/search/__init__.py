"""The rules, the two search methods, and the plan."""
