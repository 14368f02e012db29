"""Immutable pictures of the open study, made on the worker's thread. Views read these and never the study."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.analysis.baseline import Baseline
from dnr_desktop.analysis.economics import Economics
from dnr_desktop.analysis.located_notices import LocatedNotice, located_notices
from dnr_desktop.analysis.protection.devices import DeviceMap
from dnr_desktop.analysis.reliability.indices import Interruptions
from dnr_desktop.analysis.summary import with_phasing
from dnr_desktop.analysis.supply import supply_of
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Sentence, element, say
from dnr_desktop.flows.solution import Solution
from dnr_desktop.gui.state.drawing import Drawing
from dnr_desktop.network.feeder import Configuration, Feeder, exchanged
from dnr_desktop.report.figures import FeederAtStart
from dnr_desktop.report.sections.outage import outage_title
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.goals.goal import Goal
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after, switches_of
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver
from dnr_desktop.studies.reconfiguration.scenarios import ScenarioResult
from dnr_desktop.studies.restoration.order import outage_sequence
from dnr_desktop.studies.restoration.records import OutagePlan
from dnr_desktop.switching.crew_numbers import CrewNumbers
from dnr_desktop.switching.sequence import SwitchingSequence
from dnr_desktop.workspace.notices import plan_notices
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.plan_notices import whole_plan_notices
from dnr_desktop.workspace.review import Review
from dnr_desktop.workspace.scenarios import kept_scenarios


@dataclass(frozen=True)
class Selection:
    """The maneuver that the user has selected, and in which table."""

    kind: str
    """`plan`, `alternative`, `rejected`, `trial` for a maneuver that is in no table, or `outage`."""
    pair: tuple[str, str]
    """An outage has its element twice."""
    trial: StudiedManeuver | None = None
    preview: OutagePlan | None = None
    """An outage's plan that is only being looked at, and is not in the study."""

    @classmethod
    def of_outage(cls, at: str, preview: OutagePlan | None = None) -> "Selection":
        return cls("outage", (at, at), preview=preview)


