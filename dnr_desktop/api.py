"""The public Python interface. docs/python.md describes it; every other module is private."""

import os
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields, replace
from datetime import date
from threading import Event
from types import TracebackType
from typing import Any, TypeVar

from dnr_desktop.analysis.protection.table import read_devices
from dnr_desktop.common import notices as common_notices
from dnr_desktop.common.files import absolute
from dnr_desktop.common.language import ENGLISH, in_language
from dnr_desktop.common.notices import most_pressing_first, texts
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.field import differing_positions
from dnr_desktop.report.export import export
from dnr_desktop.report.order_table import CsvStyle
from dnr_desktop.report.result_table import export_plan_table
from dnr_desktop.settings.field import FieldSettings
from dnr_desktop.settings.settings import SETTINGS, Settings
from dnr_desktop.studies.capacity.records import CapacityRequest
from dnr_desktop.studies.reconfiguration import records
from dnr_desktop.studies.reconfiguration.goals.goal import Goal
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.workspace import capacity, decisions, field, outages, planning, proving, scenarios, storage
from dnr_desktop.workspace.notices import model_notices, outage_notices, outage_warnings, plan_notices, plan_warnings
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.optimality import optimality_of

_Class = TypeVar("_Class")


@dataclass(frozen=True)
class Notice:
    """Something to know besides the figures."""

    code: str
    """The same for every notice of its kind, whatever its words."""
    severity: str
    """`danger`, `attention`, `not checked` or `note`."""
    elements: tuple[str, ...]
    text: str


def _public_notices(found: Iterable[common_notices.Notice]) -> list[Notice]:
    return [Notice(each.code, each.severity.value, each.elements, each.text) for each in most_pressing_first(found)]


@dataclass(frozen=True)
class Maneuver:
    """Close one switch, then open another."""

    close: str
    open: str
    saving: float | None
    """In the study's unit, at this maneuver's place in the order."""
    status: str
    """`accepted`, `proposed` or `refused`."""
    verified: bool
    refused: tuple[str, ...]
    reason: str


@dataclass(frozen=True)
class Plan:
    """The best plan of one length."""

    maneuvers: tuple[tuple[str, str], ...]
    """Pairs of the switch to close and the switch to open."""
    saving: float
    verified: bool
    loss: float | None = None
    """This and the rest are of the state that it ends in. None in a study of an earlier release."""
    vmin_pu: float | None = None
    worst_loading: float | None = None
    within_limits: bool | None = None
    goal_value: float | None = None


def _public_plan(option: records.PlanOption, goal: Goal) -> Plan:
    pairs, after = tuple(move.pair for move in option.moves), option.after
    if after is None:
        return Plan(pairs, option.saving, option.verified)
    return Plan(
        pairs,
        option.saving,
        option.verified,
        loss=after.loss,
        vmin_pu=after.vmin_pu,
        worst_loading=after.worst_loading,
        within_limits=after.within_limits,
        goal_value=goal.figure(after),
    )


@dataclass(frozen=True)
class Outage:
    """One section isolated, and the rest restored as far as the emergency limits allow."""

    at: str
    isolate: tuple[str, ...]
    restore: tuple[tuple[str, str], ...]
    """Pairs of `CLOSE` or `OPEN` and a switch, in order."""
    unserved_kw: float
    unserved_customers: int
    reason: str
    """Why that is left out."""
    verified: bool
    warnings: tuple[str, ...]
    notices: tuple[Notice, ...] = ()
    work: str = ""


def _public_outage(outage: OutagePlan) -> Outage:
    return Outage(
        at=outage.at,
        isolate=outage.isolate,
        restore=tuple(outage.restore),
        unserved_kw=outage.unserved_kw,
        unserved_customers=outage.unserved_customers,
        reason=outage.reason.text,
        verified=outage.verified,
        warnings=tuple(texts(outage_warnings(outage))),
        notices=tuple(_public_notices(outage_notices(outage))),
        work=outage.work,
    )


