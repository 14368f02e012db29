"""The objects that --json prints. Users' scripts rely on every key here."""
