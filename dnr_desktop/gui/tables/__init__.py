"""Tables of results by bus, branch, switch and feeder head."""
