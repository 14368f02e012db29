"""The tables that the commands print for people."""

import re
import textwrap
from collections.abc import Iterable, Sequence

from dnr_desktop.analysis.checks.rules import RULE_NAMES
from dnr_desktop.analysis.checks.verdict import refusals
from dnr_desktop.analysis.located_notices import located_notices
from dnr_desktop.analysis.protection.records import SCOPE
from dnr_desktop.analysis.summary import FeederSummary
from dnr_desktop.common.notices import Notice, texts
from dnr_desktop.common.wording import amount, counted, listed, loss_amount
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.report.money import worth
from dnr_desktop.report.reliability_text import (
    customers_text,
    device_table,
    index_rows,
    not_checked_lines,
    percent_text,
    protection_summary,
    reliability_table,
)
from dnr_desktop.report.report_text import (
    ALTERNATIVES_NOTE,
    alternative_table,
    caveat_text,
    compared,
    effort_text,
    feeder_rows,
    moved_text,
    option_text,
    robustness_rows,
    share,
)
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from dnr_desktop.studies.reconfiguration.records import (
    Robustness,
    StudiedManeuver,
    tied_steps,
    total_ens_saved_mwh,
    total_saving,
)
from dnr_desktop.studies.reconfiguration.robustness import plan_robustness
from dnr_desktop.studies.reconfiguration.what_if import WhatIf
from dnr_desktop.workspace.open_study import OpenStudy

_MOST_LISTED = 15
_NUMERIC = re.compile(r"[~≈≤+\-–\d.,% →]*")


