"""Every outage as the window's table, with the sentences that go above it."""

from dataclasses import replace

import numpy as np

from dnr_desktop.analysis.result_tables import ResultColumn, ResultTable
from dnr_desktop.common.sentences import together
from dnr_desktop.common.wording import listed
from dnr_desktop.gui.state.backup import Backup
from dnr_desktop.gui.state.view import View
from dnr_desktop.report.sections.survey import SURVEY_NOTE, how_obtained, survey_summary, survey_table
from dnr_desktop.workspace.outages import backup_notices, worse_backed_up

_LEFT_OUT, _AFTER = "Left out, kW", "Left out after the plan, kW"


def backup_table(view: View, backup: Backup) -> ResultTable:
    """Switches go by their crew numbers, and the figure after the plan stands beside the one before."""
    before, after = backup.before, backup.after
    table, rows = survey_table(before, after), before.rows
    worse = {now.at for _, now in worse_backed_up(before, after)} if after else set()
    is_worse = np.array([each.at in worse for each in rows], bool)
    texts = {
        "Figures": [how_obtained(each).text for each in rows],
        "Why": [view.in_crew_terms(each.reason) for each in rows],
        "Section": [view.called(each.at) for each in rows],
        "Isolated by": [", ".join(map(view.called, each.isolate)) for each in rows],
        "Restored by": [", ".join(f"{do.lower()} {view.called(name)}" for do, name in each.restore) for each in rows],
    }
    columns = [
        replace(each, values=np.array(texts[each.title], object)) if each.title in texts else each
        for each in table.columns
    ]
    subsets = {"Load left out": np.array([bool(each.limit) for each in rows], bool)}
    if after:
        later = columns.pop([each.title for each in columns].index(_AFTER))
        verdicts = ResultColumn(
            "Backup after the plan",
            np.select([is_worse, np.isnan(later.values)], ["⚠ worse", "not compared"], "no worse").astype(object),
            alarms=is_worse,
        )
        place = [each.title for each in columns].index(_LEFT_OUT) + 1
        columns[place:place] = [replace(later, alarms=is_worse), verdicts]
        subsets["Worse after the plan"] = is_worse
    return replace(table, columns=list(map(_on_two_lines, columns)), subsets=subsets)


def _on_two_lines(column: ResultColumn) -> ResultColumn:
    for joint in (" after ", " left "):
        if joint in column.title and not column.when:
            first, _, rest = column.title.partition(joint)
            return replace(column, title=first, when=f"{joint}{rest}".strip())
    return column


def summary_of(backup: Backup) -> str:
    estimated = any(not row.verified for each in backup.surveys for row in each.survey.rows)
    return together(survey_summary(backup.before, backup.after), SURVEY_NOTE if estimated else None).text


def warnings_of(view: View, backup: Backup, is_running: bool) -> str:
    done, every = backup.progress
    texts = [f"{'Working' if is_running else 'Stopped'}, so incomplete: {done:,} of {every:,} outages."]
    if backup.is_complete:
        texts = []
    if after := backup.after:
        texts += [view.in_crew_terms(each.sentence) for each in backup_notices(backup.before, after)]
        unmatched = {each.at for each in backup.before.rows} ^ {each.at for each in after.rows}
        if backup.is_complete and unmatched:
            names = listed(map(view.called, sorted(unmatched)))
            texts.append(f"Not compared, as they are sections only before or only after the plan: {names}.")
    return " ".join(texts)
