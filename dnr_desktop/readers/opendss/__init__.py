"""OpenDSS models: from the compiled circuit to a feeder."""
