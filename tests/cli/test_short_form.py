"""What the terminal shows at first is short, fits, and is in an engineer's words."""

import io
import re

import pytest

from dnr_desktop.cli import progress
from dnr_desktop.report.findings import outage_findings, plan_findings
from dnr_desktop.report.sections.outage import outage_report
from dnr_desktop.report.sections.plan import plan_report
from dnr_desktop.report.terminal import print_report
from dnr_desktop.studies.reconfiguration.order import loss_sequence
from dnr_desktop.workspace import outages
from tests.support.reference import TOWN


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_the_answer_is_short_and_the_details_fit_too(optimized):
    study = optimized(TOWN, alternatives="estimate")
    sequence = loss_sequence(study.model.grid, study.crew, study.feeder.start, study.review.planned)
    outage = outages.plan_outage(study, "Line.s5a0-s5a19")
    for report in (plan_report(plan_findings(study), sequence), outage_report(outage_findings(study, outage))):
        for width, details in ((80, False), (110, False), (80, True)):
            print_report(report, study.crew, piped := io.StringIO(), details, width)
            lines = piped.getvalue().splitlines()
            assert max(map(len, lines)) <= width and (len(lines) > 60 if details else len(lines) <= 30)
            assert not re.search("\x1b|fast model|fresh engine|currency units", " ".join(piped.getvalue().split()))


@pytest.mark.parametrize("stream", [Terminal(), io.StringIO()])
def test_only_a_terminal_gets_a_bar(stream, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr", stream)
    with progress.progress() as show:
        show("Searching", 0.5)
    assert "Searching" in stream.getvalue() and ("\x1b[" in stream.getvalue()) == stream.isatty()
