"""From a file to a feeder: one folder for each format."""
