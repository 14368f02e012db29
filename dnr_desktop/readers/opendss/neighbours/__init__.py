"""Several masters joined at their ties into one script, which is then read as any other."""
