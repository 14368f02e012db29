"""An outage's plan as rich text."""

from html import escape

from dnr_desktop.analysis.protection.records import ProtectionReview
from dnr_desktop.common.sentences import Sentence, elements, say, together
from dnr_desktop.gui.review.details import checks_html, notice_html, paragraph, parallel_html, protection_html
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.report.outage_text import outage_rows, outcome_text
from dnr_desktop.report.reliability_text import not_checked_lines
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.switching.expectations import OWN_PROCEDURE
from dnr_desktop.switching.sequence import Step, SwitchingSequence
from dnr_desktop.workspace.notices import outage_warnings

_STALE = (
    "This plan is out of date: the feeder's files, a setting or a lock have changed since it was made. "
    "Its steps and figures are not shown until it has been planned again."
)


def _step_html(view: View, step: Step, theme: Theme) -> str:
    words = together(*step.expect, *step.afterwards)
    return paragraph(say("Step {number}: {words}", number=step.number, words=words).worded(view.called), theme.text)


def _assumed_positions(sequence: SwitchingSequence) -> Sentence:
    open_ = [each.device.name for each in sequence.assumed_positions if each.is_open]
    closed = [each.device.name for each in sequence.assumed_positions if not each.is_open]
    return together(
        say("Assumed open at the start: {switches}.", switches=elements(open_, None)) if open_ else None,
        say("Assumed closed at the start: {switches}.", switches=elements(closed, None)) if closed else None,
    )


def outage_html(view: View, outage: OutagePlan, sequence: SwitchingSequence, step: Step | None, theme: Theme) -> str:
    """`step` is the one selected."""
    if view.is_stale(outage):
        return paragraph(_STALE, theme.warning)
    parallel = outage.moves[step.move - 1].parallel if step and step.move else None
    own_state = "It starts from the model's own switch positions, not from the loss plan's."
    # A review of the protection takes in what the steps left unchecked. With none, that is still to be said.
    steps_alone = ProtectionReview((), (), tuple(each for move in outage.moves for each in move.not_checked))
    gaps = [paragraph(f"Not checked. {line}", theme.warning) for line in not_checked_lines([steps_alone], view.called)]
    rows = [(name, text) for name, text in outage_rows(outage, view.settings, view.called) if name != "Protection"]
    parts = [
        paragraph(outcome_text(outage, view.called), theme.bad if outage.limit else theme.good, bold=True),
        paragraph(own_state, theme.warning if view.review.accepted else theme.muted) if view.review.planned else "",
        _step_html(view, step, theme) if step else paragraph(view.in_crew_terms(_assumed_positions(sequence))),
        parallel_html(view, parallel, theme) if parallel else "",
        *(notice_html(view, each, theme) for each in outage_warnings(outage)),
        *(f'<p style="margin: 2px 0"><i>{escape(name)}:</i> {escape(text)}</p>' for name, text in rows),
        checks_html(view, outage.checks, outage.verified, theme),
        protection_html(view, outage.protection, theme)
        if outage.protection
        else paragraph("Protection is not reviewed for this outage.", theme.muted) + "".join(gaps),
        paragraph(OWN_PROCEDURE.text, theme.muted),
    ]
    return "".join(parts)
