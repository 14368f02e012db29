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
from dnr_desktop.common.notices import Notice, attention, not_checked, note, texts
from dnr_desktop.common.sentences import element, elements, say, together
from dnr_desktop.common.wording import amount, counted, duration, loss_amount
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.report.export import check_destination, export
from dnr_desktop.report.order_table import CsvStyle
from dnr_desktop.report.outage_text import survey_summary
from dnr_desktop.report.reliability_text import percent_text
from dnr_desktop.report.result_table import export_table, survey_table
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from dnr_desktop.studies.reconfiguration.search import warmup
from dnr_desktop.studies.reconfiguration.what_if import evaluate
from dnr_desktop.studies.restoration.records import OutageSurvey
from dnr_desktop.workspace import decisions, outages, planning, storage
from dnr_desktop.workspace.kept_reviews import kept_notice
from dnr_desktop.workspace.notices import outage_notices, plan_warnings, sequence_notices
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.review import Review

_log = logging.getLogger(__name__)
Result = tuple[Json, str]
_PROGRESS_EVERY_S = 2.0
_BACKUP_NOT_CHECKED = not_checked(
    "backup_not_checked",
    say("Whether every section is still backed up after this plan is not checked. --check-backup does that."),
)


def tell(message: str) -> None:
    print(text_output.printable(message), file=sys.stderr, flush=True)


@contextmanager
def _opened(arguments: argparse.Namespace) -> Iterator[OpenStudy]:
    settings = settings_from(arguments)
    tell(f"Reading {arguments.path.name}")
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
            tell(kept_notice(path, copy))
        tell(f"Wrote {path}")


def _surveyed(study: OpenStudy, origin: Configuration) -> OutageSurvey:
    said_at = time.monotonic()
    for survey in outages.every_outage(study, origin):
        if time.monotonic() - said_at > _PROGRESS_EVERY_S:
            said_at = time.monotonic()
            tell(f"Section {len(survey.rows):,} of {survey.section_count:,}")
    return survey


def _every_outage(study: OpenStudy, arguments: argparse.Namespace, style: CsvStyle) -> Result:
    survey = _surveyed(study, study.feeder.start)
    for path in arguments.out:
        export_table(
            study, path, survey_table(survey, None), np.arange(len(survey.rows)), style, survey_summary(survey)
        )
        tell(f"Wrote {path}")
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
        return outage_output.reported(study, own, outage_output.outage_text(study, outage), outage)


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
                tell(
                    update.activity + (f" ({counted(update.power_flows, 'power flow')})" if update.power_flows else "")
                )
        _write(study, arguments, True, style)
        warnings, gaps, backup, tables = plan_warnings(study), [], {}, []
        if arguments.check_backup:
            end = configuration_after(study.feeder, study.review.planned)
            before = _surveyed(study, study.feeder.start)
            after = before if end == study.feeder.start else _surveyed(study, end)
            warnings += outages.backup_notices(before, after)
            backup, tables = outage_output.backup_json(before, after), outage_output.survey_text(before, after)
        elif study.review.planned:
            gaps = [_BACKUP_NOT_CHECKED]
            tables = texts(gaps)
        text = "\n\n".join(filter(None, [text_output.optimize_text(study, warnings), *tables]))
        return json_output.optimize_json(study, warnings, gaps) | backup, text


def _left_out_of_export(review: Review, is_empty: bool) -> Iterator[Notice]:
    for each in review.maneuvers:
        if each.refused:
            sentence = say(
                "Left out, as it is refused: Close {close}, open {open}.",
                close=element(each.close),
                open=element(each.open),
            )
            yield attention("refused_left_out", together(sentence, each.refusal))
    if is_empty and review.planned:
        yield attention(
            "empty_order", say("No maneuver has been accepted, so the order is empty. --all adds those still proposed.")
        )
    if review.outages:
        yield note(
            "has_outages",
            say(
                "--outage NAME exports one of its outages: {names}.", names=elements(each.at for each in review.outages)
            ),
        )


def _export(arguments: argparse.Namespace) -> Result:
    style = CsvStyle(arguments.separator, arguments.decimal)
    includes = settings_from(arguments).includes
    with closing(storage.open_study(arguments.path, Event(), arguments.feeder, includes)) as study:
        for path in arguments.out:
            check_destination(path, study)
        for notice in study.notices:
            tell(notice.text)
        _write(study, arguments, arguments.all, style, arguments.outage)
        if arguments.outage and (outage := outages.saved_outage(study, arguments.outage)):
            own = {"outages": [outage_output.outage_json(study, outage)], "files": list(map(str, arguments.out))}
            return json_output.common(study, notices=outage_notices(outage)) | own, f"Exported: {outage.title}."
        review = study.review
        maneuvers = review.planned if arguments.all else review.accepted
        left_out = list(_left_out_of_export(review, is_empty=not maneuvers))
        result = json_output.common(study, left_out, sequence_notices(maneuvers)) | {
            "maneuvers": [json_output.maneuver_json(study, each) for each in maneuvers],
            "files": list(map(str, arguments.out)),
        }
        return result, "\n".join([f"Exported {counted(len(maneuvers), 'maneuver')}.", *texts(left_out)])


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
            tell(f"[{update.done}/{update.total}] {row.feeder}: {result}{left}")
            if update.warning and (update.warning != warning or update.done == update.total):
                tell(f"dnr: {update.warning}")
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
    failures = (
        attention("feeder_failed", say("{feeder}: {error}", feeder=row.feeder, error=row.error))
        for row in rows
        if row.error
    )
    summary["notices"] = json_output.notices_json(failures)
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
