"""File readers and the power-flow engines behind one protocol."""