@dataclass(frozen=True)
class Capacity:
    """How much load or generation fits at a bus after some maneuvers, in steady-state voltage and loading."""

    maneuvers: tuple[tuple[str, str], ...]
    """Pairs of the switch to close and the switch to open."""
    kw: float | None
    """None if nothing in the model limits it."""
    limit: str
    """What breaks with more."""
    within_limits: bool
    """False if something stays outside its limit, with the connection as without it."""
    notices: tuple[Notice, ...]
    """Those of the whole answer."""


@dataclass(frozen=True)
class Scenario:
    """The plan under other settings, beside their own best plan. A loss is None where there is no solution."""

    name: str
    unit: str
    loss_before: float | None
    loss_after: float | None
    within_limits: bool
    reason: str
    """Why the rules would refuse the plan there; empty if they would not."""
    best_maneuvers: tuple[tuple[str, str], ...]
    best_loss: float | None


def _names(given: Sequence[str]) -> tuple[str, ...]:
    return tuple(map(str, [given] if isinstance(given, str | int) else given))


def _public(maneuvers: tuple[records.StudiedManeuver, ...]) -> list[Maneuver]:
    return [Maneuver(*(getattr(each, kept.name) for kept in fields(Maneuver))) for each in maneuvers]


def _speaking_english(cls: type[_Class]) -> type[_Class]:
    """Scripts compare these strings, so they stay as they are even in a process that shows another language."""
    for name, member in list(vars(cls).items()):
        if isinstance(member, property) and member.fget:
            setter = member.fset and in_language(ENGLISH)(member.fset)
            setattr(cls, name, property(in_language(ENGLISH)(member.fget), setter))
        elif callable(member) and not name.startswith("_"):
            setattr(cls, name, in_language(ENGLISH)(member))
    return cls


