"""What each command does. Each prints its result as JSON or as a report."""

import argparse
import json
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path
from threading import Event

import numpy as np

from dnr_desktop.analysis.located_notices import located_notices
from dnr_desktop.analysis.summary import summarize, with_phasing
from dnr_desktop.analysis.supply import supply_of
from dnr_desktop.batch.job import Outcome
from dnr_desktop.batch.runner import BatchOptions, run_batch
from dnr_desktop.batch.summary import UPPER_BOUND_NOTE, ranked_rows, unknown_switch_notices
from dnr_desktop.cli.arguments import settings_from
from dnr_desktop.cli.progress import progress, tell
from dnr_desktop.common.notices import Notice, attention, note
from dnr_desktop.common.sentences import element, elements, say, say_counted, together, verbatim
from dnr_desktop.common.wording import duration, loss_amount
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.field import FIELD_POSITIONS
from dnr_desktop.report.documents import DEFAULT_DOCUMENTS, Document, documents_named
from dnr_desktop.report.export import check_destination, export
from dnr_desktop.report.figure import change_of, loss_of
from dnr_desktop.report.figures import FeederAtStart
from dnr_desktop.report.findings import Backup, backup_findings, outage_findings, plan_findings, whole_plan_report
from dnr_desktop.report.json import outage as outage_json
from dnr_desktop.report.json import plan as plan_json
from dnr_desktop.report.json.capacity import capacity_json
from dnr_desktop.report.json.plan import Json
from dnr_desktop.report.model import Amount, Headline, Notices, Paragraph, Report, Table, answer
from dnr_desktop.report.order_table import CsvStyle
from dnr_desktop.report.result_table import export_table
from dnr_desktop.report.sections.capacity import capacity_report
from dnr_desktop.report.sections.feeder import feeder_report, places_evidence
from dnr_desktop.report.sections.money import money
from dnr_desktop.report.sections.notices import dangers
from dnr_desktop.report.sections.outage import outage_report, outage_title
from dnr_desktop.report.sections.survey import survey_report, survey_summary, survey_table
from dnr_desktop.report.sections.what_if import what_if_report
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.capacity.records import CapacityRequest
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from dnr_desktop.studies.reconfiguration.order import loss_sequence
from dnr_desktop.studies.reconfiguration.search import warmup
from dnr_desktop.studies.reconfiguration.what_if import evaluate
from dnr_desktop.studies.restoration.records import OutageSurvey
from dnr_desktop.switching.crew_numbers import CrewNumbers
from dnr_desktop.workspace import capacity, decisions, field, outages, proving, scenarios, storage
from dnr_desktop.workspace.kept_reviews import kept_notice
from dnr_desktop.workspace.notices import (
    model_notices,
    outage_notices,
    plan_warnings,
    sequence_notices,
    what_if_notices,
)
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.review import Review
from dnr_desktop.workspace.scenarios import scenario_notices

_log = logging.getLogger(__name__)
_STUDYING_SCENARIOS = say("Studying the further scenarios")
_SCENARIOS_NOT_USED = attention(
    "scenarios_not_used", say("Not used: --also. Only dnr optimize and dnr evaluate compare scenarios.")
)
_PROPOSALS_LEFT_OUT = attention(
    "proposals_left_out", say("The study has maneuvers that are only proposed. No outage starts from those.")
)


def _print_json(result: Json) -> None:
    print(json.dumps(result, indent=1), flush=True)


def _print_report(arguments: argparse.Namespace, report: Report, crew: CrewNumbers | None = None) -> None:
    # Imported here, so that --json does not wait for Rich.
    from dnr_desktop.report.terminal import print_report

    print_report(report, crew, sys.stdout, arguments.details)


def _is_study(path: Path) -> bool:
    return path.suffix.lower() == ".dnr"


@contextmanager
def _opened(arguments: argparse.Namespace) -> Iterator[OpenStudy]:
    """A feeder; or a saved study, with the flags over its own settings."""
    settings, path = settings_from(arguments), arguments.path
    tell(say("Reading {file}", file=path.name).text)
    is_saved = _is_study(path)
    if is_saved:
        study = storage.open_study(path, Event(), includes=settings.includes)
    else:
        study = storage.open_feeder(path, settings, Event())
    with closing(study):
        if is_saved:
            settings = settings_from(arguments, study.settings)
            study.change_settings(settings.without_positions())
            field.set_positions(study, settings)
        if arguments.also and arguments.command not in ("optimize", "evaluate"):
            study.notices.append(_SCENARIOS_NOT_USED)
        decisions.set_locked(study, list(map(study.crew.name_for, arguments.lock)), True)
        yield study


