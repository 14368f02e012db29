"""What is said of a feeder, a plan, a maneuver and an outage, as the sections of a report."""
