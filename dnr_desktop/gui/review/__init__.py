"""Reviewing maneuvers."""