def _inspect(arguments: argparse.Namespace) -> None:
    for path in arguments.out:
        check_destination(path)
    with _opened(arguments) as study:
        _write(study, arguments, False, CsvStyle())
        summary = with_phasing(summarize(study.model.grid), study.base_case)
        if arguments.json:
            _print_json(plan_json.inspect_json(study, summary))
            return
        feeder = FeederAtStart(summary, study.baseline, supply_of(study.base_case))
        report = feeder_report(study.feeder.name, feeder, study.economics, model_notices(study))
        places = places_evidence(study.model.grid, feeder, located_notices(study.base_case))
        _print_report(arguments, Report.of(*report.sections, *places), study.crew)


def _evaluate(arguments: argparse.Namespace) -> None:
    with _opened(arguments) as study:
        to_close, to_open = (list(map(study.crew.name_for, names)) for names in (arguments.close, arguments.open))
        what_if = evaluate(study.base_case, to_close, to_open, study.locked)
        with progress() as show:
            if study.settings.also:
                show(_STUDYING_SCENARIOS.text, None)
            results = scenarios.judge_in_scenarios(study, to_close, to_open)
        if arguments.json:
            _print_json(plan_json.evaluate_json(study, what_if, results))
            return
        reliability = study.base_case.criteria.reliability.change(study.feeder.start, what_if.configuration)
        notices = [*what_if_notices(what_if), *scenario_notices(results), *model_notices(study)]
        report = what_if_report(what_if, study.baseline, study.economics, reliability, notices, results)
        _print_report(arguments, report, study.crew)


def _parts(arguments: argparse.Namespace) -> tuple[Document, ...]:
    return DEFAULT_DOCUMENTS if arguments.report is None else documents_named(arguments.report)


def _check_parts(arguments: argparse.Namespace) -> None:
    """Before a long run."""
    _parts(arguments)
    if arguments.report and not any(path.suffix.lower() == ".pdf" for path in arguments.out):
        tell(say("--report has no effect: it chooses the parts of a PDF, and no --out ends in .pdf.").text)


def _write(
    study: OpenStudy,
    arguments: argparse.Namespace,
    proposed: bool,
    style: CsvStyle,
    outage: str | None = None,
    backup: Backup | None = None,
) -> None:
    for path in arguments.out:
        if copy := export(study, path, proposed, style, outage, _parts(arguments), backup, arguments.language):
            tell(verbatim(kept_notice(path, copy)).text)
        tell(say("Wrote {path}", path=path).text)


def _surveyed(study: OpenStudy, origin: Configuration) -> OutageSurvey:
    with progress() as show:
        for survey in outages.every_outage(study, origin):
            done, count = len(survey.rows), survey.section_count
            show(say("Section {done:,} of {count:,}", done=done, count=count).text, done / count if count else None)
    return survey


def _every_outage(study: OpenStudy, arguments: argparse.Namespace, style: CsvStyle) -> None:
    decisions.require_accepted_pass(study)
    if accepted := study.review.accepted:
        study.notices.append(outages.after_maneuvers_notice([each.pair for each in accepted]))
    survey = _surveyed(study, study.accepted_state)
    for path in arguments.out:
        export_table(
            study, path, survey_table(survey, None), np.arange(len(survey.rows)), style, survey_summary(survey).text
        )
        tell(say("Wrote {path}", path=path).text)
    if arguments.json:
        _print_json(outage_json.outage_common(study) | outage_json.survey_json(study, survey))
        return
    notices = [*study.notices, *outages.outage_model_notices(study)]
    _print_report(arguments, survey_report(survey, notices), study.crew)


def _outage(arguments: argparse.Namespace) -> None:
    _check_parts(arguments)
    style = CsvStyle(arguments.separator, arguments.decimal)
    if arguments.all and arguments.planned:
        raise InputError(say("--planned needs --at. With --all, planned work leaves the same load out as a fault."))
    for path in arguments.out:
        if arguments.all and path.suffix.lower() not in (".csv", ".xlsx"):
            raise InputError(say("{path}: --all writes a table, whose ending must be .csv or .xlsx.", path=path))
        check_destination(path)
    warmup.start_loading()
    with _opened(arguments) as study:
        for path in arguments.out:
            check_destination(path, study)
        if any(not each.refused for each in study.review.undecided):
            study.notices.append(_PROPOSALS_LEFT_OUT)
        if arguments.all:
            _every_outage(study, arguments, style)
            return
        with progress() as show:
            show(say("Planning the outage").text, None)
            outage = outages.plan_outage(
                study, arguments.at, arguments.planned, after_accepted=True, work=arguments.work
            )
        _write(study, arguments, True, style, outage.at)
        if arguments.json:
            _print_json(
                outage_json.outage_common(study, outage) | {"outages": [outage_json.outage_json(study, outage)]}
            )
        else:
            _print_report(arguments, outage_report(outage_findings(study, outage)), study.crew)


