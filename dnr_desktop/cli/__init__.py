"""The `dnr` command."""
