"""Every section's outage, in a table and a few sentences."""

from collections.abc import Sequence

import numpy as np

from dnr_desktop.analysis.result_tables import ResultColumn, ResultTable
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Sentence, element, say, say_counted, together
from dnr_desktop.report.model import Amount, Cell, Headline, Paragraph, Report, Section, Table, answer, evidence
from dnr_desktop.report.sections.notices import dangers, decisions, the_rest
from dnr_desktop.studies.restoration.records import OutagePlan, OutageSurvey

_WORST_SHOWN = 10
_LIMITS = {
    "": Sentence(),
    "section": say("in the section"),
    "no_tie": say("no tie"),
    "voltage": say("voltage"),
    "ampacity": say("loading"),
    "unsupplied": say("phases"),
    "regulator_reversed": say("regulator"),
    "not_converged": say("collapse"),
    "engine": say("a step on the way"),
}
SURVEY_NOTE = say("≈ marks an estimate, from a shorter search. Planning that outage alone verifies it.")
_ONLY_IN_FILES = (say("Isolated by").english, say("Restored by").english, say("Why").english)


def how_obtained(outage: OutagePlan) -> Sentence:
    return say("verified") if outage.verified else say("≈ estimate")


def survey_table(survey: OutageSurvey, after: OutageSurvey | None) -> ResultTable:
    """`after` is from the loss plan's end. Programs read these headings and words from the CSV."""

    def numbers(heading: str, values: Sequence[float | None], decimals: int = 0) -> ResultColumn:
        return ResultColumn(heading, np.array(values, float), decimals)

    def texts(heading: str, values: list[str]) -> ResultColumn:
        return ResultColumn(heading, np.array(values, object), None)

    rows = survey.rows
    columns = [
        texts(say("Section").english, [each.at for each in rows]),
        numbers(say("Interrupted, kW").english, [each.interrupted_kw for each in rows]),
        numbers(say("Left out, kW").english, [each.unserved_kw for each in rows]),
        numbers(say("Customers left out").english, [each.unserved_customers for each in rows]),
        texts(say("Limit").english, [_LIMITS[each.limit].english for each in rows]),
    ]
    if after:
        later = {each.at: each.unserved_kw for each in after.rows}
        columns.append(numbers(say("Left out after the plan, kW").english, [later.get(each.at) for each in rows]))
    columns += [
        numbers(say("Operations").english, [len(each.restore) for each in rows]),
        numbers(say("Lowest V, p.u.").english, [each.vmin_pu for each in rows], decimals=4),
        numbers(
            say("Worst loading, %").english, [100 * each.worst_loading if each.worst_loading else None for each in rows]
        ),
        texts(
            say("Figures").english,
            ["engine" if each.verified else "≈ fast model" for each in rows],
        ),
        texts(say("Isolated by").english, [", ".join(each.isolate) for each in rows]),
        texts(
            say("Restored by").english,
            [", ".join(f"{action.lower()} {name}" for action, name in each.restore) for each in rows],
        ),
        texts(say("Why").english, [each.limit_text for each in rows]),
    ]
    return ResultTable(say("Outages").english, False, np.arange(len(rows)), columns)


def _tally(survey: OutageSurvey) -> Sentence:
    limited = sum(each.limit not in ("", "section", "no_tie") for each in survey.rows)
    stranded = sum(each.limit == "no_tie" for each in survey.rows)
    return say_counted(
        "1 section: {backed_up:,} with no load left out beyond it, {limited:,} where a limit leaves some out, and "
        "{stranded:,} with load that no tie reaches.",
        "{count:,} sections: {backed_up:,} with no load left out beyond them, {limited:,} where a limit leaves some "
        "out, and {stranded:,} with load that no tie reaches.",
        len(survey.rows),
        backed_up=len(survey.rows) - stranded - limited,
        limited=limited,
        stranded=stranded,
    )


def _reliability_within_limits(survey: OutageSurvey) -> Sentence:
    usual, within = survey.reliability, survey.reliability_within_limits
    if not (usual and within and usual.saidi_h is not None):
        return Sentence()
    return say(
        "With only the transfers that the limits allow, SAIDI is {saidi_h:,.3f} h and the energy not supplied "
        "{ens_mwh:,.2f} MWh a year; with all, {usual_h:,.3f} and {usual_mwh:,.2f}.",
        saidi_h=within.saidi_h,
        ens_mwh=within.ens_mwh,
        usual_h=usual.saidi_h,
        usual_mwh=usual.ens_mwh,
    )


def survey_summary(survey: OutageSurvey, after: OutageSurvey | None = None) -> Sentence:
    summary = together(_tally(survey), _reliability_within_limits(survey))
    if not (after and after.rows):
        return summary
    return say("At the start, {before} After the plan, {after}", before=summary, after=survey_summary(after))


def _worst_first(survey: OutageSurvey, after: OutageSurvey | None) -> Table:
    columns = [each for each in survey_table(survey, after).columns if each.title not in _ONLY_IN_FILES]

    def cell(column: ResultColumn, row: int) -> Cell:
        if column.title == "Section":
            return element(survey.rows[row].at)
        if column.title == "Figures":
            return how_obtained(survey.rows[row])
        return column.values[row] if column.decimals is None else Amount(float(column.values[row]), column.decimals)

    order = sorted(range(len(survey.rows)), key=lambda row: -survey.rows[row].unserved_kw)
    return Table(
        tuple(each.title for each in columns), tuple(tuple(cell(each, row) for each in columns) for row in order)
    )


def _estimates_note(survey: OutageSurvey) -> Paragraph | None:
    return None if all(each.verified for each in survey.rows) else Paragraph(SURVEY_NOTE, is_aside=True)


def backup_section(before: OutageSurvey, after: OutageSurvey) -> Section:
    summary = Paragraph(survey_summary(before, after))
    return evidence(say("Backup of every section"), summary, _worst_first(before, after), _estimates_note(before))


def survey_report(survey: OutageSurvey, notices: Sequence[Notice]) -> Report:
    table = _worst_first(survey, None)
    worst, others = table.rows[:_WORST_SHOWN], table.rows[_WORST_SHOWN:]
    return Report.of(
        answer(Headline(_tally(survey)), Paragraph(_reliability_within_limits(survey))),
        dangers(notices),
        answer(Table(table.headings, worst), _estimates_note(survey), title=say("The most load left out")),
        *decisions(notices),
        evidence(say("The other sections"), Table(table.headings, others)),
        *the_rest(notices),
    )
