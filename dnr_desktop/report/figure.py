"""How a figure is declared, and the blocks and JSON keys that are made from a list of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from dnr_desktop.analysis.economics import Economics
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.report.model import PERCENT, Amount, BeforeAndAfter, Cell, Fact

Subject = TypeVar("Subject")
STUDY_UNIT, MONEY = "the study's unit", "the study's currency"
"""Units that are known only once a study is open."""


def loss_of(value: float | None, unit: str, is_estimate: bool = False) -> Amount:
    """A loss or a saving, in a study's unit."""
    return Amount(value, 2 if unit == "kW" else 1, unit, is_estimate)


def change_of(percent: float | None) -> Amount:
    return Amount(None if percent is None else percent / 100, 1, PERCENT, is_change=True)


def with_unit(label: Sentence, unit: str | Sentence) -> Sentence:
    """A column's heading."""
    return say("{label}, {unit}", label=label, unit=unit) if unit and unit != PERCENT else label


@dataclass(frozen=True)
class Figure(Generic[Subject]):
    """One number of a record, as every medium gives it."""

    key: str
    """In the JSON, so it never changes. In a state's, {} stands for `before` or `after`."""
    label: Sentence
    read: Callable[[Subject], float | None]
    unit: str | Sentence = ""
    decimals: int = 0
    meaning: Sentence = Sentence()
    why_unknown: Callable[[Subject], Sentence | None] = lambda _: None
    """What people are shown in place of a number that would mislead, such as the loading of unrated lines."""
    in_answer: bool = False
    """Whether it is among the few on the first screen."""

    @property
    def name(self) -> str:
        """Its key where there is no before and after."""
        return self.key.replace("_{}", "")

    def amount(self, subject: Subject | None, economics: Economics) -> Amount:
        value = None if subject is None else self.read(subject)
        if self.unit == STUDY_UNIT:
            return loss_of(value, economics.unit)
        if self.unit == MONEY:
            return Amount(value, self.decimals, economics.settings.currency, is_money=True)
        return Amount(value, self.decimals, self.unit)

    def cell(self, subject: Subject | None, economics: Economics) -> Cell:
        return (subject and self.why_unknown(subject)) or self.amount(subject, economics)

    def heading(self, economics: Economics) -> Sentence:
        return with_unit(self.label, self.amount(None, economics).unit)

    def bare_cell(self, subject: Subject | None, economics: Economics) -> Cell:
        """To go under `heading`."""
        cell = self.cell(subject, economics)
        return cell.bare if isinstance(cell, Amount) else cell


def as_json(figures: Sequence[Figure[Subject]], subject: Subject | None, when: str = "") -> dict[str, float | None]:
    return {each.key.format(when): None if subject is None else each.read(subject) for each in figures}


def as_facts(figures: Sequence[Figure[Subject]], subject: Subject | None, economics: Economics) -> tuple[Fact, ...]:
    """Of those that are known."""
    known = (each for each in figures if subject is not None and each.read(subject) is not None)
    return tuple(Fact(each.label, each.cell(subject, economics), each.meaning) for each in known)


def before_and_after(
    figures: Sequence[Figure[Subject]], before: Subject | None, after: Subject | None, economics: Economics
) -> BeforeAndAfter:
    """A row that is zero on both sides is left out, unless it is so for want of data."""
    rows = []
    for each in figures:
        was, becomes = each.cell(before, economics), each.cell(after, economics)
        if any(not isinstance(cell, Amount) or cell.value for cell in (was, becomes)):
            rows.append((each.label, was, becomes))
    return BeforeAndAfter((Sentence(), say("Before"), say("After")), tuple(rows))
