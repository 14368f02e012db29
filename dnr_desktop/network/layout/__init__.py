"""Where to draw each bus and branch."""