def _backup_of_plan(study: OpenStudy) -> Backup:
    end = configuration_after(study.feeder, study.review.planned)
    before = _surveyed(study, study.feeder.start)
    return Backup(before, before if end == study.feeder.start else _surveyed(study, end))


def _print_plan(study: OpenStudy, arguments: argparse.Namespace, backup: Backup | None) -> None:
    of_backup = backup_findings(study.review, backup)
    if not arguments.json:
        sequence = loss_sequence(study.model.grid, study.crew, study.feeder.start, study.review.planned)
        _print_report(arguments, whole_plan_report(plan_findings(study, of_backup), sequence, backup), study.crew)
    elif backup:
        result = plan_json.optimize_json(study, [*plan_warnings(study), *of_backup], [])
        _print_json(result | outage_json.backup_json(*backup))
    else:
        _print_json(plan_json.optimize_json(study, plan_warnings(study), of_backup))


def _optimize(arguments: argparse.Namespace) -> None:
    _check_parts(arguments)
    style = CsvStyle(arguments.separator, arguments.decimal)
    for path in arguments.out:
        check_destination(path)
    warmup.start_loading()
    with _opened(arguments) as study:
        for path in arguments.out:
            check_destination(path, study)
        # A saved study is always replayed, and saving one needs no replay.
        for_an_order = not _is_study(arguments.path) and not all(map(_is_study, arguments.out))
        with progress() as show:
            for update in proving.optimize_and_prove(study, for_an_order):
                solved = say_counted("(1 power flow)", "({count:,} power flows)", update.power_flows)
                show(together(verbatim(update.activity), solved if update.power_flows else None).text, update.fraction)
            if study.settings.also:
                show(_STUDYING_SCENARIOS.text, None)
                scenarios.compare_scenarios(study)
        backup = _backup_of_plan(study) if arguments.check_backup else None
        _write(study, arguments, True, style, backup=backup)
        _print_plan(study, arguments, backup)


def _capacity(arguments: argparse.Namespace) -> None:
    request, path = CapacityRequest(arguments.at, arguments.generation, arguments.kw, arguments.pf), arguments.out
    capacity.check_request(request)
    if path:
        if path.suffix.lower() != ".dnr":
            raise InputError(say("{path}: a capacity is kept in a study, whose ending must be .dnr.", path=path))
        check_destination(path)
    warmup.start_loading()
    with _opened(arguments) as study:
        with progress() as show:
            show(say("Finding what fits").text, None)
            found = capacity.answer_request(study, request)
        if path:
            if copy := export(study, path):
                tell(verbatim(kept_notice(path, copy)).text)
            tell(say("Wrote {path}", path=path).text)
        if arguments.json:
            _print_json(capacity_json(study, found))
        else:
            _print_report(arguments, capacity_report(found, model_notices(study)), study.crew)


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


def _export(arguments: argparse.Namespace) -> None:
    _check_parts(arguments)
    style = CsvStyle(arguments.separator, arguments.decimal)
    includes = settings_from(arguments).includes
    with closing(storage.open_study(arguments.path, Event(), arguments.feeder, includes)) as study:
        for path in arguments.out:
            check_destination(path, study)
        for notice in study.notices:
            tell(notice.text)
        _write(study, arguments, arguments.all, style, arguments.outage)
        if arguments.outage and (outage := outages.saved_outage(study, arguments.outage)):
            left_out, notices = [], outage_notices(outage)
            own = {"outages": [outage_json.outage_json(study, outage)]}
            done = say("Exported: {title}.", title=outage_title(outage))
        else:
            maneuvers = study.review.planned if arguments.all else study.review.accepted
            left_out = list(_left_out_of_export(study.review, is_empty=not maneuvers))
            notices = sequence_notices(maneuvers)
            own = {"maneuvers": [plan_json.maneuver_json(study, each) for each in maneuvers]}
            done = say_counted("Exported 1 maneuver.", "Exported {count:,} maneuvers.", len(maneuvers))
        if arguments.json:
            _print_json(plan_json.common(study, left_out, notices) | own | {"files": list(map(str, arguments.out))})
        else:
            _print_report(arguments, Report.of(answer(Headline(done), Notices(tuple(left_out))), dangers(notices)))


