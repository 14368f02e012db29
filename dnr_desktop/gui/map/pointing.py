"""What the map says of the switch, line or bus under the pointer."""

import numpy as np

from dnr_desktop.common.sentences import Sentence, element, listing, say, say_counted, verbatim
from dnr_desktop.flows.solution import peak_branch_loss_kw
from dnr_desktop.gui.map.device_names import device_name
from dnr_desktop.gui.map.scene import Scene
from dnr_desktop.network.feeder import Kind
from dnr_desktop.report.model import Amount

_KINDS = {
    Kind.LINE: say("Line"),
    Kind.BUSBAR: say("Busbar"),
    Kind.TRANSFORMER: say("Transformer"),
    Kind.REGULATOR: say("Regulator"),
    Kind.REACTOR: say("Reactor"),
}
_MOST_DEVICES_NAMED = 4


def _why_no_figures(scene: Scene) -> Sentence:
    if scene.solution:
        return say("No supply")
    return say("The outage's figures are in its panel") if scene.outage else say("This state is not solved")


def _conductor(scene: Scene, branch: int) -> Sentence:
    branches = scene.feeder.branches
    name, length_m = branches.line_types.get(branch), branches.length_km[branch] * 1000
    conductor = say("Conductor {name}", name=name) if name else say("Conductor not named")
    return listing([conductor, Amount(length_m, 0, "m").sentence if length_m else None])


def _flow_lines(scene: Scene, branch: int) -> list[Sentence]:
    feeder, solution = scene.feeder, scene.solution
    branches = feeder.branches
    rating_a, length_km = branches.rating_a[branch], branches.length_km[branch]
    is_conductor = branches.kind[branch] == Kind.LINE and not (branches.flagged[branch] and length_km <= 0.001)
    lines, is_rated = [_conductor(scene, branch)] if is_conductor else [], np.isfinite(rating_a)
    if branch in scene.state:
        rating = say("Rated {rating_a:,.0f} A", rating_a=rating_a) if is_rated else say("Not rated")
        return [*lines, rating] if is_conductor else lines
    rated = say("rated {rating_a:,.0f} A", rating_a=rating_a) if is_rated else say("not rated")
    if solution is None or not scene.tree.live[branches.to_bus[branch]]:
        return [*lines, listing([_why_no_figures(scene), rated], "; ")]
    current = say("{current_a:,.1f} A at peak", current_a=abs(solution.peak_current_a[branch]).max())
    lines.append(listing([current, rated], "; "))
    if is_rated:
        lines.append(say("Highest loading {loading:.0%}", loading=solution.loading[branch]))
    if is_conductor or scene.drawing.grid.is_transformer[branch]:
        lines.append(say("Loss at peak {loss_kw:,.3f} kW (I²R)", loss_kw=peak_branch_loss_kw(feeder, solution)[branch]))
    return lines


def _device_lines(scene: Scene, branch: int) -> list[Sentence]:
    names, lines = scene.feeder.branches.names, []
    if (devices := scene.view.devices) is None:
        return []
    if device := devices.by_branch.get(branch):
        lines.append(device_name(device.type, device.origin == "assumed"))
    if branch not in scene.state and scene.guards is not None and (index := scene.guards[branch]) >= 0:
        guard = devices.devices[index]
        if guard.branch != branch:
            kind = device_name(guard.type).text.lower()
            lines.append(say("In the zone of {kind} {device}", kind=kind, device=element(names[guard.branch])))
    return lines


def _use_lines(scene: Scene, branch: int) -> list[Sentence]:
    reason = scene.view.unusable_ties.get(branch)
    if branch in scene.view.ties_for_outages_only:
        return [say("For outages only, which open before they close: {why}", why=reason)]
    return [say("Unusable: {why}", why=reason)] if reason else []


def _field_lines(scene: Scene, branch: int) -> list[Sentence]:
    if branch not in scene.feeder.moved_in_the_field:
        return []
    if branch in scene.feeder.start:
        return [say("Open in the field; the model has it closed")]
    return [say("Closed in the field; the model has it open")]


def _outage_lines(scene: Scene, branch: int) -> list[Sentence]:
    if scene.outage or not (surveyed := scene.surveyed) or (index := surveyed.row_of_branch[branch]) < 0:
        return []
    row = surveyed.survey.rows[index]
    left_out = say_counted(
        "Its section's loss leaves out {load}, 1 customer",
        "Its section's loss leaves out {load}, {count:,} customers",
        row.unserved_customers,
        load=Amount(row.unserved_kw, 0, "kW", is_estimate=not row.verified).sentence,
    )
    return [left_out]


def _what_it_is(scene: Scene, branch: int) -> Sentence:
    if branch in scene.state:
        return say("Open", context="a switch's position")
    return say("Closed") if scene.drawing.grid.switchable[branch] else _KINDS[Kind(scene.feeder.branches.kind[branch])]


def branch_text(scene: Scene, branch: int) -> str:
    view, feeder = scene.view, scene.feeder
    first, second = (feeder.buses.names[bus] for bus in feeder.ends(branch))
    phases = say("phases {phases}", phases=feeder.phase_letters(int(feeder.branches.phases[branch])))
    lines = [
        verbatim(view.called(feeder.branches.names[branch])),
        listing([_what_it_is(scene, branch), say("locked") if branch in view.locked else None, phases]),
        say("Bus {first} to bus {second}", first=first, second=second),
    ]
    for more_lines in (_use_lines, _field_lines, _device_lines, _flow_lines, _outage_lines):
        lines += more_lines(scene, branch)
    return view.in_crew_terms(listing(lines, "\n"))


def _voltage(scene: Scene, bus: int) -> Sentence:
    solution = scene.solution
    if not (solution and np.isfinite(solution.bus_vmin_pu[bus])):
        return _why_no_figures(scene)
    low_pu, high_pu = round(solution.bus_vmin_pu[bus], 4), round(solution.bus_vmax_pu[bus], 4)
    if low_pu == high_pu:
        return Amount(low_pu, 4, "p.u.").sentence
    return say("{low_pu:.4f} to {high_pu:.4f} p.u.", low_pu=low_pu, high_pu=high_pu)


def bus_text(scene: Scene, bus: int) -> str:
    feeder = scene.feeder
    lines = [
        say("Bus {bus}, {kv:.4g} kV", bus=feeder.buses.names[bus], kv=feeder.buses.base_kv[bus]),
        _voltage(scene, bus),
    ]
    if not scene.outage and (yearly := scene.view.interruptions(scene.state)) and np.isfinite(yearly.per_year[bus]):
        a_year = say(
            "{times:.3g} interruptions and {hours:.3g} h a year", times=yearly.per_year[bus], hours=yearly.hours[bus]
        )
        lines.append(listing([a_year, say("with assumed rates") if scene.view.rates_assumed else None]))
    if (loads := feeder.loads.bus == bus).any():
        load_kw = feeder.loads.scaled_kw(scene.view.baseline.load_scale)[loads].sum()
        lines.append(
            say_counted(
                "1 load, {load_kw:,.1f} kW nominal",
                "{count:,} loads, {load_kw:,.1f} kW nominal",
                int(loads.sum()),
                load_kw=load_kw,
            )
        )
    lines += [verbatim(device.name) for device in feeder.devices if device.bus == bus][:_MOST_DEVICES_NAMED]
    return listing(lines, "\n").text
