"""Prints the tables of docs/benchmarks.md; `paper`, those of docs/paper.md."""

import importlib
import sys

from dnr_desktop.studies.reconfiguration.search import warmup

SECTIONS = {
    "speed": "speed.ratios",
    "small": "textbook.guided_search",
    "fast": "fast_model.against_the_engine",
    "savings": "real_feeders.savings",
    "command": "real_feeders.whole_command",
    "proof": "proof.what_is_proved",
    "goals": "goals.against_the_loss_plan",
    "capacity": "capacity.against_the_loss_plan",
    "classic": "real_feeders.against_classic",
    "reliability": "reliability.with_and_without",
    "added": "reliability.added_time",
    "scaling": "scaling.ten_times_the_buses",
    "year": "year.tables",
    "outages": "outages.every_section",
    "window": "window.responsiveness",
    "map": "map_and_tables.map_and_tables",
    "batch": "portfolio.workers",
    "bdgd": "bdgd.mux",
    "bdgd-size": "bdgd.hundred_times_the_base",
    "paper": "paper.tables",
}

if unknown := set(sys.argv[1:]) - SECTIONS.keys():
    sys.exit(f"No section is named {', '.join(unknown)}. They are: {', '.join(SECTIONS)}.")
for section in sys.argv[1:] or [name for name in SECTIONS if name != "paper"]:
    if section != "window":
        warmup.wait_for_kernel()
    module, function = SECTIONS[section].split(".")
    getattr(importlib.import_module(f"tests.benchmarks.{module}"), function)()
