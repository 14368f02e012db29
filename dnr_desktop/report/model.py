"""What a report is made of: sections of a few kinds of block. It knows no medium, and each medium has one renderer."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum

from dnr_desktop.common.notices import Notice, Severity
from dnr_desktop.common.sentences import Elements, Naming, Sentence, figure, say, verbatim

PERCENT = "%"
"""The unit of a share, whose value is 0.25 for 25%."""


@dataclass(frozen=True)
class Amount:
    """A number as it is to be shown. None is one that is not known."""

    value: float | None
    decimals: int = 0
    unit: str | Sentence = ""
    is_estimate: bool = False
    is_change: bool = False
    """A change always shows its sign."""
    is_money: bool = False
    """Some languages put the currency first."""

    @property
    def bare(self) -> "Amount":
        """For a column whose heading gives the unit."""
        return self if self.unit == PERCENT else replace(self, unit="")

    @property
    def sentence(self) -> Sentence:
        sign, kind = "+" if self.is_change else "", "%" if self.unit == PERCENT else "f"
        if self.value is None or self.value != self.value:
            return figure(float("nan"), "f")
        words = figure(self.value, f"{sign},.{self.decimals}{kind}")
        if self.unit and self.is_money:
            words = say("{number} {currency}", context="money", number=words, currency=self.unit)
        elif self.unit and self.unit != PERCENT:
            words = say("{number} {unit}", number=words, unit=self.unit)
        return say("≈ {amount}", amount=words) if self.is_estimate else words


Cell = Sentence | Amount | Elements | str
"""Plain text is the user's or the model's own, and is shown as it is."""


@dataclass(frozen=True)
class Wording:
    """How one medium's reader knows switches and settings. Only the terminal's reader knows flags."""

    called: Naming = str
    by_label: bool = True

    def __call__(self, cell: Cell) -> str:
        if isinstance(cell, str):
            return verbatim(cell).worded(self.called, by_label=self.by_label)
        if isinstance(cell, Elements):
            return cell.worded(self.called)
        sentence = cell.sentence if isinstance(cell, Amount) else cell
        return sentence.worded(self.called, by_label=self.by_label)


@dataclass(frozen=True)
class Headline:
    """The answer in a sentence or two. With a severity, it is bad news."""

    sentence: Sentence
    severity: Severity | None = None


@dataclass(frozen=True)
class Heading:
    """The title of what follows, within a section."""

    sentence: Sentence


@dataclass(frozen=True)
class Paragraph:
    sentence: Sentence
    is_aside: bool = False
    """A footnote or a hint, which a medium may set more faintly."""


@dataclass(frozen=True)
class Fact:
    label: Sentence
    value: Cell
    meaning: Sentence = Sentence()
    """For a tooltip."""


@dataclass(frozen=True)
class Facts:
    """Labelled values, one below another."""

    rows: tuple[Fact, ...]


@dataclass(frozen=True)
class Table:
    headings: tuple[Cell, ...]
    rows: tuple[tuple[Cell, ...], ...]
    is_form: bool = False
    """Its empty cells are filled in by hand, so they need room."""

    def holds_numbers(self, column: int) -> bool:
        return any(isinstance(row[column], Amount) for row in self.rows)


@dataclass(frozen=True)
class BeforeAndAfter(Table):
    """A row for each figure: its label, its two values, and for some the change."""


@dataclass(frozen=True)
class Notices:
    notices: tuple[Notice, ...]


Block = Headline | Heading | Paragraph | Facts | Table | Notices


@dataclass(frozen=True)
class ChartPoint:
    label: Cell
    value: float
    shown: Cell
    """The value in words."""


@dataclass(frozen=True)
class Chart:
    """It says nothing that the blocks do not, so only paper draws it."""

    title: Sentence
    points: tuple[ChartPoint, ...]
    bar_colours: tuple[str, ...] = ()
    """With none, the points are joined by a line."""


class Part(Enum):
    ANSWER = "answer"
    """Always on show, and in the summary on paper."""
    EVIDENCE = "evidence"
    """One step away: folded in the window, behind --details in the terminal, in the annex on paper."""


@dataclass(frozen=True)
class Section:
    part: Part
    title: Sentence
    """An answer's may be empty."""
    blocks: tuple[Block, ...]
    repeats_the_order: bool = False
    """Steps in brief. Paper and the workbook have them in full instead."""


def _says_something(block: Block | None) -> bool:
    match block:
        case Headline() | Paragraph():
            return bool(block.sentence)
        case Facts() | Table():
            return bool(block.rows)
        case Notices():
            return bool(block.notices)
    return block is not None


def answer(*blocks: Block | None, title: Sentence | None = None) -> Section:
    """Blocks that are None or empty are left out, here and in `evidence`."""
    return Section(Part.ANSWER, title or Sentence(), tuple(each for each in blocks if each and _says_something(each)))


def evidence(title: Sentence, *blocks: Block | None) -> Section:
    return replace(answer(*blocks, title=title), part=Part.EVIDENCE)


def under_one_title(title: Sentence, sections: Iterable[Section]) -> Section:
    """As one piece of evidence, in which their own titles become headings."""
    blocks: list[Block] = []
    for section in sections:
        if section.title and section.blocks:
            blocks.append(Heading(section.title))
        blocks += section.blocks
    return evidence(title, *blocks)


@dataclass(frozen=True)
class Report:
    sections: tuple[Section, ...]

    @classmethod
    def of(cls, *sections: Section) -> "Report":
        """Leaves out those with nothing to say."""
        return cls(tuple(each for each in sections if each.blocks))

    @property
    def answer(self) -> tuple[Section, ...]:
        return tuple(each for each in self.sections if each.part is Part.ANSWER)

    @property
    def evidence(self) -> tuple[Section, ...]:
        return tuple(each for each in self.sections if each.part is Part.EVIDENCE)
