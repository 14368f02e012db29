"""The selected maneuver, or the whole plan, as rich text. Every piece of text is escaped here."""

from html import escape

from dnr_desktop.checks.rules import RULE_NAMES
from dnr_desktop.checks.verdict import Check
from dnr_desktop.common.wording import amount, counted, loss_amount
from dnr_desktop.export.report_text import (
    compared,
    effort_text,
    loading_text,
    maneuver_rows,
    moved_text,
    outlook_rows,
    share,
    worth,
)
from dnr_desktop.gui.state.view import Selection, View
from dnr_desktop.gui.theme import Theme
from dnr_desktop.study.outlook import outlook_warnings, plan_outlook
from dnr_desktop.study.plan_notes import stopping_notes
from dnr_desktop.study.records import Maneuver, Outlook, Parallel, better_stops, tied_steps, total_saving


def _paragraph(text: str, colour: str = "", bold: bool = False) -> str:
    style = "margin: 4px 0;" + f"color: {colour};" * bool(colour) + "font-weight: bold;" * bold
    return f'<p style="{style}">{escape(text).replace(chr(10), "<br>")}</p>' if text else ""


def _before_after(rows: list[tuple[str, str, str]], theme: Theme) -> str:
    lines = [
        f'<tr bgcolor="{theme.base if index % 2 else theme.stripe}"><td>{escape(name)}</td>'
        f'<td align="right">{escape(before)}</td><td align="right" style="padding-left: 8px">{escape(after)}</td></tr>'
        for index, (name, before, after) in enumerate(rows)
    ]
    header = '<tr><td></td><th align="right">Before</th><th align="right">After</th></tr>'
    return f'<table width="100%" cellspacing="0" cellpadding="2">{header}{"".join(lines)}</table>' if rows else ""


def _check_row(check: Check, verified: bool, theme: Theme) -> str:
    mark, colour = ("✗", theme.bad) if not check.passed else ("⚠", theme.warning) if check.caveat else ("✓", theme.good)
    mark, colour = ("≈", theme.muted) if mark == "✓" and not verified else (mark, colour)
    title = ", ".join(filter(None, [RULE_NAMES.get(check.rule, check.rule), check.caveat]))
    return (
        f'<tr><td width="16" style="color: {colour}">{mark}</td>'
        f'<td width="100%"><b>{escape(title)}.</b> {escape(check.text)}</td>'
        f'<td align="right" style="white-space: nowrap">{escape(check.margin)}</td></tr>'
    )


def _checks(maneuver: Maneuver, theme: Theme) -> str:
    lines = [_check_row(check, maneuver.verified, theme) for check in maneuver.checks]
    header = '<tr><th colspan="2" align="left">Rules</th><th align="right">Margin</th></tr>'
    return (
        f'<table width="100%" cellspacing="0" cellpadding="2" style="margin-top: 6px">{header}{"".join(lines)}</table>'
        * bool(lines)
    )


def _parallel(parallel: Parallel, theme: Theme) -> str:
    text = (
        f"{parallel.voltage_across_pu:.3f} p.u. and {parallel.angle_across_deg:.1f}° across the open tie; "
        f"{amount(parallel.tie_current_a, 0, 'A')} through it once closed; "
        f"worst loading {loading_text(parallel.worst_loading)}."
    )
    warnings = "".join(_paragraph(f"⚠ {warning}", theme.warning) for warning in parallel.warnings)
    return _paragraph("While in parallel, at the peak hour", bold=True) + _paragraph(text) + warnings


def _outlook(outlook: Outlook | None, unit: str) -> str:
    rows = outlook_rows(outlook, unit)
    lines = (f'<p style="margin: 2px 0"><i>{escape(name)}:</i> {escape(text)}</p>' for name, text in rows)
    return (_paragraph("Does it hold?", bold=True) + "".join(lines)) * bool(rows)


def _saving(view: View, maneuver: Maneuver) -> str:
    if maneuver.saving is None:
        return "" if maneuver.verified else "Its saving at this place is still to be worked out."
    saving = loss_amount(abs(maneuver.saving), view.baseline.unit)
    if maneuver.saving < 0:
        return f"Raises the loss by {'about ' * (not maneuver.verified)}{saving}."
    if not maneuver.verified:
        return f"Saves about {saving}: the fast model's figure, until the engine has verified it."
    return (
        f"{'Would save' if maneuver.refused else 'Saves'} {saving}, worth {worth(view.economics, maneuver.saving, 2)}."
    )


