"""Load profiles: tables of day types, and meters' exports."""
