"""Taking one section out: the switches that isolate it, and the plan that restores the rest."""
