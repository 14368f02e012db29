"""What each command does. Each returns its result as JSON and as text."""

import argparse
import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from threading import Event

import numpy as np

from dnr_desktop.analysis.summary import summarize, with_phasing
from dnr_desktop.batch.runner import BatchOptions, run_batch
from dnr_desktop.batch.summary import UPPER_BOUND_NOTE, ranked_rows
from dnr_desktop.cli import json_output, outage_output, text_output
from dnr_desktop.cli.arguments import settings_from
from dnr_desktop.cli.json_output import Json
from dnr_desktop.common.wording import amount, counted, duration, listed, loss_amount
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.report.export import check_destination, export
from dnr_desktop.report.order_table import CsvStyle
from dnr_desktop.report.outage_text import all_warnings, survey_summary
from dnr_desktop.report.reliability_text import percent_text
from dnr_desktop.report.result_table import export_table, survey_table
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from dnr_desktop.studies.reconfiguration.search import warmup
from dnr_desktop.studies.reconfiguration.what_if import evaluate
from dnr_desktop.studies.restoration.records import OutageSurvey
from dnr_desktop.workspace import decisions, outages, planning, storage
from dnr_desktop.workspace.kept_reviews import kept_notice
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.plan_notes import plan_notes, step_notes

_log = logging.getLogger(__name__)
Result = tuple[Json, str]
_PROGRESS_EVERY_S = 2.0


def say(message: str) -> None:
    print(text_output.printable(message), file=sys.stderr, flush=True)


@contextmanager
def _opened(arguments: argparse.Namespace) -> Iterator[OpenStudy]:
    settings = settings_from(arguments)
    say(f"Reading {arguments.path.name}")
    with closing(storage.open_feeder(arguments.path, settings, Event())) as study:
        decisions.set_locked(study, list(map(study.crew.name_for, arguments.lock)), True)
        yield study


def _inspect(arguments: argparse.Namespace) -> Result:
    with _opened(arguments) as study:
        summary = with_phasing(summarize(study.model.grid), study.base_case)
        return json_output.inspect_json(study, summary), text_output.inspect_text(study, summary)


def _evaluate(arguments: argparse.Namespace) -> Result:
    with _opened(arguments) as study:
        to_close, to_open = (list(map(study.crew.name_for, names)) for names in (arguments.close, arguments.open))
        what_if = evaluate(study.base_case, to_close, to_open, study.locked)
        return json_output.evaluate_json(study, what_if), text_output.evaluate_text(study, what_if)


def _write(
    study: OpenStudy, arguments: argparse.Namespace, proposed: bool, style: CsvStyle, outage: str | None = None
) -> None:
    for path in arguments.out:
        if copy := export(study, path, proposed, style, outage):
            say(kept_notice(path, copy))
        say(f"Wrote {path}")


def _surveyed(study: OpenStudy, origin: Configuration) -> OutageSurvey:
    said_at = time.monotonic()
    for survey in outages.every_outage(study, origin):
        if time.monotonic() - said_at > _PROGRESS_EVERY_S:
            said_at = time.monotonic()
            say(f"Section {len(survey.rows):,} of {survey.section_count:,}")
    return survey


def _every_outage(study: OpenStudy, arguments: argparse.Namespace, style: CsvStyle) -> Result:
    survey = _surveyed(study, study.feeder.start)
    for path in arguments.out:
        export_table(
            study, path, survey_table(survey, None), np.arange(len(survey.rows)), style, survey_summary(survey)
        )
        say(f"Wrote {path}")
    return outage_output.reported(
        study, outage_output.survey_json(study, survey), outage_output.survey_text(survey, None)
    )


def _outage(arguments: argparse.Namespace) -> Result:
    style = CsvStyle(arguments.separator, arguments.decimal)
    if arguments.all and arguments.planned:
        raise InputError("--planned needs --at. With --all, planned work leaves the same load out as a fault.")
    for path in arguments.out:
        if arguments.all and path.suffix.lower() not in (".csv", ".xlsx"):
            raise InputError(f"{path}: --all writes a table, whose ending must be .csv or .xlsx.")
        check_destination(path)
    warmup.start_loading()
    with _opened(arguments) as study:
        for path in arguments.out:
            check_destination(path, study)
        if arguments.all:
            return _every_outage(study, arguments, style)
        outage = outages.plan_outage(study, arguments.at, arguments.planned)
        _write(study, arguments, True, style, outage.at)
        own = {"outages": [outage_output.outage_json(study, outage)]}
        return outage_output.reported(study, own, outage_output.outage_text(study, outage), *all_warnings(outage))


def _optimize(arguments: argparse.Namespace) -> Result:
    style = CsvStyle(arguments.separator, arguments.decimal)
    for path in arguments.out:
        check_destination(path)
    warmup.start_loading()
    with _opened(arguments) as study:
        for path in arguments.out:
            check_destination(path, study)
        said_at = -_PROGRESS_EVERY_S
        for update in planning.optimize(study):
            if time.monotonic() - said_at > _PROGRESS_EVERY_S:
                said_at = time.monotonic()
                say(update.activity + (f" ({counted(update.power_flows, 'power flow')})" if update.power_flows else ""))
        _write(study, arguments, True, style)
        notes, backup, tables = plan_notes(study) + step_notes(study), {}, []
        if arguments.check_backup:
            end = configuration_after(study.feeder, study.review.planned)
            before = _surveyed(study, study.feeder.start)
            after = before if end == study.feeder.start else _surveyed(study, end)
            notes += outages.backup_notes(before, after)
            backup, tables = outage_output.backup_json(before, after), outage_output.survey_text(before, after)
        elif study.review.planned:
            tables = [
                "Whether every section is still backed up after this plan is not checked. --check-backup does that."
            ]
        text = "\n\n".join(filter(None, [text_output.optimize_text(study, notes), *tables]))
        return json_output.optimize_json(study, notes) | backup, text


def _export(arguments: argparse.Namespace) -> Result:
    style = CsvStyle(arguments.separator, arguments.decimal)
    includes = settings_from(arguments).includes
    with closing(storage.open_study(arguments.path, Event(), arguments.feeder, includes)) as study:
        for path in arguments.out:
            check_destination(path, study)
        for notice in study.notices:
            say(notice)
        _write(study, arguments, arguments.all, style, arguments.outage)
        if arguments.outage and (outage := outages.saved_outage(study, arguments.outage)):
            own = {"outages": [outage_output.outage_json(study, outage)], "files": list(map(str, arguments.out))}
            return json_output.common(study) | own, f"Exported: {outage.title}."
        review = study.review
        maneuvers = review.planned if arguments.all else review.accepted
        notes = [
            f"Left out, as it is refused: {each.title}. {each.reason}" for each in review.maneuvers if each.refused
        ]
        if not maneuvers and review.planned:
            notes.append("No maneuver has been accepted, so the order is empty. --all adds those still proposed.")
        if review.outages:
            notes.append(f"--outage NAME exports one of its outages: {listed(each.at for each in review.outages)}.")
        result = json_output.common(study, *notes) | {
            "maneuvers": [json_output.maneuver_json(study, each) for each in maneuvers],
            "files": list(map(str, arguments.out)),
        }
        return result, "\n".join([f"Exported {counted(len(maneuvers), 'maneuver')}.", *notes])


def _batch(arguments: argparse.Namespace) -> Result:
    if arguments.neighbours:
        raise InputError("--with joins neighbours to one feeder, and a batch studies each alone. Use dnr optimize.")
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
            _log.info("Batch result: %s", row)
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
    "outage": _outage,
    "export": _export,
    "batch": _batch,
}
