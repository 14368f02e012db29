"""What the map says of the switch, line or bus under the pointer."""

import numpy as np

from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import amount, counted
from dnr_desktop.flows.solution import peak_branch_loss_kw
from dnr_desktop.gui.map.scene import Scene
from dnr_desktop.network.feeder import Kind


def _why_no_figures(scene: Scene) -> str:
    if scene.solution:
        return "No supply"
    return "The outage's figures are in its panel" if scene.outage else "This state is not solved"


def _flow_lines(scene: Scene, branch: int) -> list[str]:
    feeder, solution = scene.feeder, scene.solution
    branches, lines = feeder.branches, []
    rating_a, length_km = branches.rating_a[branch], branches.length_km[branch]
    is_conductor = branches.kind[branch] == Kind.LINE and not (branches.flagged[branch] and length_km <= 0.001)
    if is_conductor:
        name = branches.line_types.get(branch)
        length = f", {amount(length_km * 1000, 0, 'm')}" * bool(length_km)
        lines.append((f"Conductor {name}" if name else "Conductor not named") + length)
    rated = f"rated {rating_a:,.0f} A" if np.isfinite(rating_a) else "not rated"
    if branch in scene.state:
        return [*lines, rated[0].upper() + rated[1:]] if is_conductor else lines
    if solution is None or not scene.tree.live[branches.to_bus[branch]]:
        return [*lines, f"{_why_no_figures(scene)}; {rated}"]
    lines.append(f"{abs(solution.peak_current_a[branch]).max():,.1f} A at peak; {rated}")
    if np.isfinite(rating_a):
        lines.append(f"Highest loading {solution.loading[branch]:.0%}")
    if is_conductor or scene.drawing.grid.is_transformer[branch]:
        lines.append(f"Loss at peak {peak_branch_loss_kw(feeder, solution)[branch]:,.3f} kW (I²R)")
    return lines


def _device_lines(scene: Scene, branch: int) -> list[str]:
    view, names, lines = scene.view, scene.feeder.branches.names, []
    if (devices := view.devices) is None:
        return []
    if device := devices.by_branch.get(branch):
        lines.append(device.type.capitalize() + ", assumed" * (device.origin == "assumed"))
    if branch not in scene.state and scene.guards is not None and (index := scene.guards[branch]) >= 0:
        guard = devices.devices[index]
        lines += [f"In the zone of {guard.type} {view.called(names[guard.branch])}"] * (guard.branch != branch)
    return lines


def _field_lines(scene: Scene, branch: int) -> list[str]:
    if branch not in scene.feeder.moved_in_the_field:
        return []
    if branch in scene.feeder.start:
        return [say("Open in the field; the model has it closed").text]
    return [say("Closed in the field; the model has it open").text]


def _outage_lines(scene: Scene, branch: int) -> list[str]:
    if scene.outage or not (surveyed := scene.surveyed) or (index := surveyed.row_of_branch[branch]) < 0:
        return []
    row = surveyed.survey.rows[index]
    figures = f"{'≈ ' * (not row.verified)}{amount(row.unserved_kw, 0, 'kW')}"
    return [f"Its section's loss leaves out {figures}, {counted(row.unserved_customers, 'customer')}"]


def branch_text(scene: Scene, branch: int) -> str:
    view, feeder = scene.view, scene.feeder
    branches = feeder.branches
    is_switch = scene.drawing.grid.switchable[branch]
    what = "Open" if branch in scene.state else "Closed" if is_switch else Kind(branches.kind[branch]).name.capitalize()
    lines = [
        view.called(branches.names[branch]),
        f"{what}{', locked' * (branch in view.locked)}, phases {feeder.phase_letters(int(branches.phases[branch]))}",
        "Bus " + " to bus ".join(feeder.buses.names[bus] for bus in feeder.ends(branch)),
    ]
    if branch in view.ties_for_outages_only:
        lines.append(say("For outages only, which open before they close: {why}", why=view.unusable_ties[branch]).text)
    elif reason := view.unusable_ties.get(branch):
        lines.append(say("Unusable: {why}", why=reason).text)
    lines += _field_lines(scene, branch)
    return "\n".join(lines + _device_lines(scene, branch) + _flow_lines(scene, branch) + _outage_lines(scene, branch))


def bus_text(scene: Scene, bus: int) -> str:
    feeder, solution = scene.feeder, scene.solution
    lines = [f"Bus {feeder.buses.names[bus]}, {feeder.buses.base_kv[bus]:.4g} kV"]
    if solution and np.isfinite(solution.bus_vmin_pu[bus]):
        extremes = dict.fromkeys(f"{each[bus]:.4f}" for each in (solution.bus_vmin_pu, solution.bus_vmax_pu))
        lines.append(f"{' to '.join(extremes)} p.u.")
    else:
        lines.append(_why_no_figures(scene))
    if not scene.outage and (yearly := scene.view.interruptions(scene.state)) and np.isfinite(yearly.per_year[bus]):
        assumed = ", with assumed rates" * scene.view.rates_assumed
        lines.append(f"{yearly.per_year[bus]:.3g} interruptions and {yearly.hours[bus]:.3g} h a year{assumed}")
    if (loads := feeder.loads.bus == bus).any():
        load_kw = feeder.loads.scaled_kw(scene.view.baseline.load_scale)[loads].sum()
        lines.append(f"{counted(int(loads.sum()), 'load')}, {load_kw:,.1f} kW nominal")
    return "\n".join(lines + [device.name for device in feeder.devices if device.bus == bus][:4])
