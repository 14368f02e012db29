"""The map by protection zone, by interruptions, and by how a maneuver or the plan changes them."""

import numpy as np

from dnr_desktop.analysis.reliability.records import ROUNDING
from dnr_desktop.common.sentences import elements, say, say_counted
from dnr_desktop.gui.map.colouring import UNKNOWN, Colouring, all_unknown, graded, round_steps
from dnr_desktop.gui.map.scene import Scene


def _not_known(scene: Scene) -> Colouring:
    why = (
        say("Not known for a state that is meshed or drops load") if scene.view.base_case else say("Not worked out yet")
    )
    return all_unknown(scene, why)


def _zone_colours(scene: Scene, in_use: list[int]) -> dict[int, int]:
    """Zones that meet differ, both before and after, so that a flip recolours only what changes zone."""
    branches, count = scene.feeder.branches, len(scene.theme.feeders)
    neighbours: dict[int, set[int]] = {}
    for state in set(scene.view.states(scene.selection)):
        if (zones := scene.view.protection_zones(state)) is not None:
            ends = np.c_[zones[branches.from_bus], zones[branches.to_bus]]
            for first, second in ends[ends[:, 0] != ends[:, 1]].tolist():
                neighbours.setdefault(first, set()).add(second)
                neighbours.setdefault(second, set()).add(first)
    colours: dict[int, int] = {}
    # The trunks first: they have more neighbours than there are colours.
    for zone in sorted({*in_use, *neighbours} - {UNKNOWN}, key=lambda each: (-len(neighbours.get(each, ())), each)):
        taken = {colours.get(each) for each in neighbours.get(zone, ())}
        in_turn = [(len(colours) + step) % count for step in range(count)]
        colours[zone] = next((each for each in in_turn if each not in taken), in_turn[0])
    return colours


def by_zone(scene: Scene) -> Colouring:
    view, guards, palette = scene.view, scene.guards, scene.theme.feeders
    if guards is None or view.devices is None:
        return _not_known(scene)
    devices, names = view.devices.devices, scene.feeder.branches.names
    in_use = [each for each in np.unique(guards[scene.tree.closed]).tolist() if each != UNKNOWN]
    colours = _zone_colours(scene, in_use)
    colour_of = np.array([*(colours.get(index, UNKNOWN) for index in range(len(devices))), UNKNOWN])
    labels = [
        elements((names[devices[each].branch] for each in in_use if colours[each] == index), 2).worded(view.briefly)
        for index in range(len(palette))
    ]
    title = say("Zone of")
    if len(in_use) > 2 * len(palette):
        title = say("{count:,} zones, so colours repeat", count=len(in_use))
        labels = [say("point at a line for its device").text]
    return Colouring(colour_of[guards], palette, title, tuple(labels), say("the source's own protection, or no supply"))


def by_interruptions(scene: Scene) -> Colouring:
    view = scene.view
    if (yearly := view.interruptions(scene.state)) is None:
        return _not_known(scene)
    # The same scale before and after, or the flip would show nothing.
    both = [each.per_year for state in view.states(scene.selection) if (each := view.interruptions(state))]
    bounds = round_steps(float(np.nanmax(both, initial=0)), len(scene.theme.ramp))
    title = say("Interruptions a year, with assumed rates") if view.rates_assumed else say("Interruptions a year")
    return graded(yearly.per_year[scene.fed_bus], bounds, scene.theme.ramp, title)


def by_gain_and_loss(scene: Scene) -> Colouring:
    view, theme, states = scene.view, scene.theme, scene.view.states(scene.selection)
    if states[0] == states[1]:
        return all_unknown(scene, say("There is no maneuver or plan to compare with the start"))
    before, after = map(view.interruptions, states)
    change = view.base_case.criteria.reliability.change(*states) if view.base_case else None
    if not (before and after and change):
        return _not_known(scene)
    rise = (after.per_year - before.per_year)[scene.fed_bus]
    classes = np.select([np.isnan(rise), rise < -ROUNDING, rise > ROUNDING], [UNKNOWN, 0, 2], 1)
    gaining, losing = (
        say_counted("1 customer", "{count:,} customers", each or 0)
        for each in (change.customers_gaining, change.customers_losing)
    )
    labels = (
        say("less often ({customers})", customers=gaining),
        say("as often"),
        say("more often ({customers})", customers=losing),
    )
    return Colouring(
        classes,
        (theme.accent, theme.muted, theme.bad),
        say("After the maneuver, interrupted") if scene.selection else say("After the plan, interrupted"),
        tuple(each.text for each in labels),
    )
