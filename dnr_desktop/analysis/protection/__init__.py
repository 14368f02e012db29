"""Protective devices, their zones, fault currents, and what a maneuver does to them."""
