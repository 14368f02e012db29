"""An outage's plan as rich text."""

from html import escape

from dnr_desktop.analysis.protection.records import ProtectionReview
from dnr_desktop.gui.review.details import checks_html, notice_html, paragraph, parallel_html, protection_html
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.report.outage_text import outage_rows, outcome_text
from dnr_desktop.report.reliability_text import not_checked_lines
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.workspace.notices import outage_warnings
from dnr_desktop.workspace.outage_order import OWN_PROCEDURE

_STALE = (
    "This plan is out of date: the feeder's files, a setting or a lock have changed since it was made. "
    "Its steps and figures are not shown until it has been planned again."
)


def outage_html(view: View, outage: OutagePlan, step: int | None, theme: Theme) -> str:
    """`step` is the place among the moves of the one selected."""
    if view.is_stale(outage):
        return paragraph(_STALE, theme.warning)
    parallel = None if step is None else outage.moves[step].parallel
    own_state = "It starts from the model's own switch positions, not from the loss plan's."
    # A review of the protection takes in what the steps left unchecked. With none, that is still to be said.
    steps_alone = ProtectionReview((), (), tuple(each for move in outage.moves for each in move.not_checked))
    gaps = [paragraph(f"Not checked. {line}", theme.warning) for line in not_checked_lines([steps_alone], view.called)]
    rows = [(name, text) for name, text in outage_rows(outage, view.settings, view.called) if name != "Protection"]
    parts = [
        paragraph(outcome_text(outage, view.called), theme.bad if outage.limit else theme.good, bold=True),
        paragraph(own_state * bool(view.review.planned), theme.warning if view.review.accepted else theme.muted),
        parallel_html(view, parallel, theme) if parallel else "",
        *(notice_html(view, each, theme) for each in outage_warnings(outage)),
        *(f'<p style="margin: 2px 0"><i>{escape(name)}:</i> {escape(text)}</p>' for name, text in rows),
        checks_html(view, outage.checks, outage.verified, theme),
        protection_html(view, outage.protection, theme)
        if outage.protection
        else paragraph("Protection is not reviewed for this outage.", theme.muted) + "".join(gaps),
        paragraph(OWN_PROCEDURE, theme.muted),
    ]
    return "".join(parts)