@dataclass(frozen=True, eq=False)
class View:
    """All that the panels show, at one moment."""

    drawing: Drawing
    settings: Settings
    baseline: Baseline
    review: Review
    base_case: BaseCase | None
    """Only its cache is read."""
    located_notices: tuple[LocatedNotice, ...]
    notices: tuple[Notice, ...]
    undoable: str | None
    redoable: str | None
    goal: Goal
    plan_notices: tuple[Notice, ...]
    """Its maneuvers' too, where `notices` has only those of the study and the plan as a whole."""
    scenarios: tuple[ScenarioResult, ...]
    """Empty unless they were studied for this very plan."""

    @property
    def feeder(self) -> Feeder:
        return self.drawing.grid.feeder

    @property
    def economics(self) -> Economics:
        return Economics(self.settings, self.baseline.unit)

    @property
    def feeder_at_start(self) -> FeederAtStart:
        supply = supply_of(self.base_case) if self.base_case else None
        return FeederAtStart(with_phasing(self.drawing.summary, self.base_case), self.baseline, supply)

    @property
    def locked(self) -> list[int]:
        return [branch for name in self.review.locks for branch in self.feeder.matches(name)]

    @property
    def unusable_ties(self) -> dict[int, str]:
        return (self.base_case.criteria if self.base_case else self.drawing.grid).unusable_ties

    @property
    def ties_for_outages_only(self) -> frozenset[int]:
        """Those of the unusable ties that an outage closes, once one side is dead."""
        return self.base_case.criteria.shifted_ties if self.base_case else frozenset()

    @property
    def closable_ties(self) -> frozenset[int]:
        """After the accepted maneuvers."""
        ties = self.drawing.grid.skeleton.ties(configuration_after(self.feeder, self.review.accepted))
        return frozenset(ties).difference(self.locked, self.unusable_ties)

    @property
    def devices(self) -> DeviceMap | None:
        """None, as are the zones and interruptions, until a saved study's start has been solved."""
        return self.base_case.criteria.protection.devices if self.base_case else None

    @cached_property
    def _crew(self) -> CrewNumbers:
        return CrewNumbers(self.feeder, self.devices.labels if self.devices else {})

    @property
    def crew_numbers(self) -> dict[int, str]:
        return self._crew.by_switch

    def called(self, name: str) -> str:
        return self._crew.called(name)

    def briefly(self, name: str) -> str:
        return self._crew.briefly(name)

    def in_crew_terms(self, sentence: Sentence) -> str:
        return sentence.worded(self.called, by_label=True)

    def pair_text(self, pair: tuple[str, str], capital: bool = False) -> str:
        close, open_ = map(element, pair)
        if capital:
            return self.in_crew_terms(say("Close {close}, open {open}", close=close, open=open_))
        return self.in_crew_terms(say("close {close}, open {open}", close=close, open=open_))

    def protection_zones(self, configuration: Configuration) -> np.ndarray | None:
        """By bus, the place in `devices.devices` of the one that clears its faults; -1 where none does."""
        zones = self.base_case.criteria.protection.sections.zones(configuration) if self.base_case else None
        return zones.device_of_bus if zones else None

    def guards(self, configuration: Configuration) -> np.ndarray | None:
        """The same by branch. A device may stand at either end, so this does not follow from the buses."""
        zones = self.base_case.criteria.protection.sections.zones(configuration) if self.base_case else None
        return zones.device[zones.sections.of_branch] if zones else None

    @property
    def rates_assumed(self) -> bool:
        return bool(self.base_case and self.base_case.criteria.reliability.assumptions.rates_assumed)

    def interruptions(self, configuration: Configuration) -> Interruptions | None:
        """By bus. None too for a state that is meshed or drops load."""
        return self.base_case.criteria.reliability.by_bus(configuration) if self.base_case else None

    def solution(self, configuration: Configuration) -> Solution | None:
        solution = self.base_case.evaluator.cached(configuration) if self.base_case else None
        return solution if solution and solution.converged else None

    def maneuvers(self, kind: str) -> tuple[StudiedManeuver, ...]:
        if kind == "rejected":
            return tuple(each.maneuver for each in self.review.rejections)
        return self.review.maneuvers if kind == "plan" else self.review.alternatives

    def maneuver(self, selection: Selection | None) -> StudiedManeuver | None:
        if selection is None or selection.trial:
            return selection.trial if selection else None
        return next((each for each in self.maneuvers(selection.kind) if each.pair == selection.pair), None)

    def outage(self, selection: Selection | None) -> OutagePlan | None:
        if selection is None or selection.kind != "outage":
            return None
        return next((each for each in self.review.outages if each.at == selection.pair[0]), selection.preview)

    def outage_title(self, outage: OutagePlan) -> str:
        return self.in_crew_terms(outage_title(outage))

    def sequence_of(self, outage: OutagePlan) -> SwitchingSequence:
        """One that is out of date has no steps."""
        if self.is_stale(outage):
            return SwitchingSequence(())
        return outage_sequence(self.drawing.grid, self._crew, outage)

    def is_stale(self, outage: OutagePlan) -> bool:
        return self.review.is_stale(outage)

    def switches(self, selection: Selection | None) -> tuple[int, int] | None:
        maneuver = self.maneuver(selection)
        exists = maneuver and all(map(self.feeder.has_branch, maneuver.pair))
        return switches_of(self.feeder, maneuver) if maneuver and exists else None

    def leading_to(self, selection: Selection) -> tuple[StudiedManeuver, ...] | None:
        """The maneuvers before the selected one, when its figures were worked out. None if they are not known."""
        maneuver, plan = self.maneuver(selection), self.review.maneuvers
        if selection.kind == "plan" and maneuver:
            return plan[: plan.index(maneuver)]
        if selection.kind != "rejected":
            return self.review.accepted
        pairs = next((each.follows for each in self.review.rejections if each.maneuver is maneuver), None)
        if pairs is None or not all(self.feeder.has_branch(name) for pair in pairs for name in pair):
            return None
        return tuple(StudiedManeuver(*pair) for pair in pairs)

    def knows_state_of(self, selection: Selection | None) -> bool:
        return selection is None or self.leading_to(selection) is not None

    def states(self, selection: Selection | None) -> tuple[Configuration, Configuration]:
        """Before and after the selected maneuver; with none selected, before and after the whole plan."""
        maneuver, switches, plan = self.maneuver(selection), self.switches(selection), self.review.maneuvers
        if not (selection and maneuver and switches):
            return self.feeder.start, configuration_after(self.feeder, plan)
        earlier = self.leading_to(selection)
        before = configuration_after(self.feeder, self.review.accepted if earlier is None else earlier)
        return before, exchanged(before, *switches)


def view_of(study: OpenStudy, previous: View | None, drawing: Drawing | None = None) -> View:
    """A `drawing` of the study's grid saves making one."""
    grid, base_case = study.model.grid, study.solved_base_case
    crs = study.settings.crs
    unmoved = previous and previous.drawing.grid is grid and previous.settings.crs == crs
    drawing = previous.drawing if previous and unmoved else drawing or Drawing(grid, crs)
    if previous and previous.base_case is base_case:
        located = previous.located_notices
    else:
        located = tuple(located_notices(base_case)) if base_case else ()
    notices = (*study.notices, *whole_plan_notices(study))
    history = study.history
    return View(
        drawing,
        study.settings,
        study.baseline,
        study.review,
        base_case,
        located,
        notices,
        history.undoable,
        history.redoable,
        study.goal,
        (*study.notices, *plan_notices(study)),
        kept_scenarios(study),
    )
