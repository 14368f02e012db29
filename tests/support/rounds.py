"""How long the seeded tests run."""

import os

ROUNDS = int(os.environ.get("DNR_FUZZ_ROUNDS", 1))
"""Multiplies the number of seeds that a test tries."""
