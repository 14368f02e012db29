"""The switching order: the only form in which a plan leaves the product, and the last check on it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, groupby

from dnr_desktop.analysis.baseline import Baseline
from dnr_desktop.analysis.checks.regulators import Blocking, blocking_for
from dnr_desktop.analysis.economics import Economics
from dnr_desktop.analysis.figures import Figures
from dnr_desktop.analysis.protection.devices import resolve_devices
from dnr_desktop.analysis.protection.records import DeviceNotice
from dnr_desktop.common.sentences import element, say
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import exchanged
from dnr_desktop.studies.reconfiguration.maneuvers import switches_of
from dnr_desktop.studies.reconfiguration.records import (
    Rejection,
    StudiedManeuver,
    plan_reliability,
    tied_steps,
    total_saving,
)
from dnr_desktop.switching.crew_numbers import CrewNumbers
from dnr_desktop.switching.order import (
    IN_PHASE,
    Operation,
    OrderDetails,
    SignOff,
    around_loop,
    load_text,
)
from dnr_desktop.workspace.decisions import verify_plan
from dnr_desktop.workspace.notices import model_notices
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.replay import replayed


def _cannot_switch(maneuver: StudiedManeuver) -> list[DeviceNotice]:
    return [each for each in (maneuver.protection.warnings if maneuver.protection else ()) if each.code == "blade"]


@dataclass(frozen=True, eq=False)
class Order(OrderDetails):
    """Maneuvers that a fresh engine has confirmed, with all that the exports say of them.

    `states` has the configuration after each.
    """

    baseline: Baseline
    economics: Economics
    maneuvers: tuple[StudiedManeuver, ...]
    rejections: tuple[Rejection, ...]

    @property
    def saving(self) -> float:
        return total_saving(self.maneuvers)

    @property
    def after(self) -> Figures:
        return (self.maneuvers[-1].after if self.maneuvers else None) or self.baseline.figures

    def _blocking(self, number: int, undone: bool = False) -> Blocking:
        close, open_ = switches_of(self.feeder, self.maneuvers[number - 1])
        return blocking_for(self.grid, self.states[number - undone], close if undone else open_)

    def _rows(self, number: int) -> Iterator[Operation]:
        feeder, maneuver = self.feeder, self.maneuvers[number - 1]
        close, open_ = switches_of(feeder, maneuver)
        if all(close in state for state in self.states[:number]):
            for companion in map(feeder.find_branch, feeder.branches.companions.get(close, ())):
                check = f"Confirm that {self.crew.called(maneuver.close)} is still open. This makes no loop."
                yield self.row(companion, feeder.poles_of(companion)[0], "CLOSE", check)
        check = self.before_parallel(close, maneuver.parallel)
        for place, pole in enumerate(self.in_order(close, "CLOSE")):
            yield (
                self.row(close, pole, "CLOSE", IN_PHASE)
                if place
                else self.row(close, pole, "CLOSE", check, maneuver.all_notices)
            )
        *first_poles, last = self.in_order(open_, "OPEN")
        for pole in first_poles:
            yield self.row(open_, pole, "OPEN", self.confirm_closed(close))
        sentences = [self.before_breaking(close, maneuver.parallel)]
        if moved := maneuver.transfer:
            sentences.append(f"Opening moves {load_text(moved.load_kw, moved.customers)} onto it.")
        if maneuver.voltage_after_pu:
            volts = maneuver.voltage_after_pu * self.phase_volts(close)
            sentences.append(f"Then expect {volts:.0f} V to neutral at the tie, at peak load.")
        # Said before the closing too, while the crew can still stop.
        unfit = [each for each in _cannot_switch(maneuver) if each.device == feeder.title_of(open_)]
        yield self.row(open_, last, "OPEN", " ".join([*sentences, self._blocking(number).advice.text]).strip(), unfit)

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        operations, unit = list[Operation](), self.baseline.unit
        ties = tied_steps(self.maneuvers, self.economics.least_saving, self.economics.loss_per_mwh)
        for number, (maneuver, tied) in enumerate(zip(self.maneuvers, ties, strict=True), start=1):
            note = " ".join(filter(None, [maneuver.note, f"Pays only together with maneuver {number + 1}." * tied]))
            for row in self._rows(number):
                step = len(operations) + 1
                operations.append(
                    replace(row, step=step, maneuver=number, status=maneuver.status, unit=unit, note=note)
                )
            operations[-1] = replace(operations[-1], saving=maneuver.saving)
        return tuple(operations)

    @property
    def sign_offs(self) -> list[SignOff]:
        lines, labels = [], map("R{}".format, count(1))
        for number, operations in groupby(self.operations, lambda each: each.maneuver):
            own = [
                SignOff(str(each.step), number, each.action, each.switch, each.check, each, each.warnings)
                for each in operations
            ]
            lines += around_loop(own, self._blocking(number), labels)
        return lines

    @property
    def back_out(self) -> list[SignOff]:
        """The order backwards, so that each pair again closes before it opens."""
        lines, labels = [], map("BR{}".format, count(1))
        for number, operations in groupby(reversed(self.operations), lambda each: each.maneuver):
            maneuver, own = self.maneuvers[number - 1], []
            unfit = (
                each.reworded(say("{switch} is not fit to switch the parallel's current.", switch=element(each.device)))
                for each in _cannot_switch(maneuver)
            )
            on_closing = self.for_crew([*(maneuver.parallel.notices if maneuver.parallel else ()), *unfit])
            for each in operations:
                if each.action == "OPEN":
                    action, check, warnings = "CLOSE", IN_PHASE, on_closing
                else:
                    action, check, warnings = "OPEN", self.confirm_closed(self.feeder.find_branch(maneuver.open)), ()
                step = f"B{len(self.operations) + 1 - each.step}"
                own.append(
                    SignOff(step, number, action, each.switch, f"Undoes step {each.step}. {check}", each, warnings)
                )
            lines += around_loop(own, self._blocking(number, undone=True), labels)
        return lines


def make_order(study: OpenStudy, include_proposed: bool) -> Order:
    study.notice_changed_files()
    if include_proposed or not all(each.verified for each in study.review.decided):
        verify_plan(study)
    for maneuver in study.review.decided:
        if maneuver.refused:
            raise InputError(
                f"Nothing was exported: the accepted maneuver “{maneuver.title}” no longer passes. "
                f"{maneuver.reason} Review the study, and reject it."
            )
    maneuvers = study.review.planned if include_proposed else study.review.accepted
    if study.settings.keep_reliability and (change := plan_reliability(maneuvers)) and change.rises:
        raise InputError(
            f"Nothing was exported: reliability is to be kept, and the order as it stands raises {change.rises}. "
            "Accept the maneuvers that follow, or turn that setting off."
        )
    maneuvers = replayed(study, maneuvers)
    states = [study.feeder.start]
    for maneuver in maneuvers:
        states.append(exchanged(states[-1], *switches_of(study.feeder, maneuver)))
    return Order(
        grid=study.model.grid,
        settings=study.settings,
        baseline=study.baseline,
        rejections=study.review.rejections,
        economics=study.economics,
        maneuvers=maneuvers,
        states=tuple(states),
        notes=study.review.notes,
        notices=tuple(model_notices(study)),
        locks=study.review.locks,
        crew=CrewNumbers(study.feeder, resolve_devices(study.model.grid, study.settings.devices.rules).labels),
    )
