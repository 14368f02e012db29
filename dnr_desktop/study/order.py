"""The switching order: the only form in which a plan leaves the product, and the last check on it."""

from dataclasses import dataclass, replace
from functools import cached_property

from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Configuration, Feeder
from dnr_desktop.network.grid import Grid
from dnr_desktop.search.rules import exchange_checks, exchanged
from dnr_desktop.study.assessment import switches_of
from dnr_desktop.study.desk import Desk
from dnr_desktop.study.economics import Economics
from dnr_desktop.study.records import Baseline, Figures, Maneuver, tied_steps, total_saving
from dnr_desktop.study.regulators import lasting_warnings, release_advice
from dnr_desktop.wording import counted

WARNING = "WARNING:"


@dataclass(frozen=True)
class Operation:
    step: int
    maneuver: int
    action: str
    switch: str
    label: str
    from_bus: str
    to_bus: str
    phases: str
    x: float | None
    y: float | None
    status: str
    saving: float | None
    unit: str
    check: str
    note: str


def check_before_closing(maneuver: Maneuver) -> str:
    parallel, text = maneuver.parallel, "Confirm that both sides are live and in phase."
    warnings = [f"{WARNING} {warning}" for warning in maneuver.all_warnings]
    if parallel is None:
        return " ".join([text, *warnings])
    text += f" Expect {parallel.voltage_across_pu:.3f} p.u. in magnitude"
    text += f" and {parallel.angle_across_deg:.1f}° across the tie"
    text += f", and {parallel.tie_current_a:.0f} A through it once closed" if parallel.tie_current_a is not None else ""
    return " ".join([text + ", at peak load.", *warnings])


def check_before_opening(maneuver: Maneuver) -> str:
    text = f"Confirm that {maneuver.close} is closed on every phase."
    if moved := maneuver.transfer:
        # No thousands separators: where the decimal mark is a comma, a crew would read 1,500 as one and a half.
        customers = counted(moved.customers, "customer").replace(",", "")
        text += f" Opening moves {moved.load_kw:.0f} kW and {customers} onto it."
    return text


@dataclass(frozen=True, eq=False)
class Order:
    grid: Grid
    baseline: Baseline
    economics: Economics
    maneuvers: tuple[Maneuver, ...]
    states: tuple[Configuration, ...]
    """The start, and then the configuration after each maneuver."""
    notes: str
    warnings: tuple[str, ...]
    locks: tuple[str, ...]

    @property
    def feeder(self) -> Feeder:
        return self.grid.feeder

    @property
    def saving(self) -> float:
        return total_saving(self.maneuvers)

    @property
    def after(self) -> Figures:
        return (self.maneuvers[-1].after if self.maneuvers else None) or self.baseline.figures

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        feeder, operations = self.feeder, list[Operation]()
        branches, buses = feeder.branches, feeder.buses.names
        ties = tied_steps(self.maneuvers, self.economics.least_saving)
        for number, (maneuver, tied) in enumerate(zip(self.maneuvers, ties, strict=True), start=1):
            close, open_ = switches_of(feeder, maneuver)
            note = " ".join(filter(None, [maneuver.note, f"Pays only together with maneuver {number + 1}." * tied]))
            rows = [
                (
                    "CLOSE",
                    feeder.find_branch(name),
                    f"Confirm that {maneuver.close} is still open. This makes no loop.",
                )
                for name in branches.companions.get(close, ())
                if all(close in state for state in self.states[:number])
            ]
            release = release_advice(self.grid, self.states[number], open_)
            rows += [
                ("CLOSE", close, check_before_closing(maneuver)),
                ("OPEN", open_, f"{check_before_opening(maneuver)} {release}".strip()),
            ]
            for action, switch, check in rows:
                first, second = feeder.ends(switch)
                x, y = feeder.position(switch) or (None, None)
                operations.append(
                    Operation(
                        len(operations) + 1, number, action, branches.names[switch], branches.labels.get(switch, ""),
                        buses[first], buses[second], feeder.phase_letters(int(branches.phases[switch])), x, y,
                        maneuver.status, maneuver.saving if action == "OPEN" else None, self.baseline.unit, check, note,
                    )
                )  # fmt: skip
        return tuple(operations)


def make_order(desk: Desk, include_proposed: bool) -> Order:
    desk.notice_changed_files()
    for maneuver in desk.review.decided:
        if maneuver.refused:
            raise InputError(
                f"Nothing was exported: the accepted maneuver “{maneuver.title}” no longer passes. "
                f"{maneuver.reason} Review the study, and reject it."
            )
    if include_proposed or not all(each.verified for each in desk.review.decided):
        desk.verify_plan()
    maneuvers = desk.review.planned if include_proposed else desk.review.accepted
    states, checked = [desk.feeder.start], []
    # A study file can be edited by hand, so its word is not taken for the rules that keep the lights on.
    for maneuver in maneuvers:
        pair = switches_of(desk.feeder, maneuver)
        for check in exchange_checks(desk.model.grid, states[-1], *pair, desk.locked):
            if not check.passed:
                raise InputError(f"Nothing was exported: “{maneuver.title}” is not safe at its place. {check.text}")
        checked.append(replace(maneuver, warnings=lasting_warnings(desk.model.grid, states[-1], *pair)))
        states.append(exchanged(states[-1], *pair))
    warnings = (*desk.notices, *desk.baseline.warnings)
    return Order(
        desk.model.grid,
        desk.baseline,
        desk.economics,
        tuple(checked),
        tuple(states),
        desk.review.notes,
        warnings,
        desk.review.locks,
    )
