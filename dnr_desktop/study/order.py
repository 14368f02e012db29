"""The switching order: the only form in which a plan leaves the product, and the last check on it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, groupby

from dnr_desktop.checks.regulators import Blocking, blocking_for
from dnr_desktop.common.wording import counted
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Configuration, Feeder, Pole, exchanged
from dnr_desktop.network.grid import Grid
from dnr_desktop.protection.devices import resolve_devices
from dnr_desktop.protection.records import Finding
from dnr_desktop.study.decisions import verify_plan
from dnr_desktop.study.desk import Desk
from dnr_desktop.study.economics import Economics
from dnr_desktop.study.interruptions import plan_reliability
from dnr_desktop.study.maneuvers import switches_of
from dnr_desktop.study.records import Baseline, Figures, Maneuver, tied_steps, total_saving
from dnr_desktop.study.replay import replayed

WARNING = "WARNING:"
_IN_PHASE = "Confirm that both sides are live and in phase."
_REGULATOR_STEPS = {
    "BLOCK": "Put its control on manual before the loop is closed.",
    "HOLD": "Run it to neutral and put its control on manual. It will be fed backwards, and stays blocked.",
    "RELEASE": "Confirm that the loop is open, then return its control to automatic.",
}


@dataclass(frozen=True)
class Operation:
    """One row of the CSV. Its fields are the columns."""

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


@dataclass(frozen=True)
class SignOff:
    """A line that a crew signs: a switch operated, or a regulator's control blocked or released."""

    step: str
    maneuver: int
    action: str
    device: str
    check: str
    operation: Operation | None = None


def _around_loop(lines: list[SignOff], blocking: Blocking, labels: Iterator[str]) -> list[SignOff]:
    """One maneuver's lines, with those for its regulators. These are numbered apart, so the steps match the CSV's."""

    def added(action: str, banks: tuple[str, ...]) -> Iterator[SignOff]:
        for bank in banks:
            check = _REGULATOR_STEPS["HOLD" if bank in blocking.held else action]
            yield SignOff(next(labels), lines[0].maneuver, action, f"Regulator {bank}", check)

    return [*added("BLOCK", blocking.released + blocking.held), *lines, *added("RELEASE", blocking.released)]


def check_before_closing(maneuver: Maneuver) -> str:
    parallel, text = maneuver.parallel, _IN_PHASE
    warnings = [f"{WARNING} {warning}" for warning in maneuver.all_warnings]
    if parallel is None:
        return " ".join([text, *warnings])
    text += f" Expect {parallel.voltage_across_pu:.3f} p.u. in magnitude"
    text += f" and {parallel.angle_across_deg:.1f}° across the tie"
    text += f", and {parallel.tie_current_a:.0f} A through it once closed" if parallel.tie_current_a is not None else ""
    return " ".join([text + ", at peak load.", *warnings])


def _confirm_closed(feeder: Feeder, switch: int) -> str:
    poles = feeder.names_of(frozenset([switch]))
    return f"Confirm that {', '.join(poles)} {'are' if len(poles) > 1 else 'is'} closed on every phase."


def _cannot_switch(maneuver: Maneuver) -> list[Finding]:
    return [each for each in (maneuver.protection.warnings if maneuver.protection else ()) if each.code == "blade"]


def check_before_opening(feeder: Feeder, maneuver: Maneuver) -> str:
    text = _confirm_closed(feeder, feeder.find_branch(maneuver.close))
    if moved := maneuver.transfer:
        # No thousands separators: where the decimal mark is a comma, a crew would read 1,500 as one and a half.
        customers = counted(moved.customers, "customer").replace(",", "")
        text += f" Opening moves {moved.load_kw:.0f} kW and {customers} onto it."
    return text