def tied_pairs(view: View) -> set[tuple[str, str]]:
    planned = [each for each in view.review.planned if each.verified]
    tied = tied_steps(planned, view.economics.least_saving)
    return {each.pair for each, is_tied in zip(planned, tied, strict=True) if is_tied}


def maneuver_html(view: View, maneuver: Maneuver, theme: Theme, kind: str = "alternative") -> str:
    labels = view.feeder.branches.labels
    close, open_ = (
        name + "".join(f" (no. {labels[each]})" for each in view.feeder.matches(name) if each in labels)
        for name in maneuver.pair
    )
    parts = [_paragraph(f"Close {close}, open {open_}", bold=True)]
    for rejection in view.review.rejections if kind == "rejected" else ():
        if rejection.maneuver.pair == maneuver.pair:
            reason = rejection.reason.rstrip(".")
            never = f" Never operate {', '.join(rejection.never_operate)}." * bool(rejection.never_operate)
            parts.append(_paragraph(f"Rejected{f': {reason}' * bool(reason)}.{never}", theme.bad))
    if maneuver.refused:
        parts.append(
            _paragraph(f"Refused{', on the fast model' * (not maneuver.verified)}. {maneuver.reason}", theme.bad)
        )
    if kind == "plan" and maneuver.pair in tied_pairs(view):
        parts.append(_paragraph("It does not pay alone: it is tied to the next maneuver.", theme.warning))
    if kind == "plan":
        parts.append(_paragraph(stopping_notes(view.review, view.baseline.unit).get(maneuver.pair, ""), theme.warning))
    parts += [
        _paragraph(f"{_saving(view, maneuver)} {moved_text(maneuver)}".strip()),
        *(
            _paragraph(f"⚠ {warning}", theme.warning)
            for warning in (*maneuver.warnings, *outlook_warnings(maneuver.outlook, view.baseline.unit))
        ),
        _paragraph(maneuver.note and f"Note: {maneuver.note}", theme.accent),
        _before_after(maneuver_rows(maneuver, view.baseline.unit), theme),
        _parallel(maneuver.parallel, theme) if maneuver.parallel else "",
        _checks(maneuver, theme),
        _outlook(maneuver.outlook, view.baseline.unit),
    ]
    return "".join(parts)


def plan_html(view: View, theme: Theme) -> str:
    review, baseline = view.review, view.baseline
    parts, plan = [_paragraph(note, theme.warning) for note in view.notes], review.planned
    if plan and all(each.after for each in plan):
        saving, unverified = total_saving(plan), sum(not each.verified for each in plan)
        waiting = f"Being verified: the figures of {counted(unverified, 'maneuver')} are still the fast model's."
        parts += [
            _paragraph(f"The whole plan: {counted(len(plan), 'maneuver')}", bold=True),
            _paragraph(waiting * bool(unverified), theme.warning),
            _paragraph(
                f"Saves {'about ' * bool(unverified)}{loss_amount(saving, baseline.unit)} "
                f"({share(saving, baseline.figures.loss)}), "
                f"worth {worth(view.economics, saving, 2 * len(plan))}."
            ),
            _before_after(compared(baseline.figures, plan[-1].after, baseline.unit), theme),
            _outlook(plan_outlook(plan), baseline.unit),
            _paragraph(
                "A shorter plan does better than stopping part way. See Saving by maneuver."
                * bool(better_stops(review)),
                theme.warning,
            ),
            _paragraph("Select a maneuver to review it.", theme.muted),
        ]
    if report := review.search:
        if report.remaining_saving_estimate is not None:
            bound = loss_amount(report.remaining_saving_estimate, baseline.unit)
            parts.append(
                _paragraph(f"Estimate: no configuration saves more than about {bound} beyond this plan.", theme.muted)
            )
        parts.append(_paragraph(f"{effort_text(report)} {baseline.period}".strip(), theme.muted))
    elif not plan:
        parts.append(_paragraph("Optimize looks for maneuvers that cut the loss.", theme.muted))
    return "".join([*parts, _paragraph(review.notes and f"Notes: {review.notes}", theme.accent)])


def details_html(view: View, selection: Selection | None, theme: Theme) -> str:
    maneuver = view.maneuver(selection)
    return maneuver_html(view, maneuver, theme, selection.kind) if maneuver and selection else plan_html(view, theme)
