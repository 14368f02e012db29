"""The selected maneuver, or the whole plan, as rich text. Every piece of text is escaped here."""

from collections.abc import Sequence
from html import escape

from dnr_desktop.analysis.checks.rules import RULE_NAMES
from dnr_desktop.analysis.checks.verdict import Check
from dnr_desktop.analysis.protection.records import SCOPE, ProtectionReview
from dnr_desktop.analysis.reliability.records import ReliabilityChange
from dnr_desktop.common.notices import Notice, Severity
from dnr_desktop.common.wording import amount, counted, loss_amount
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.report.money import worth
from dnr_desktop.report.reliability_text import (
    DEVICE_FIGURES,
    customers_text,
    device_cells,
    device_kind,
    index_rows,
    not_checked_lines,
    protection_summary,
    reliability_table,
)
from dnr_desktop.report.report_text import (
    compared,
    effort_text,
    loading_text,
    maneuver_rows,
    moved_text,
    robustness_rows,
    share,
)
from dnr_desktop.studies.reconfiguration.records import (
    Parallel,
    Robustness,
    StudiedManeuver,
    plan_reliability,
    tied_steps,
    total_ens_saved_mwh,
    total_saving,
)
from dnr_desktop.studies.reconfiguration.robustness import plan_robustness
from dnr_desktop.workspace.notices import maneuver_warnings
from dnr_desktop.workspace.plan_notices import stopping_notices
from dnr_desktop.workspace.review import better_stops

_MOST_DEVICES = 40


def paragraph(text: str, colour: str = "", bold: bool = False) -> str:
    style = "margin: 4px 0;" + f"color: {colour};" * bool(colour) + "font-weight: bold;" * bold
    return f'<p style="{style}">{escape(text).replace(chr(10), "<br>")}</p>' if text else ""


def notice_html(view: View, notice: Notice, theme: Theme) -> str:
    text = view.in_crew_terms(notice.sentence)
    if not notice.is_pressing:
        return paragraph(text)
    return paragraph(f"⚠ {text}", theme.bad if notice.severity == Severity.DANGER else theme.warning)


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], theme: Theme) -> str:
    """A name, and then figures."""
    lines = [
        f'<tr bgcolor="{theme.base if index % 2 else theme.stripe}"><td>{escape(name)}</td>'
        + "".join(f'<td align="right" style="padding-left: 8px">{escape(cell)}</td>' for cell in cells)
        + "</tr>"
        for index, (name, *cells) in enumerate(rows)
    ]
    top = "".join(
        f'<th align="{"right" if place else "left"}">{escape(text)}</th>' for place, text in enumerate(header)
    )
    return f'<table width="99%" cellspacing="0" cellpadding="2"><tr>{top}</tr>{"".join(lines)}</table>' if rows else ""


def _before_after(rows: list[tuple[str, str, str]], theme: Theme) -> str:
    return _table(("", "Before", "After"), rows, theme)


def _reliability(view: View, change: ReliabilityChange | None, theme: Theme) -> str:
    if change is None:
        return ""
    header, *rows = reliability_table(change)
    return (
        _table(("Reliability", *header[1:]), rows, theme)
        + paragraph(customers_text(change))
        + paragraph(view.baseline.reliability_basis.text, theme.muted)
    )


def protection_html(view: View, review: ProtectionReview | None, theme: Theme) -> str:
    """Its warnings stand at the top, with the others."""
    parts = [paragraph("Protection", bold=True), paragraph(protection_summary(review))]
    for change in review.changes[:_MOST_DEVICES] if review else ():
        rows = list(zip(DEVICE_FIGURES, device_cells(change), strict=True))
        parts.append(_table((view.called(change.device), device_kind(change)), rows, theme))
    if review and (more := len(review.changes[_MOST_DEVICES:])):
        parts.append(paragraph(f"The PDF and the workbook list the other {more:,}."))
    parts += [paragraph(f"Not checked. {line}", theme.warning) for line in not_checked_lines([review], view.called)]
    return "".join([*parts, paragraph(SCOPE, theme.muted)])


