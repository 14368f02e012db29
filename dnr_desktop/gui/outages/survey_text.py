"""Every outage as the window's table, with the sentences that go above it."""

from dataclasses import replace
from itertools import starmap

import numpy as np

from dnr_desktop.analysis.result_tables import ResultColumn, ResultTable
from dnr_desktop.common.sentences import Sentence, element, elements, listing, say, together
from dnr_desktop.gui.state.backup import ShownBackup
from dnr_desktop.gui.state.view import View
from dnr_desktop.report.sections.survey import SURVEY_NOTE, how_obtained, survey_summary, survey_table
from dnr_desktop.workspace.outages import backup_notices, worse_backed_up

_LEFT_OUT, _AFTER = "Left out, kW", "Left out after the plan, kW"


def _operation(action: str, name: str) -> Sentence:
    if action.lower() == "close":
        return say("close {switch}", switch=element(name))
    return say("open {switch}", switch=element(name))


def backup_table(view: View, backup: ShownBackup) -> ResultTable:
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
        "Restored by": [view.in_crew_terms(listing(starmap(_operation, each.restore))) for each in rows],
    }
    columns = [
        replace(each, values=np.array(texts[each.title], object)) if each.title in texts else each
        for each in table.columns
    ]
    subsets = {say("Load left out").english: np.array([bool(each.limit) for each in rows], bool)}
    if after:
        later = columns.pop([each.title for each in columns].index(_AFTER))
        verdicts = ResultColumn(
            say("Backup after the plan").english,
            np.select(
                [is_worse, np.isnan(later.values)],
                [say("⚠ worse").text, say("not compared").text],
                say("no worse").text,
            ).astype(object),
            alarms=is_worse,
        )
        place = [each.title for each in columns].index(_LEFT_OUT) + 1
        columns[place:place] = [replace(later, alarms=is_worse), verdicts]
        subsets[say("Worse after the plan").english] = is_worse
    return replace(table, columns=columns, subsets=subsets)


def summary_of(backup: ShownBackup) -> str:
    estimated = any(not row.verified for each in backup.surveys for row in each.survey.rows)
    return together(survey_summary(backup.before, backup.after), SURVEY_NOTE if estimated else None).text


def warnings_of(view: View, backup: ShownBackup, is_running: bool) -> str:
    done, every = backup.progress
    working = say("Working, so incomplete: {done:,} of {every:,} outages.", done=done, every=every)
    stopped = say("Stopped, so incomplete: {done:,} of {every:,} outages.", done=done, every=every)
    sentences = [] if backup.is_complete else [working if is_running else stopped]
    if after := backup.after:
        sentences += [each.sentence for each in backup_notices(backup.before, after)]
        unmatched = {each.at for each in backup.before.rows} ^ {each.at for each in after.rows}
        if backup.is_complete and unmatched:
            names = elements(sorted(unmatched))
            sentences.append(
                say("Not compared, as they are sections only before or only after the plan: {names}.", names=names)
            )
    return view.in_crew_terms(together(*sentences))
