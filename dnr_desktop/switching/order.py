"""What every kind of switching order has: its rows, the lines to sign, and how it names a switch to a crew."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from dnr_desktop.analysis.checks.parallel import Parallel
from dnr_desktop.analysis.checks.regulators import Blocking
from dnr_desktop.common.files import digest
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.wording import counted, crew_name
from dnr_desktop.network.feeder import Configuration, Feeder, Pole
from dnr_desktop.network.grid import Grid
from dnr_desktop.settings.settings import Settings
from dnr_desktop.switching.crew_numbers import CrewNumbers

WARNING = "WARNING:"
IN_PHASE = "Confirm that both sides are live and in phase."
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
    feeder: str = ""
    """A column only where models are joined."""
    warnings: tuple[str, ...] = ()
    """No column of their own: they follow the check."""

    @property
    def full_check(self) -> str:
        return with_warnings(self.check, self.warnings)


@dataclass(frozen=True)
class SignOff:
    """A line that a crew signs: a switch operated, or a regulator's control blocked or released."""

    step: str
    maneuver: int
    action: str
    device: str
    check: str
    operation: Operation | None = None
    warnings: tuple[str, ...] = ()
    afterwards: str = ""

    @property
    def full_check(self) -> str:
        text = with_warnings(self.check, self.warnings)
        return f"{text}\n{self.afterwards}" if self.afterwards else text


def with_warnings(check: str, warnings: tuple[str, ...]) -> str:
    return " ".join([check, *(f"{WARNING} {each}" for each in warnings)])


def around_loop(lines: list[SignOff], blocking: Blocking, labels: Iterator[str]) -> list[SignOff]:
    """One maneuver's lines, with those for its regulators. These are numbered apart, so the steps match the CSV's."""

    def added(action: str, banks: tuple[str, ...]) -> Iterator[SignOff]:
        for bank in banks:
            check = _REGULATOR_STEPS["HOLD" if bank in blocking.held else action]
            yield SignOff(next(labels), lines[0].maneuver, action, f"Regulator {bank}", check)

    return [*added("BLOCK", blocking.released + blocking.held), *lines, *added("RELEASE", blocking.released)]


def load_text(load_kw: float, customers: int) -> str:
    # No thousands separators: where the decimal mark is a comma, a crew would read 1,500 as one and a half.
    return f"{load_kw:.0f} kW and {counted(customers, 'customer').replace(',', '')}"


@dataclass(frozen=True, eq=False)
class OrderDetails:
    """A fresh engine has confirmed it."""

    grid: Grid
    settings: Settings
    states: tuple[Configuration, ...]
    """The start first, and the state that the order leads to last."""
    notes: str
    notices: tuple[Notice, ...]
    """Of the model."""
    locks: tuple[str, ...]
    crew: CrewNumbers

    @property
    def feeder(self) -> Feeder:
        return self.grid.feeder

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        raise NotImplementedError

    @property
    def sign_offs(self) -> list[SignOff]:
        raise NotImplementedError

    @property
    def back_out(self) -> list[SignOff]:
        raise NotImplementedError

    @property
    def subject(self) -> str:
        return f"Switching order: {self.feeder.name}"

    @property
    def title(self) -> str:
        return self.settings.title or self.subject

    @cached_property
    def number(self) -> str:
        """The user's; else the date and a digest of the steps, so that two different orders never look alike."""
        steps = " ".join([self.feeder.name, *(each.action + each.switch for each in self.operations)])
        return (
            self.settings.order_number or f"{date.today():%Y%m%d}-{digest(steps.encode(errors='replace'))[:5].upper()}"
        )

    def label_of(self, switch: int, pole: Pole | None = None) -> str:
        return self.crew.from_table.get(switch, (pole or self.feeder.poles_of(switch)[0]).label)

    def for_crew(self, notices: Iterable[Notice]) -> tuple[str, ...]:
        return tuple(each.sentence.worded(self.crew.called) for each in notices)

    def short_name(self, switch: int) -> str:
        """For a map."""
        label = self.label_of(switch)
        return f"No. {label}" if label else self.feeder.branches.names[switch].removeprefix("Line.")

    def confirm_closed(self, switch: int) -> str:
        poles = [crew_name(pole.name, self.label_of(switch, pole)) for pole in self.feeder.poles_of(switch)]
        return f"Confirm that {', '.join(poles)} {'are' if len(poles) > 1 else 'is'} closed on every phase."

    def phase_volts(self, switch: int) -> float:
        return float(self.feeder.buses.base_kv[self.feeder.branches.to_bus[switch]]) * 1000 / math.sqrt(3)

    def before_parallel(self, switch: int, parallel: Parallel | None, when: str = "at peak load") -> str:
        if parallel is None:
            return IN_PHASE
        # A meter across the tie reads the difference between two phasors.
        turned_pu = 2 * math.sin(math.radians(parallel.angle_across_deg) / 2)
        volts = math.hypot(parallel.voltage_across_pu, turned_pu) * self.phase_volts(switch)
        text = f"{IN_PHASE} Expect up to {volts:.0f} V across the open tie on each phase"
        text += f" ({parallel.voltage_across_pu:.3f} p.u. in magnitude and {parallel.angle_across_deg:.1f}°)"
        closed = (
            "" if parallel.tie_current_a is None else f", and {parallel.tie_current_a:.0f} A through it once closed"
        )
        return f"{text}{closed}, {when}."

    def before_breaking(self, closed: int, parallel: Parallel | None) -> str:
        current_a = parallel.opening_current_a if parallel else None
        amperes = (
            "The current that it interrupts is not known." if current_a is None else f"It interrupts {current_a:.0f} A."
        )
        return f"{self.confirm_closed(closed)} {amperes}"

    def in_order(self, switch: int, action: str) -> list[Pole]:
        """A neutral closes first and opens last."""
        return sorted(self.feeder.poles_of(switch), key=lambda pole: (pole.phases == 0) != (action == "CLOSE"))

    def row(self, switch: int, pole: Pole, action: str, check: str, notices: Iterable[Notice] = ()) -> Operation:
        """With all that the switch itself gives."""
        feeder, (x, y) = self.feeder, self.feeder.position(switch) or (None, None)
        first, second = (feeder.buses.names[bus] for bus in feeder.ends(switch))
        phases, label = feeder.phase_letters(pole.phases) or "N", self.label_of(switch, pole)
        # Joining renames a switch whose name another model uses, and a crew knows it by its own.
        own_names = feeder.joined.own_names.get(pole.name, ()) if feeder.joined else ()
        check = " ".join([*(f"In {model} this is {name}." for model, name in own_names), check])
        model = feeder.model_of(switch) if feeder.joined else ""
        return Operation(
            0,
            0,
            action,
            pole.name,
            label,
            first,
            second,
            phases,
            x,
            y,
            "",
            None,
            "",
            check,
            "",
            model,
            self.for_crew(notices),
        )