def _check_row(view: View, check: Check, verified: bool, theme: Theme) -> str:
    mark, colour = ("✗", theme.bad) if not check.passed else ("⚠", theme.warning) if check.caveat else ("✓", theme.good)
    mark, colour = ("≈", theme.muted) if mark == "✓" and not verified else (mark, colour)
    title = ", ".join(filter(None, [RULE_NAMES.get(check.rule, check.rule), check.caveat]))
    return (
        f'<tr><td width="16" style="color: {colour}">{mark}</td>'
        f'<td width="100%"><b>{escape(title)}.</b> {escape(view.in_crew_terms(check.sentence))}</td>'
        f'<td align="right" style="white-space: nowrap">{escape(check.margin)}</td></tr>'
    )


def checks_html(view: View, checks: Sequence[Check], verified: bool, theme: Theme) -> str:
    lines = [_check_row(view, check, verified, theme) for check in checks]
    header = '<tr><th colspan="2" align="left">Rules</th><th align="right">Margin</th></tr>'
    return (
        f'<table width="100%" cellspacing="0" cellpadding="2" style="margin-top: 6px">{header}{"".join(lines)}</table>'
        * bool(lines)
    )


def parallel_html(view: View, parallel: Parallel, theme: Theme) -> str:
    text = (
        f"{parallel.voltage_across_pu:.3f} p.u. and {parallel.angle_across_deg:.1f}° across the open tie; "
        f"{amount(parallel.tie_current_a, 0, 'A')} through it once closed; "
        f"worst loading {loading_text(parallel.worst_loading)}."
    )
    warnings = "".join(notice_html(view, each, theme) for each in parallel.notices)
    return paragraph("While in parallel, at the peak hour", bold=True) + paragraph(text) + warnings


def _robustness(robustness: Robustness | None, unit: str) -> str:
    rows = robustness_rows(robustness, unit)
    lines = (f'<p style="margin: 2px 0"><i>{escape(name)}:</i> {escape(text)}</p>' for name, text in rows)
    return (paragraph("Does it hold?", bold=True) + "".join(lines)) * bool(rows)


def _saving(view: View, maneuver: StudiedManeuver) -> str:
    if maneuver.saving is None:
        return "" if maneuver.verified else "Its saving at this place is still to be worked out."
    saving = loss_amount(abs(maneuver.saving), view.baseline.unit)
    if maneuver.saving < 0:
        return f"Raises the loss by {'about ' * (not maneuver.verified)}{saving}."
    if not maneuver.verified:
        return f"Saves about {saving}: the fast model's figure, until the engine has verified it."
    value = worth(view.economics, maneuver.saving, 2, maneuver.ens_saved_mwh)
    return f"{'Would save' if maneuver.refused else 'Saves'} {saving}, worth {value}."


def tied_pairs(view: View) -> set[tuple[str, str]]:
    planned = [each for each in view.review.planned if each.verified]
    tied = tied_steps(planned, view.economics.least_saving, view.economics.loss_per_mwh)
    return {each.pair for each, is_tied in zip(planned, tied, strict=True) if is_tied}


