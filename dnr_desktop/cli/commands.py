"""What each command does. Each returns its result as JSON and as text."""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from threading import Event

from dnr_desktop.batch.runner import BatchOptions, run_batch
from dnr_desktop.batch.summary import UPPER_BOUND_NOTE, ranked_rows
from dnr_desktop.cli import json_output, text_output
from dnr_desktop.cli.arguments import settings_from
from dnr_desktop.cli.json_output import Json
from dnr_desktop.common.wording import amount, counted, duration, loss_amount
from dnr_desktop.export.formats import check_destination, export
from dnr_desktop.export.order_table import CsvStyle
from dnr_desktop.export.reliability_text import percent_text
from dnr_desktop.search import warmup
from dnr_desktop.study import decisions, planning, storage
from dnr_desktop.study.desk import Desk
from dnr_desktop.study.plan_notes import plan_notes, step_notes
from dnr_desktop.study.study_file import set_aside_if_reviewed
from dnr_desktop.study.summary import summarize, with_phasing
from dnr_desktop.study.what_if import evaluate

Result = tuple[Json, str]
_PROGRESS_EVERY_S = 2.0


def say(message: str) -> None:
    print(text_output.printable(message), file=sys.stderr, flush=True)


@contextmanager
def _opened(arguments: argparse.Namespace) -> Iterator[Desk]:
    settings = settings_from(arguments)
    say(f"Reading {arguments.path.name}")
    with closing(storage.open_feeder(arguments.path, settings, Event())) as desk:
        decisions.set_locked(desk, arguments.lock, True)
        yield desk


def _inspect(arguments: argparse.Namespace) -> Result:
    with _opened(arguments) as desk:
        summary = with_phasing(summarize(desk.model.grid), desk.base_case)
        return json_output.inspect_json(desk, summary), text_output.inspect_text(desk, summary)


def _evaluate(arguments: argparse.Namespace) -> Result:
    with _opened(arguments) as desk:
        what_if = evaluate(desk.base_case, arguments.close, arguments.open, desk.locked)
        return json_output.evaluate_json(desk, what_if), text_output.evaluate_text(desk, what_if)


def _write(desk: Desk, arguments: argparse.Namespace, include_proposed: bool, style: CsvStyle) -> None:
    for path in arguments.out:
        export(desk, path, include_proposed, style)
        say(f"Wrote {path}")


def _optimize(arguments: argparse.Namespace) -> Result:
    style = CsvStyle(arguments.separator, arguments.decimal)
    for path in arguments.out:
        check_destination(path)
    warmup.start_loading()
    with _opened(arguments) as desk:
        for path in arguments.out:
            check_destination(path, desk)
        said_at = -_PROGRESS_EVERY_S
        for update in planning.optimize(desk):
            if time.monotonic() - said_at > _PROGRESS_EVERY_S:
                said_at = time.monotonic()
                say(update.activity + (f" ({counted(update.power_flows, 'power flow')})" if update.power_flows else ""))
        for path in arguments.out:
            if path.suffix.lower() == ".dnr" and (kept := set_aside_if_reviewed(path)):
                say(f"{path} held a review, which is kept as {kept.name}")
        _write(desk, arguments, True, style)
        notes = plan_notes(desk) + step_notes(desk)
        return json_output.optimize_json(desk, notes), text_output.optimize_text(desk, notes)


def _export(arguments: argparse.Namespace) -> Result:
    style = CsvStyle(arguments.separator, arguments.decimal)
    with closing(storage.open_study(arguments.path, Event(), arguments.feeder, dict(arguments.include))) as desk:
        for path in arguments.out:
            check_destination(path, desk)
        for notice in desk.notices:
            say(notice)
        _write(desk, arguments, arguments.all, style)
        review = desk.review
        maneuvers = review.planned if arguments.all else review.accepted
        notes = [
            f"Left out, as it is refused: {each.title}. {each.reason}" for each in review.maneuvers if each.refused
        ]
        if not maneuvers and review.planned:
            notes.append("No maneuver has been accepted, so the order is empty. --all adds those still proposed.")
        result = json_output.common(desk, *notes) | {
            "maneuvers": [json_output.maneuver_json(desk, each) for each in maneuvers],
            "files": list(map(str, arguments.out)),
        }
        return result, "\n".join([f"Exported {counted(len(maneuvers), 'maneuver')}.", *notes])


def _batch(arguments: argparse.Namespace) -> Result:
    options = BatchOptions(
        folder=arguments.path,
        output=arguments.out,
        settings=settings_from(arguments),
        locks=tuple(arguments.lock),
        style=CsvStyle(arguments.separator, arguments.decimal),
        pattern=arguments.pattern,
        workers=arguments.workers,
        scheduler=arguments.scheduler,
        time_limit_s=arguments.time_limit,
    )
    outcomes, warning = [], ""
    # Closed here, so that Ctrl+C ends the running jobs wherever it lands.
    with closing(run_batch(options, Event())) as updates:
        for update in updates:
            outcomes.append(update.outcome)
            row = update.outcome.row
            result = "already done" if update.reused else row.error or f"saves {loss_amount(row.saving, row.unit)}"
            left = f" (about {duration(update.seconds_left)} left)" if update.seconds_left else ""
            say(f"[{update.done}/{update.total}] {row.feeder}: {result}{left}")
            if update.warning and (update.warning != warning or update.done == update.total):
                say(f"dnr: {update.warning}")
            warning = update.warning
    rows = ranked_rows(outcomes)
    mwh, value = sum(each.annual_mwh for each in outcomes), sum(row.annual_value or 0 for row in rows)
    bounded = any(row.value_is_upper_bound and row.annual_value for row in rows)
    cells = [
        (
            row.feeder,
            amount(row.loss_before),
            amount(row.saving),
            row.unit,
            row.maneuvers,
            "≤ " * bool(row.value_is_upper_bound and row.annual_value) + amount(row.annual_value, 0),
            percent_text(row.saifi_change_percent),
        )
        for row in rows
        if not row.error
    ]
    blocks = [
        text_output.table([("Feeder", "Loss", "Saving", "Unit", "Maneuvers", "Value a year", "SAIFI"), *cells]),
        text_output.section("Failed", (f"{row.feeder}: {row.error}" for row in rows if row.error)),
        UPPER_BOUND_NOTE * bounded,
        f"Total: {'at most ' * bounded}{amount(mwh)} MWh and {amount(value, 0)} a year. See {update.summary}",
    ]
    summary = {"feeders": [asdict(row) for row in rows], "annual_mwh": mwh, "annual_value": value}
    return summary | {"annual_value_is_upper_bound": bounded, "summary": str(update.summary)}, "\n\n".join(
        filter(None, blocks)
    )


COMMANDS: dict[str, Callable[[argparse.Namespace], Result]] = {
    "inspect": _inspect,
    "evaluate": _evaluate,
    "optimize": _optimize,
    "export": _export,
    "batch": _batch,
}
