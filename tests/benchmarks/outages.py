"""Every section's outage on a real feeder."""

import time
from contextlib import closing
from threading import Event

from dnr_desktop.settings.settings import Settings
from dnr_desktop.workspace import outages, storage
from tests.benchmarks.measuring import row, table
from tests.support.plain_opendss import PlainOpenDss
from tests.support.reference import CEMIG


def every_section():
    header = "Sections", "With a restoration", "Bound by a limit", "All, s", "Bare day, s", "Ratio", "One, verified, s"
    table("Every outage, after opening", "Feeder", *header)
    for name in ("PSAU13", "CETU04"):
        with closing(storage.open_feeder(CEMIG[name][0], Settings(), Event())) as study:
            began = time.perf_counter()
            *_, survey = outages.every_outage(study)
            seconds, began = time.perf_counter() - began, time.perf_counter()
            outages.planned_outage(study, max(survey.rows, key=lambda each: len(each.restore)).at)
            one_seconds = time.perf_counter() - began
        plain = PlainOpenDss(CEMIG[name][0])
        began = time.perf_counter()
        plain.day()
        bare = time.perf_counter() - began
        restoring = sum(bool(each.restore) for each in survey.rows)
        bound = sum(each.limit not in ("", "section", "no_tie") for each in survey.rows)
        times = f"{seconds:.1f}", f"{bare:.1f}", f"{seconds / bare:.1f}", f"{one_seconds:.1f}"
        row(name, len(survey.rows), restoring, bound, *times)