@dataclass(frozen=True, eq=False)
class Order:
    """Maneuvers that a fresh engine has confirmed, with all that the exports say of them."""

    grid: Grid
    baseline: Baseline
    economics: Economics
    maneuvers: tuple[Maneuver, ...]
    states: tuple[Configuration, ...]
    """The start, and then the configuration after each maneuver."""
    notes: str
    warnings: tuple[str, ...]
    locks: tuple[str, ...]
    labels: dict[int, str]
    """By branch, from the devices table. They win over the model's."""

    @property
    def feeder(self) -> Feeder:
        return self.grid.feeder

    @property
    def saving(self) -> float:
        return total_saving(self.maneuvers)

    @property
    def after(self) -> Figures:
        return (self.maneuvers[-1].after if self.maneuvers else None) or self.baseline.figures

    def _blocking(self, number: int, undone: bool = False) -> Blocking:
        close, open_ = switches_of(self.feeder, self.maneuvers[number - 1])
        return blocking_for(self.grid, self.states[number - undone], close if undone else open_)

    def _switchings(self, number: int) -> Iterator[tuple[str, int, Pole, str]]:
        """A maneuver's actions, each with its branch, its device and what to check first."""
        feeder, maneuver = self.feeder, self.maneuvers[number - 1]
        close, open_ = switches_of(feeder, maneuver)
        if all(close in state for state in self.states[:number]):
            for companion in map(feeder.find_branch, feeder.branches.companions.get(close, ())):
                check = f"Confirm that {maneuver.close} is still open. This makes no loop."
                yield "CLOSE", companion, feeder.poles_of(companion)[0], check
        # A neutral closes first and opens last.
        for place, pole in enumerate(sorted(feeder.poles_of(close), key=lambda pole: pole.phases != 0)):
            yield "CLOSE", close, pole, _IN_PHASE if place else check_before_closing(maneuver)
        # Said before the closing too, while the crew can still stop.
        unfit = [f"{WARNING} {each.text}" for each in _cannot_switch(maneuver) if each.device == feeder.title_of(open_)]
        *first_poles, last = sorted(feeder.poles_of(open_), key=lambda pole: pole.phases == 0)
        for pole in first_poles:
            yield "OPEN", open_, pole, _confirm_closed(feeder, close)
        yield (
            "OPEN",
            open_,
            last,
            " ".join(filter(None, [check_before_opening(feeder, maneuver), self._blocking(number).advice, *unfit])),
        )

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        feeder, operations = self.feeder, list[Operation]()
        ties = tied_steps(self.maneuvers, self.economics.least_saving, self.economics.loss_per_mwh)
        for number, (maneuver, tied) in enumerate(zip(self.maneuvers, ties, strict=True), start=1):
            note = " ".join(filter(None, [maneuver.note, f"Pays only together with maneuver {number + 1}." * tied]))
            for action, switch, pole, check in self._switchings(number):
                first, second = feeder.ends(switch)
                x, y = feeder.position(switch) or (None, None)
                operation = Operation(
                    step=len(operations) + 1,
                    maneuver=number,
                    action=action,
                    switch=pole.name,
                    label=self.labels.get(switch, pole.label),
                    from_bus=feeder.buses.names[first],
                    to_bus=feeder.buses.names[second],
                    phases=feeder.phase_letters(pole.phases) or "N",
                    x=x,
                    y=y,
                    status=maneuver.status,
                    saving=None,
                    unit=self.baseline.unit,
                    check=check,
                    note=note,
                )
                operations.append(operation)
            operations[-1] = replace(operations[-1], saving=maneuver.saving)
        return tuple(operations)

    @property
    def sign_offs(self) -> list[SignOff]:
        lines, labels = [], map("R{}".format, count(1))
        for number, operations in groupby(self.operations, lambda each: each.maneuver):
            own = [SignOff(str(each.step), number, each.action, each.switch, each.check, each) for each in operations]
            lines += _around_loop(own, self._blocking(number), labels)
        return lines

    @property
    def back_out(self) -> list[SignOff]:
        """The order backwards, so that each pair again closes before it opens."""
        lines, labels = [], map("BR{}".format, count(1))
        for number, operations in groupby(reversed(self.operations), lambda each: each.maneuver):
            maneuver, own = self.maneuvers[number - 1], []
            warnings = "".join(
                f" {WARNING} {each}" for each in (maneuver.parallel.warnings if maneuver.parallel else ())
            )
            warnings += "".join(
                f" {WARNING} {each.device} is not fit to switch the parallel's current."
                for each in _cannot_switch(maneuver)
            )
            reverse = {
                "OPEN": ("CLOSE", _IN_PHASE + warnings),
                "CLOSE": ("OPEN", _confirm_closed(self.feeder, self.feeder.find_branch(maneuver.open))),
            }
            for each in operations:
                step, (action, check) = f"B{len(self.operations) + 1 - each.step}", reverse[each.action]
                own.append(SignOff(step, number, action, each.switch, f"Undoes step {each.step}. {check}", each))
            lines += _around_loop(own, self._blocking(number, undone=True), labels)
        return lines


def make_order(desk: Desk, include_proposed: bool) -> Order:
    desk.notice_changed_files()
    if include_proposed or not all(each.verified for each in desk.review.decided):
        verify_plan(desk)
    for maneuver in desk.review.decided:
        if maneuver.refused:
            raise InputError(
                f"Nothing was exported: the accepted maneuver “{maneuver.title}” no longer passes. "
                f"{maneuver.reason} Review the study, and reject it."
            )
    maneuvers = desk.review.planned if include_proposed else desk.review.accepted
    if desk.settings.keep_reliability and (change := plan_reliability(maneuvers)) and change.rises:
        raise InputError(
            f"Nothing was exported: reliability is to be kept, and the order as it stands raises {change.rises}. "
            "Accept the maneuvers that follow, or turn that setting off."
        )
    maneuvers = replayed(desk, maneuvers)
    states = [desk.feeder.start]
    for maneuver in maneuvers:
        states.append(exchanged(states[-1], *switches_of(desk.feeder, maneuver)))
    return Order(
        grid=desk.model.grid,
        baseline=desk.baseline,
        economics=desk.economics,
        maneuvers=maneuvers,
        states=tuple(states),
        notes=desk.review.notes,
        warnings=(*desk.notices, *desk.baseline.warnings),
        locks=desk.review.locks,
        labels=resolve_devices(desk.model.grid, desk.settings.devices.rules).labels,
    )
