"""The feeder's summary, settings and problems."""
