"""What a fresh engine must find of an outage's saved moves. All that its order states is worked out afresh."""

from dataclasses import replace
from itertools import pairwise

from dnr_desktop.common.sentences import say
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.studies.restoration.blocks import State
from dnr_desktop.studies.restoration.contingency import Contingency
from dnr_desktop.studies.restoration.describing import describe
from dnr_desktop.studies.restoration.ordering import Switches
from dnr_desktop.studies.restoration.planning import FoundRestoration
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.studies.restoration.verifying import Verifier
from dnr_desktop.switching.moves import Stage
from dnr_desktop.switching.rules import SwitchingRules, require, require_passed
from dnr_desktop.switching.same_figures import SAME_ENERGY, SAME_LOADING, SAME_PU, Compared, differences, require_same

_OTHER_STEPS = say("These are not the steps that the search now finds, which may restore more.")


def _rules(contingency: Contingency) -> SwitchingRules:
    blocks = contingency.blocks
    no_switches = frozenset(range(blocks.first_source)).difference(blocks.edge_of)
    barred = no_switches.union(contingency.locked, contingency.emergency_case.criteria.unusable_ties)
    sources = {blocks.name_of(each): each for each in contingency.sources_off}
    return SwitchingRules(blocks.grid.feeder, contingency.origin, barred, sources)


def _require_safe_states(contingency: Contingency, verifier: Verifier, outage: OutagePlan, states: list[State]) -> None:
    """The rules that only an outage has. `states` are the start, and that after each move."""
    boundary = contingency.section.boundary
    spared = verifier.live_buses(contingency.isolated) & contingency.blocks.grid.must_stay_live.any(axis=1)
    # The isolation alone is an order whatever limit it breaks, and a warning says so.
    only_isolates = all(state ^ contingency.origin <= contingency.isolators for state in states)
    is_isolated = not contingency.isolators
    for move, (before, after) in zip(outage.moves, pairwise(states), strict=True):
        require(
            not (spared & ~verifier.live_buses(after)).any(),
            say("“{title}” interrupts load needlessly.", title=move.title).english,
        )
        if move.stage != Stage.RETURN:
            may_close = boundary.isdisjoint(before - after) and (is_isolated or outage.planned)
            require(not move.close or may_close, say("“{title}” could energize the section.", title=move.title).english)
            is_isolated = boundary <= after
        if not only_isolates and (is_isolated or outage.planned) and after != contingency.origin:
            require_passed(say("After “{title}”", title=move.title).english, verifier.checks(after))
    final = verifier.final_checks(states[len(outage.forward)])
    require_passed(
        say("During the outage").english, [each for each in final if each.rule == "isolated" or not only_isolates]
    )


def _figures(stated: OutagePlan, found: OutagePlan, whole_load_kw: float) -> list[Compared]:
    same_kw = SAME_ENERGY * whole_load_kw
    return [
        Compared(say("the load served, in kW,").english, stated.served_kw, found.served_kw, same_kw),
        Compared(say("the load interrupted, in kW,").english, stated.interrupted_kw, found.interrupted_kw, same_kw),
        Compared(say("the section's load, in kW,").english, stated.section_kw, found.section_kw, same_kw),
        Compared(say("the load left out, in kW,").english, stated.unserved_kw, found.unserved_kw, same_kw),
        Compared(say("the count of customers left out").english, stated.unserved_customers, found.unserved_customers),
        Compared(
            say("the loss, in kW,").english, stated.loss_kw, found.loss_kw, 10 * SAME_ENERGY * abs(found.loss_kw or 0)
        ),
        Compared(say("the lowest voltage").english, stated.vmin_pu, found.vmin_pu, SAME_PU),
        Compared(say("the highest voltage").english, stated.vmax_pu, found.vmax_pu, SAME_PU),
        Compared(say("the worst loading").english, stated.worst_loading, found.worst_loading, SAME_LOADING),
    ]


def confirm_outage(
    contingency: Contingency, outage: OutagePlan, searched: FoundRestoration
) -> tuple[OutagePlan, Configuration]:
    """The outage as the contingency's engine describes it, and the configuration during it.

    Only the steps and the user's decisions are taken from `outage`. `searched` is the plan that the search finds now,
    which tells why load is left out. Raises ReplayError if a step is unsafe, or a figure differs.
    """
    verifier, states = Verifier(contingency), _rules(contingency).positions_along(outage.moves)
    _require_safe_states(contingency, verifier, outage, states)
    moves, count = [Switches.between(before, after) for before, after in pairwise(states)], len(outage.forward)
    target = states[count]
    if target != searched.target:
        searched = replace(searched, binding=None, refusal=_OTHER_STEPS)
    carried_out = replace(searched, contingency=contingency, target=target, forward=moves[:count], back=moves[count:])
    found = describe(carried_out, outage.planned, verifier)
    whole_load_kw = float(contingency.emergency_case.load_kw.sum())
    require_same(say("During the outage").english, differences(_figures(outage, found, whole_load_kw)))
    return replace(found, rejected=outage.rejected, accepted=outage.accepted), contingency.blocks.configuration(target)