def maneuver_html(view: View, maneuver: StudiedManeuver, theme: Theme, kind: str = "alternative") -> str:
    parts = [paragraph(view.pair_text(maneuver.pair, capital=True), bold=True)]
    for rejection in view.review.rejections if kind == "rejected" else ():
        if rejection.maneuver.pair == maneuver.pair:
            reason = rejection.reason.rstrip(".")
            never = f" Never operate {', '.join(map(view.called, rejection.never_operate))}." * bool(
                rejection.never_operate
            )
            parts.append(paragraph(f"Rejected{f': {reason}' * bool(reason)}.{never}", theme.bad))
    if maneuver.refused:
        parts.append(
            paragraph(
                f"Refused{', on the fast model' * (not maneuver.verified)}. {view.in_crew_terms(maneuver.refusal)}",
                theme.bad,
            )
        )
    if kind == "plan" and maneuver.pair in tied_pairs(view):
        parts.append(paragraph("It does not pay alone: it is tied to the next maneuver.", theme.warning))
    if kind == "plan" and (stopping := stopping_notices(view.review, view.baseline.unit).get(maneuver.pair)):
        parts.append(notice_html(view, stopping, theme))
    parts += [
        paragraph(f"{_saving(view, maneuver)} {moved_text(maneuver)}".strip()),
        *(notice_html(view, each, theme) for each in maneuver_warnings(maneuver, view.baseline.unit)),
        paragraph(maneuver.note and f"Note: {maneuver.note}", theme.accent),
        _before_after(maneuver_rows(maneuver, view.baseline.unit), theme),
        parallel_html(view, maneuver.parallel, theme) if maneuver.parallel else "",
        checks_html(view, maneuver.checks, maneuver.verified, theme),
        _robustness(maneuver.robustness, view.baseline.unit),
        _reliability(view, maneuver.reliability, theme),
        "" if maneuver.refused else protection_html(view, maneuver.protection, theme),
    ]
    return "".join(parts)


def _whole_change(view: View) -> ReliabilityChange | None:
    """Who gains and loses over the whole plan does not follow from its steps."""
    if view.base_case:
        return view.base_case.criteria.reliability.change(*view.states(None))
    return plan_reliability(view.review.planned)


def plan_html(view: View, theme: Theme) -> str:
    review, baseline = view.review, view.baseline
    parts, plan = [notice_html(view, each, theme) for each in view.notices], review.planned
    if plan and all(each.after for each in plan):
        saving, unverified = total_saving(plan), sum(not each.verified for each in plan)
        waiting = f"Being verified: the figures of {counted(unverified, 'maneuver')} are still the fast model's."
        parts += [
            paragraph(f"The whole plan: {counted(len(plan), 'maneuver')}", bold=True),
            paragraph(waiting * bool(unverified), theme.warning),
            paragraph(
                f"Saves {'about ' * bool(unverified)}{loss_amount(saving, baseline.unit)} "
                f"({share(saving, baseline.figures.loss)}), "
                f"worth {worth(view.economics, saving, 2 * len(plan), total_ens_saved_mwh(plan))}."
            ),
            _before_after(compared(baseline.figures, plan[-1].after, baseline.unit), theme),
            _reliability(view, _whole_change(view), theme),
            _robustness(plan_robustness(plan), baseline.unit),
            paragraph(
                "A shorter plan does better than stopping part way. See Saving by maneuver."
                * bool(better_stops(review)),
                theme.warning,
            ),
            paragraph("Select a maneuver to review it.", theme.muted),
        ]
    elif not plan and baseline.reliability:
        parts += [
            _table(("Reliability as it stands", ""), index_rows(baseline.reliability), theme),
            paragraph(baseline.reliability_basis.text, theme.muted),
        ]
    if report := review.search:
        if report.remaining_saving_estimate is not None:
            bound = loss_amount(report.remaining_saving_estimate, baseline.unit)
            parts.append(
                paragraph(f"Estimate: no configuration saves more than about {bound} beyond this plan.", theme.muted)
            )
        parts.append(paragraph(f"{effort_text(report)} {baseline.period}".strip(), theme.muted))
    elif not plan:
        parts.append(paragraph("Optimize looks for maneuvers that cut the loss.", theme.muted))
    if review.outages:
        kept = f"The study also has the plans for {counted(len(review.outages), 'outage')}: see the Outages menu."
        parts.append(paragraph(kept, theme.muted))
    return "".join([*parts, paragraph(review.notes and f"Notes: {review.notes}", theme.accent)])


def details_html(view: View, selection: Selection | None, theme: Theme) -> str:
    maneuver = view.maneuver(selection)
    return maneuver_html(view, maneuver, theme, selection.kind) if maneuver and selection else plan_html(view, theme)
