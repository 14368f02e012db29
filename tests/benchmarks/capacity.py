"""Capacity at one bus of a real feeder: its time beside the loss plan's, and its figures in plain OpenDSS."""

import numpy as np

from tests.benchmarks.measuring import dnr, row, table
from tests.support.reference import CEMIG

BUSES = {"PSAU13": "BUS1", "CETU04": "BUS2"}