def printable(text: str) -> str:
    """A name in a file must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def table(rows: Sequence[Sequence[object]]) -> str:
    cells = [[str(cell) for cell in row] for row in rows]
    columns = list(zip(*cells, strict=True))
    widths = [max(map(len, column)) for column in columns]
    aligners = [
        str.rjust if len(rows) > 1 and all(map(_NUMERIC.fullmatch, column[1:])) else str.ljust for column in columns
    ]
    return "\n".join(
        "  ".join(align(cell, width) for cell, width, align in zip(row, widths, aligners, strict=True)).rstrip()
        for row in cells
    )


def section(title: str, items: Iterable[str]) -> str:
    lines = [
        textwrap.fill(
            item,
            110,
            initial_indent="- ",
            subsequent_indent="  ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        for item in items
    ]
    return "\n".join([title, *lines]) if lines else ""


def _robustness(title: str, robustness: Robustness | None, unit: str) -> str:
    return section(title, (f"{name}: {text}" for name, text in robustness_rows(robustness, unit)))


def _reliability(study: OpenStudy, end: Configuration) -> str:
    if not (change := study.base_case.criteria.reliability.change(study.feeder.start, end)):
        return "Reliability is not checked: the state has a new loop, leaves load unsupplied, or operates no switch."
    return section(table(reliability_table(change)), [customers_text(change), study.baseline.reliability_basis.text])


def _protection(maneuvers: Sequence[StudiedManeuver]) -> list[str]:
    """Their warnings go with the others."""
    blocks = [
        f"Protection, maneuver {number}. {protection_summary(each.protection)}"
        + (f"\n{table(device_table(each.protection))}" if each.protection and each.protection.changes else "")
        for number, each in enumerate(maneuvers[:_MOST_LISTED], start=1)
    ]
    blocks += [f"--json has the protection of all {len(maneuvers)} maneuvers."] * (len(maneuvers) > _MOST_LISTED)
    gaps = not_checked_lines([each.protection for each in maneuvers])
    return [*blocks, section("Protection, not checked", [*gaps, SCOPE])] if maneuvers else []


def joined(study: OpenStudy, blocks: list[str], *warnings: Notice) -> str:
    blocks = [*blocks, section("Warnings", [*study.baseline.warnings, *texts(warnings)])]
    return "\n\n".join(filter(None, blocks))


def inspect_text(study: OpenStudy, summary: FeederSummary) -> str:
    feeder = study.feeder
    found = located_notices(study.base_case)
    loops, ties = (
        [each.notice.text for each in found if each.notice.code == code] for code in ("loop", "unusable_tie")
    )
    unlisted = len(ties) - _MOST_LISTED
    problems = [*loops, *ties[:_MOST_LISTED], *[f"--json lists the other {unlisted:,}."] * (unlisted > 0)]
    unusable = feeder.start.intersection(study.model.grid.unusable_ties)
    by_use = {"Ties": feeder.start - unusable, "Not usable": unusable}
    open_switches = (
        f"{use}: {listed(sorted(feeder.names_of(each)), 200 if use == 'Ties' else _MOST_LISTED)}"
        for use, each in by_use.items()
        if each
    )
    return joined(
        study,
        [
            table([("Feeder", feeder.name), *feeder_rows(summary, study.baseline)]),
            section(table(index_rows(study.baseline.reliability)), [study.baseline.reliability_basis.text]),
            section("Open switches", open_switches),
            section("Cycle clusters", (", ".join(feeder.names_of(frozenset(each))) for each in summary.clusters)),
            section("Problems", problems),
        ],
    )


def evaluate_text(study: OpenStudy, what_if: WhatIf) -> str:
    before, after, unit = study.baseline.figures, what_if.after, study.baseline.unit
    refused = refusals(what_if.checks)
    verdict = f"Refused ({', '.join(refused)})." if refused else "Allowed."
    if after and "unsupplied" not in refused:
        saving = before.loss - after.loss
        verdict += f" Saving: {loss_amount(saving, unit)} ({share(saving, before.loss)})."
    checks = (
        f"{each.verdict if each.passed else 'FAILS'}: {RULE_NAMES[each.rule]}. {each.text}" for each in what_if.checks
    )
    blocks = [
        table([("", "Before", "After"), *compared(before, after, unit)]),
        section("Rules", checks),
        section("Maneuvers", (f"{each.title}. {moved_text(each)}" for each in what_if.maneuvers)),
        _robustness("Does it hold?", what_if.robustness, unit),
        _reliability(study, what_if.configuration),
        *_protection(what_if.maneuvers),
        verdict,
    ]
    return joined(study, blocks, *what_if.notices)


def optimize_text(study: OpenStudy, notices: list[Notice]) -> str:
    review, unit, before = study.review, study.baseline.unit, study.baseline.figures
    plan, report, saving = review.planned, review.search, total_saving(review.planned)
    assert report
    blocks = [f"{study.feeder.name}: {counted(len(plan), 'maneuver')}"]
    if plan:
        tied = tied_steps(plan, study.economics.least_saving, study.economics.loss_per_mwh)
        rows = [
            (
                number,
                study.crew.called(each.close),
                study.crew.called(each.open),
                loss_amount(each.saving, unit, False),
                amount(each.after.vmin_pu if each.after else None, 4),
                amount(each.transfer.peak_load_kw if each.transfer else None, 0),
                percent_text(each.reliability.percent("saifi") if each.reliability else None),
                f"pays only with {number + 1}" * tie,
            )
            for number, (each, tie) in enumerate(zip(plan, tied, strict=True), start=1)
        ]
        warnings = (
            f"Maneuver {number}: {warning.text}"
            for number, each in enumerate(plan, start=1)
            for warning in (each.parallel.notices if each.parallel else ())
        )
        blocks += [
            table(
                [("#", "Close", "Open", f"Saving, {unit}", "Lowest V, p.u.", "Moves at peak, kW", "SAIFI", ""), *rows]
            ),
            table([("", "Before", "After"), *compared(before, plan[-1].after, unit)]),
            f"Saves {loss_amount(saving, unit)} ({share(saving, before.loss)}), "
            f"worth {worth(study.economics, saving, 2 * len(plan), total_ens_saved_mwh(plan))}.",
            _reliability(study, configuration_after(study.feeder, plan)),
            _robustness("Does the plan hold?", plan_robustness(plan), unit),
            *(
                _robustness(f"Does maneuver {number} hold?", each.robustness, unit)
                for number, each in enumerate(plan[:_MOST_LISTED] if len(plan) > 1 else (), start=1)
            ),
            *_protection(plan),
            section("Before switching", warnings),
            section("Not cleared, in the final state", map(caveat_text, plan[-1].uncleared_checks)),
        ]
    if len(review.by_length) > 1:
        options = (
            f"{option_text(each, unit)} ({listed((f'{move.close} / {move.open}' for move in each.moves), 3)})"
            for each in review.by_length[:_MOST_LISTED]
        )
        blocks.append(section("The best plan of each length; --max-maneuvers takes one", options))
    if review.alternatives:
        shown = review.alternatives[:_MOST_LISTED]
        header, cells = alternative_table(shown, study.economics, before.loss)
        more = f"\n--json lists all {len(review.alternatives)}." * (len(review.alternatives) > len(shown))
        header = [
            name.replace("\n", ", ").replace(", a month", " a month").replace(", flows", " flows") for name in header
        ]
        blocks += [
            f"Alternatives. {ALTERNATIVES_NOTE}\n{table([header, *cells])}{more}",
            section("Refused", (f"{each.title}: {each.reason}" for each in shown if each.refused)),
        ]
    effort = f"{effort_text(report)} It took {report.search_seconds:.1f} s."
    if report.remaining_saving_estimate is not None:
        bound = loss_amount(report.remaining_saving_estimate, unit)
        effort += f"\nEstimate: no configuration saves more than about {bound} beyond this plan."
    return joined(study, [*blocks, effort], *notices)
