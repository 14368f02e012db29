"""OpenDSS models, read and solved in child processes."""
