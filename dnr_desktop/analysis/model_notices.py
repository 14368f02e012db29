"""All that is to be said of a model and its starting state, with each kind of case summed up once."""

from collections.abc import Iterator

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.analysis.checks.change import Criteria
from dnr_desktop.analysis.checks.partly import all_not_used
from dnr_desktop.analysis.declared import declared_notices
from dnr_desktop.analysis.located_notices import solved_start_notices, why_unusable
from dnr_desktop.common.notices import Notice, attention, not_checked, note, verbatim_notes
from dnr_desktop.common.sentences import Sentence, elements, loads, say, say_counted, together
from dnr_desktop.network.grid import Grid


def why_nothing_can_move(grid: Grid) -> Sentence | None:
    feeder, skeleton = grid.feeder, grid.skeleton
    ties = skeleton.ties(feeder.start)
    meshed = say("The network is meshed, and its closed loops are left alone.") if grid.loops else None
    if not feeder.start:
        return together(say("No maneuver can be proposed: the feeder has no open switch to close."), meshed)
    if not ties:
        return together(say("No maneuver can be proposed: none of the open switches can be used."), meshed)
    rooted = skeleton.rooted(feeder.start)
    if not any(skeleton.switches_on(rooted.loop(tie)) for tie in ties):
        advice = None if grid.every_line_switchable else say("Set switchable to all to treat every line as one.")
        return together(say("No maneuver can be proposed: no tie's loop has a switch to open."), meshed or advice)
    return None


def _loops_and_dark_loads(grid: Grid) -> Iterator[Notice]:
    feeder = grid.feeder
    if grid.loops:
        yield attention(
            "loop",
            say_counted(
                "The feeder already has 1 closed loop ({branches}), left alone.",
                "The feeder already has {count:,} closed loops ({branches}), left alone.",
                len(grid.loops),
                branches=elements(feeder.branches.names[loop[0]] for loop in grid.loops),
            ),
        )
    if grid.dark_loads.size:
        yield attention(
            "dark_load",
            say_counted(
                "1 load has no supply at the start ({loads}).",
                "{count:,} loads have no supply at the start ({loads}).",
                grid.dark_loads.size,
                loads=loads((feeder.loads.names[load] for load in grid.dark_loads), 3),
            ),
        )


def _unusable_ties(criteria: Criteria) -> Iterator[Notice]:
    grid, feeder, unusable = criteria.grid, criteria.grid.feeder, criteria.unusable_ties
    if foreign := [tie for tie in unusable if not grid.tree.live[list(feeder.ends(tie))].all()]:
        yield note(
            "unusable_tie",
            say_counted(
                "1 open switch cannot be used, ending on a dead bus or on another feeder's ({switches}).",
                "{count:,} open switches cannot be used, ending on a dead bus or on another feeder's ({switches}).",
                len(foreign),
                switches=elements(feeder.branches.names[tie] for tie in foreign),
            ),
        )
    by_reason: dict[tuple[str, bool], list[str]] = {}
    for tie in sorted(unusable.keys() - foreign):
        by_reason.setdefault((unusable[tie], tie in criteria.shifted_ties), []).append(feeder.title_of(tie))
    for (reason, serves_outages), names in by_reason.items():
        yield note("unusable_tie", why_unusable(elements(names), reason, serves_outages))


def _assumed_switches(base_case: BaseCase) -> Iterator[Notice]:
    grid, branches = base_case.grid, base_case.grid.feeder.branches
    if grid.every_line_switchable and base_case.settings.switchable == "all":
        yield note("every_line_switchable", say("Every line is treated as switchable."))
    elif grid.every_line_switchable:
        yield attention(
            "every_line_switchable", say("The file flags no closed switch, so every line is treated as switchable.")
        )
    elif plain := [tie for tie in grid.skeleton.ties(grid.feeder.start) if not branches.flagged[tie]]:
        yield attention(
            "unflagged_ties",
            say(
                "Open lines not flagged as switches are used as ties ({lines}). Lock any that has no switch.",
                lines=elements(branches.names[tie] for tie in plain),
            ),
        )


def _unrated_branches(grid: Grid) -> Iterator[Notice]:
    if count := grid.unrated_branches.size:
        yield not_checked(
            "unrated_branches",
            say_counted(
                "1 primary line or transformer has no rating, or a placeholder: taken as unlimited.",
                "{count:,} primary lines or transformers have no rating, or a placeholder: taken as unlimited.",
                count,
            ),
        )


def start_notices(base_case: BaseCase) -> list[Notice]:
    """From the reader, the settings and the solved start."""
    grid, criteria = base_case.grid, base_case.criteria
    notices = [
        *grid.feeder.notices,
        *base_case.loading_notices,
        *(each.notice for each in all_not_used(criteria)),
        *(each.notice for each in solved_start_notices(base_case)),
        *declared_notices(base_case),
        *_loops_and_dark_loads(grid),
        *_unusable_ties(criteria),
        *_assumed_switches(base_case),
        *_unrated_branches(grid),
        *verbatim_notes("devices_table", base_case.settings.devices.notes),
        *criteria.reliability.assumptions.notices,
    ]
    if nothing := why_nothing_can_move(grid):
        notices.append(attention("nothing_can_move", nothing))
    return notices