def _carried_out(arguments: argparse.Namespace) -> None:
    with closing(storage.open_study(arguments.path, Event())) as study:
        order = field.mark_carried_out(study, arguments.by, arguments.when, arguments.all)
        storage.save(study, arguments.path)
        if arguments.json:
            _print_json(plan_json.common(study))
            return
        done = answer(Headline(order.sentence), Paragraph(say("The study now starts from there.")))
        _print_report(arguments, Report.of(done), study.crew)


def _print_batch(arguments: argparse.Namespace, outcomes: list[Outcome], settings: Settings, summary: Path) -> None:
    rows = ranked_rows(outcomes)
    mwh, value = sum(each.annual_mwh for each in outcomes), sum(row.annual_value or 0 for row in rows)
    is_bound = any(row.value_is_upper_bound and row.annual_value for row in rows)
    failures = tuple(
        attention("feeder_failed", say("{feeder}: {error}", feeder=row.feeder, error=row.error))
        for row in rows
        if row.error
    )
    starts = tuple(
        attention(FIELD_POSITIONS, say("{feeder}: {notice}", feeder=each.row.feeder, notice=each.start))
        for each in outcomes
        if each.start
    )
    cautions = unknown_switch_notices(outcomes) + starts
    if arguments.json:
        totals = {"annual_mwh": mwh, "annual_value": value, "annual_value_is_upper_bound": is_bound}
        feeders = {"feeders": [asdict(row) for row in rows], "notices": plan_json.notices_json(failures + cautions)}
        _print_json({**feeders, **totals, "summary": str(summary)})
        return
    headings = (say("Feeder"), say("Loss"), say("Saving"), say("Maneuvers"), say("Value a year"), say("SAIFI"))
    cells = tuple(
        (
            row.feeder,
            loss_of(row.loss_before, row.unit),
            loss_of(row.saving, row.unit),
            Amount(row.maneuvers),
            say("≤ {value}", value=Amount(row.annual_value).sentence)
            if row.value_is_upper_bound and row.annual_value
            else Amount(row.annual_value),
            change_of(row.saifi_change_percent),
        )
        for row in rows
        if not row.error
    )
    if is_bound:
        total = say("Total: at most {mwh:,.1f} MWh and {value} a year.", mwh=mwh, value=money(value, settings))
    else:
        total = say("Total: {mwh:,.1f} MWh and {value} a year.", mwh=mwh, value=money(value, settings))
    report = Report.of(
        answer(Headline(total), Paragraph(say("See {path}", path=summary))),
        answer(Table(headings, cells), Paragraph(verbatim(UPPER_BOUND_NOTE), is_aside=True) if is_bound else None),
        answer(Notices(failures), title=say("Failed")),
        answer(Notices(cautions), title=say("Attention")),
    )
    _print_report(arguments, report)


def _batch(arguments: argparse.Namespace) -> None:
    if arguments.neighbours:
        raise InputError(
            say("--with joins neighbours to one feeder, and a batch studies each alone. Use dnr optimize.")
        )
    if arguments.also:
        raise InputError(
            say("--also compares scenarios of one feeder. Use dnr optimize, or a batch for each scenario.")
        )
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
            result = (
                say("already done").text
                if update.reused
                else row.error or say("saves {loss_amount}", loss_amount=loss_amount(row.saving, row.unit)).text
            )
            left = (
                say(" (about {duration} left)", duration=duration(update.seconds_left)).text
                if update.seconds_left
                else ""
            )
            tell(f"[{update.done}/{update.total}] {row.feeder}: {result}{left}")
            if update.warning and (update.warning != warning or update.done == update.total):
                tell(f"dnr: {update.warning}")
            warning = update.warning
    _print_batch(arguments, outcomes, options.settings, update.summary)


COMMANDS: dict[str, Callable[[argparse.Namespace], None]] = {
    "inspect": _inspect,
    "evaluate": _evaluate,
    "optimize": _optimize,
    "outage": _outage,
    "capacity": _capacity,
    "export": _export,
    "carried-out": _carried_out,
    "batch": _batch,
}
