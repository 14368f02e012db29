"""The starting state, as a study keeps it."""

from dataclasses import dataclass

from dnr_desktop.analysis.base_case import BaseCase
from dnr_desktop.analysis.declared import modelled_year
from dnr_desktop.analysis.figures import Figures, figures_of
from dnr_desktop.analysis.model_notices import start_notices
from dnr_desktop.analysis.reliability.records import Reliability
from dnr_desktop.common.notices import Notice, texts
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.errors import InputError
from dnr_desktop.flows.start import what_is_solved
from dnr_desktop.network.declared import YearFigures


@dataclass(frozen=True)
class Baseline:
    """The starting state, kept so that a saved study can be exported without solving it again."""

    objective: str
    unit: str
    figures: Figures
    peak_hour: str
    voltage_rule: bool
    load_scale: float
    notices: tuple[Notice, ...]
    hours_left_out: tuple[str, ...] = ()
    period: Sentence = Sentence()
    """Which of its steps are solved."""
    reliability: Reliability | None = None
    reliability_basis: Sentence = Sentence()
    """What those figures assume."""
    declared_year: YearFigures | None = None
    modelled_year: YearFigures | None = None
    """Only where there is a declared one to hold it against."""

    @property
    def warnings(self) -> list[str]:
        """The notices' words."""
        return texts(self.notices)


def baseline_of(base_case: BaseCase) -> Baseline:
    evaluator = base_case.evaluator
    figures = figures_of(base_case.criteria, evaluator.start)
    if figures is None:
        raise InputError(say("{path}: no bus at the switches' voltage is supplied.", path=base_case.grid.feeder.path))
    declared = base_case.grid.feeder.declared
    return Baseline(
        objective=evaluator.objective.name,
        unit=base_case.unit,
        figures=figures,
        peak_hour=str(evaluator.objective.hours[evaluator.peak]),
        voltage_rule=base_case.criteria.voltage_rule_binds,
        load_scale=base_case.load_scale,
        notices=tuple(start_notices(base_case)),
        hours_left_out=base_case.criteria.hours_left_out,
        period=what_is_solved(evaluator.objective, base_case.settings.every_step),
        reliability=base_case.criteria.reliability.start,
        reliability_basis=base_case.criteria.reliability.assumptions.sentence,
        declared_year=declared,
        modelled_year=modelled_year(base_case) if declared else None,
    )