@_speaking_english
class Study:
    """An open feeder with its plan and decisions. Made by `load`; close it, or use it in a `with` block."""

    def __init__(self, _study: OpenStudy) -> None:
        self._study = _study

    @property
    def unit(self) -> str:
        return self._study.baseline.unit

    @property
    def loss(self) -> float:
        """Before any maneuver."""
        return self._study.baseline.figures.loss

    @property
    def saving(self) -> float:
        """Of the accepted maneuvers."""
        return records.total_saving(self._study.review.accepted)

    @property
    def warnings(self) -> list[str]:
        return texts([*model_notices(self._study), *plan_warnings(self._study)])

    @property
    def notices(self) -> list[Notice]:
        """All those of the model and of the plan, the most pressing first."""
        return _public_notices([*model_notices(self._study), *plan_notices(self._study)])

    @property
    def maneuvers(self) -> list[Maneuver]:
        """The accepted ones in their order, then the proposed."""
        return _public(self._study.review.maneuvers)

    @property
    def alternatives(self) -> list[Maneuver]:
        """Each tie's best single maneuver after the accepted ones. Their savings do not add up."""
        if not self._study.review.alternatives:
            planning.list_alternatives(self._study)
        return _public(self._study.review.alternatives)

    @property
    def by_length(self) -> list[Plan]:
        """The best plan of 1, 2, ... maneuvers, as the last `optimize` found them. Each begins with those accepted."""
        return [_public_plan(each, self._study.goal) for each in self._study.review.options]

    @property
    def goal(self) -> str:
        """Setting it verifies the maneuvers again, and starts the undo history afresh."""
        return self._study.goal.name

    @goal.setter
    def goal(self, name: str) -> None:
        self._study.change_settings(self._study.settings.with_text(f"goal={name}"))

    @property
    def within_limits(self) -> bool:
        """After the accepted and the proposed maneuvers."""
        return self._study.planned_figures.within_limits

    @property
    def blocked_by(self) -> list[str]:
        """What kept the last `optimize` from meeting the limits."""
        return list(self._study.blocked_by)

    def head_currents(self, *, after: bool = False) -> dict[str, float]:
        """Each feeder head's highest, in amperes: at the start, or after the accepted and proposed maneuvers."""
        return dict((self._study.planned_figures if after else self._study.baseline.figures).head_currents_a)

    @property
    def optimality(self) -> str | None:
        """How the accepted and proposed maneuvers were proved the best: `every state`, `fixed currents` or None."""
        return optimality_of(self._study)

    def _state(self, after: bool) -> Configuration:
        return configuration_after(self._study.feeder, self._study.review.planned if after else ())

    def reliability(self, *, after: bool = False) -> dict[str, Any]:
        """The indices at the start, or after the accepted and proposed maneuvers, with what they assume."""
        model = self._study.base_case.criteria.reliability
        indices = model.indices(self._state(after))
        assert indices, "a plan ends in a radial state"
        return asdict(indices) | {"assumptions": model.assumptions.sentence.text}

    def protection(self, *, after: bool = False) -> list[dict[str, Any]]:
        """Each closed protective device in that state. A figure that the data cannot give is None."""
        base_case, state = self._study.base_case, self._state(after)
        return [asdict(each) for each in base_case.criteria.protection.states(state, base_case.solved(state)) or ()]

    def choose_length(self, length: int) -> list[Maneuver]:
        """Propose that plan of `by_length` in place of the present proposals, and return them, verified."""
        decisions.choose_length(self._study, length)
        decisions.verify_plan(self._study)
        return _public(self._study.review.undecided)

    def optimize(self) -> list[Maneuver]:
        """Plan from the accepted state, and return the proposals."""
        for _ in proving.optimize_and_prove(self._study):
            pass
        return _public(self._study.review.undecided)

    def accept(self, close: str, open: str, *, override_voltage_rule: str | None = None) -> None:
        """Make this the next accepted maneuver, proposed or not. Raises InputError if a rule refuses it.

        `override_voltage_rule` is the reason for setting that rule aside for this maneuver, which the order records.
        """
        decisions.accept(self._study, decisions.spelled(self._study, close, open), override_voltage_rule)
        decisions.verify_plan(self._study)

    def reject(self, close: str, open: str, *, reason: str | None = "") -> None:
        """Never propose this pair again. Call `optimize` to plan the rest afresh."""
        text = "" if reason is None else str(reason)
        decisions.reject(self._study, decisions.spelled(self._study, close, open), text)
        decisions.verify_plan(self._study)

    def lock(self, *switches: str) -> None:
        decisions.set_locked(self._study, switches, True)
        decisions.verify_plan(self._study)

    def unlock(self, *switches: str) -> None:
        decisions.set_locked(self._study, switches, False)
        decisions.verify_plan(self._study)

    def set_positions(
        self, *, open: Sequence[str] = (), closed: Sequence[str] = (), file: str | os.PathLike[str] | None = None
    ) -> None:
        """Say how switches stand in the field. The study starts from there, and its maneuvers are verified again."""
        listed = None if file is None else absolute(os.fspath(file))
        field.set_positions(self._study, FieldSettings(_names(open), _names(closed), listed))

    def use_model_positions(self) -> None:
        """Start from the model's own positions again. The records of the orders that were carried out stay."""
        field.return_to_model(self._study)

    @property
    def positions(self) -> dict[str, str]:
        """`open` or `closed`, for each switch that stands otherwise in the field than in the model."""
        return differing_positions(self._study.feeder)

    def mark_carried_out(self, by: str, *, when: str | date | None = None) -> None:
        """The accepted maneuvers' end state becomes the study's start. `when` is now, unless given."""
        field.mark_carried_out(self._study, by, None if when is None else str(when))

    @property
    def carried_out(self) -> list[dict[str, Any]]:
        """Each order that was marked so, oldest first, with its `maneuvers`, `by` and `when`."""
        return [asdict(each) for each in self._study.review.carried_out]

    def scenarios(self, *also: str) -> list[Scenario]:
        """The accepted and proposed maneuvers in each further scenario. Any that are given replace the study's."""
        study = self._study
        if also:
            study.change_settings(replace(study.settings, also=also).with_paths(absolute))
        return [
            Scenario(
                name=each.name,
                unit=each.unit,
                loss_before=each.before.loss if each.before else None,
                loss_after=each.after.loss if each.after else None,
                within_limits=each.within_limits,
                reason=each.refusal.text,
                best_maneuvers=each.best_maneuvers,
                best_loss=each.best.loss if each.best else None,
            )
            for each in scenarios.kept_scenarios(study) or scenarios.compare_scenarios(study)
        ]

    def outage(
        self,
        at: str,
        *,
        planned: bool = False,
        reject: Sequence[str] = (),
        after_accepted: bool = False,
        work: str | None = None,
    ) -> Outage:
        """Plan this element's outage without the `reject` switches, and keep it in the study.

        `after_accepted` starts it from the accepted maneuvers, which its return to normal then keeps.
        `work` says what is to be done, and is printed on its order.
        """
        names = [reject] if isinstance(reject, str) else reject
        words = None if work is None else str(work)
        return _public_outage(outages.plan_outage(self._study, at, bool(planned), names, bool(after_accepted), words))

    def accept_outage(self, at: str) -> None:
        study = self._study
        outages.accept_outage(study, outages.saved_outage(study, at) or outages.plan_outage(study, at))

    def every_outage(self, *, after_plan: bool = False) -> list[Outage]:
        """Each section in turn: from the study's start, or after the accepted and the proposed maneuvers."""
        study = self._study
        origin = configuration_after(study.feeder, study.review.planned if after_plan else ())
        return list(map(_public_outage, deque(outages.every_outage(study, origin), 1)[0].rows))

    def capacity(self, at: str, *, generation: bool = False, power_factor: float | None = None) -> list[Capacity]:
        """What fits at this bus after the accepted maneuvers: as it is, with at most one more, and with at most two."""
        answer = capacity.answer_request(self._study, CapacityRequest(str(at), bool(generation), None, power_factor))
        notices = tuple(_public_notices(answer.notices))
        return [
            Capacity(each.maneuvers, each.kw, each.limit.sentence.text, each.within_limits, notices)
            for each in answer.options
        ]

    def add_connection(
        self, at: str, kw: float, *, generation: bool = False, power_factor: float | None = None
    ) -> None:
        """Include a proposed load or generator from now on, and verify every maneuver with it."""
        capacity.add_connection(self._study, CapacityRequest(str(at), bool(generation), kw, power_factor))

    def undo(self) -> None:
        self._study.history.undo()

    def redo(self) -> None:
        self._study.history.redo()

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        include_proposed: bool = False,
        separator: str = ",",
        decimal: str = ".",
        outage: str | None = None,
        report: str | Sequence[str] = "summary,order",
        language: str = ENGLISH,
    ) -> None:
        """The ending picks the format, as with `dnr export`; `.dnr` saves the study. `report` has a PDF's parts.

        `language` is that of a PDF or a workbook: `en` or `pt_BR`.
        """
        file, style = absolute(os.fspath(path)), CsvStyle(separator, decimal)
        export(self._study, file, include_proposed, style, outage, report, language=language)

    def export_table(
        self,
        path: str | os.PathLike[str],
        table: str,
        *,
        include_proposed: bool = False,
        separator: str = ",",
        decimal: str = ".",
    ) -> None:
        """`table` is buses, branches, switches or feeder heads. The ending is `.csv` or `.xlsx`."""
        export_plan_table(self._study, absolute(os.fspath(path)), table, include_proposed, CsvStyle(separator, decimal))

    def close(self) -> None:
        self._study.close()

    def __enter__(self) -> "Study":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        self.close()


def load(path: str | os.PathLike[str], **settings: Any) -> Study:
    """Open a feeder, with settings named as the command's options are; or open a saved `.dnr` study."""
    file = absolute(os.fspath(path))
    for name in settings.keys() - SETTINGS.keys():
        raise InputError(f"There is no setting named {name}.")
    if file.suffix.lower() != ".dnr":
        if isinstance(table := settings.pop("devices", None), str | os.PathLike):
            settings["devices"] = read_devices(absolute(os.fspath(table)))
        elif table is not None:
            raise InputError("devices must be the path of a table.")
        for name in (
            "not_customer",
            "add_load",
            "add_generation",
            "now_open",
            "now_closed",
            "also",
            "circuits",
            "substations",
        ):
            if isinstance(settings.get(name), str):
                settings[name] = [settings[name]]
        if isinstance(neighbour := settings.get("neighbours"), str | os.PathLike):
            settings["neighbours"] = [neighbour]
        return Study(storage.open_feeder(file, Settings.checked(settings).with_paths(absolute), Event()))
    if settings:
        raise InputError("A saved study has its own settings.")
    return Study(storage.open_study(file, Event()))
