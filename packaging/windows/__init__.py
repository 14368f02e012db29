"""The Windows installer, built on Linux."""
