"""Every notice of the model, of a maneuver, of the plan and of an outage.

Each `..._notices` is complete. Each `..._warnings` is the part of it that the JSON and Python give as `warnings`,
which leaves out what they have under other keys.
"""

from collections.abc import Iterable, Sequence

from dnr_desktop.analysis.checks.verdict import check_notices
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import say
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver
from dnr_desktop.studies.reconfiguration.robustness import robustness_notices
from dnr_desktop.studies.reconfiguration.what_if import WhatIf
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.switching.moves import Stage
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.optimality import proof_notices
from dnr_desktop.workspace.plan_notices import stopping_notices, whole_plan_notices
from dnr_desktop.workspace.scenarios import kept_scenario_notices


def _once_each(notices: Iterable[Notice]) -> list[Notice]:
    return list(dict.fromkeys(notices))


def _numbered(number: int, notices: Iterable[Notice]) -> list[Notice]:
    return [each.reworded(say("Maneuver {number}: {notice}", number=number, notice=each.sentence)) for each in notices]


def _parallel_notices(maneuver: StudiedManeuver) -> tuple[Notice, ...]:
    return maneuver.parallel.notices if maneuver.parallel else ()


def _protection_gaps(maneuvers: Iterable[StudiedManeuver]) -> list[Notice]:
    return _once_each(gap for each in maneuvers if each.protection for gap in each.protection.gaps)


def model_notices(study: OpenStudy) -> list[Notice]:
    return [*study.notices, *study.baseline.notices]


def maneuver_warnings(maneuver: StudiedManeuver, unit: str) -> list[Notice]:
    return [*maneuver.notices, *maneuver.protection_notices, *robustness_notices(maneuver.robustness, unit)]


def maneuver_notices(maneuver: StudiedManeuver, unit: str) -> list[Notice]:
    return [
        *_parallel_notices(maneuver),
        *maneuver_warnings(maneuver, unit),
        *check_notices(maneuver.checks),
        *_protection_gaps([maneuver]),
    ]


def plan_warnings(study: OpenStudy) -> list[Notice]:
    plan, unit = study.review.planned, study.baseline.unit
    notices, stopping = whole_plan_notices(study), stopping_notices(study.review, study.goal, unit)
    for number, each in enumerate(plan, start=1):
        # How a plan's only maneuver holds is said of the plan.
        own = maneuver_warnings(each, unit) if len(plan) > 1 else [*each.notices, *each.protection_notices]
        if each.pair in stopping:
            own.append(stopping[each.pair])
        notices += _numbered(number, own)
    return notices


def sequence_notices(maneuvers: Sequence[StudiedManeuver]) -> list[Notice]:
    """Of carrying these out in turn: what each one's crew is told, the rules in the last state, and the gaps."""
    steps = [each for number, maneuver in enumerate(maneuvers, 1) for each in _numbered(number, maneuver.all_notices)]
    return [*steps, *check_notices(maneuvers[-1].checks if maneuvers else ()), *_protection_gaps(maneuvers)]


def plan_notices(study: OpenStudy) -> list[Notice]:
    """Of the accepted and the proposed maneuvers."""
    of_maneuvers = sequence_notices(study.review.planned)
    return _once_each([*proof_notices(study), *plan_warnings(study), *of_maneuvers, *kept_scenario_notices(study)])


def what_if_notices(what_if: WhatIf) -> list[Notice]:
    parallels = [
        each
        for number, maneuver in enumerate(what_if.maneuvers, 1)
        for each in _numbered(number, _parallel_notices(maneuver))
    ]
    return [*what_if.notices, *parallels, *check_notices(what_if.checks), *_protection_gaps(what_if.maneuvers)]


def outage_warnings(outage: OutagePlan) -> list[Notice]:
    """Those of the return to normal too, since the crew will carry that out as well."""
    notices = list(outage.notices)
    for move in outage.moves:
        for each in move.all_notices:
            if move.stage == Stage.RETURN:
                sentence = say("On the return to normal: {step}: {notice}", step=move.title, notice=each.sentence)
            else:
                sentence = say("{step}: {notice}", step=move.title, notice=each.sentence)
            notices.append(each.reworded(sentence))
    return [*notices, *(outage.protection.notices if outage.protection else ())]


def outage_notices(outage: OutagePlan) -> list[Notice]:
    of_steps = (each.as_notice for move in outage.moves for each in move.not_checked)
    gaps = _once_each([*(outage.protection.gaps if outage.protection else ()), *of_steps])
    return [*outage_warnings(outage), *check_notices(outage.checks), *gaps]
