"""The types of switching device, as users write them."""

DEVICE_TYPES = ("breaker", "recloser", "sectionalizer", "fuse", "load-break", "blade")
