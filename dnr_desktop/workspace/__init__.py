"""Settings, review decisions, economics and the study file."""
