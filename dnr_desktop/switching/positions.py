"""The switch positions that a user gives, by name or as a list, checked against the model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import listed
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Feeder, Kind
from dnr_desktop.network.field import FieldChange
from dnr_desktop.readers.spreadsheets.vocabulary import CLOSED, OPEN
from dnr_desktop.switching.crew_numbers import CrewNumbers
from dnr_desktop.tabular.named_columns import header_key, read_named_columns
from dnr_desktop.tabular.rows import read_rows
from dnr_desktop.tabular.sheets import text_of

_MEANINGS = {
    **dict.fromkeys(("switch", "name", "device", "number", "label", "chave", "nome", "equipamento"), "switch"),
    **dict.fromkeys(("position", "state", "status", "posicao", "estado", "situacao"), "position"),
}


@dataclass(frozen=True)
class Position:
    """One switch's position, as the user gave it."""

    switch: str
    """Its name, or its crew number."""
    is_open: bool
    place: str = ""
    """The file and line, for an error."""

    def refusal(self, cause: object) -> InputError:
        return InputError(f"{self.place}: {cause}" if self.place else str(cause))


def _position(switch: str, word: str, place: str) -> Position:
    if not switch:
        raise InputError(say("{place}: the row names no switch.", place=place))
    # Not 0 and 1, which mean open in one control room and closed in the next.
    if header_key(word) not in OPEN | CLOSED:
        raise InputError(
            say(
                "{place}: the position of {switch} must be open or closed, not “{word}”.",
                place=place,
                switch=switch,
                word=word,
            )
        )
    return Position(switch, header_key(word) in OPEN, place)


def read_positions(path: Path, encoding: str | None = None) -> list[Position]:
    """A table with the columns switch and position. One of just those two needs no header."""
    table = read_rows(path, encoding)
    rows = {
        number: [text_of(cell).strip() for cell in cells]
        for number, cells in zip(table.line_numbers, table.cells, strict=True)
    }
    first = next(iter(rows.values()), [])
    if len(first) > 1 and header_key(first[1]) in OPEN | CLOSED and not any(any(row[2:]) for row in rows.values()):
        return [
            _position(row[0], "".join(row[1:]), say("{path}, line {number}", path=path, number=number).english)
            for number, row in rows.items()
        ]
    named = read_named_columns(path, lambda cell: _MEANINGS.get(header_key(cell), ""), ("switch", "position"), encoding)
    return [
        _position(
            text_of(row["switch"]),
            text_of(row["position"]),
            say("{path}, line {number}", path=path, number=number).english,
        )
        for number, row in named.rows.items()
    ]


def named_positions(open_: Iterable[str], closed: Iterable[str]) -> list[Position]:
    return [*(Position(name, True) for name in open_), *(Position(name, False) for name in closed)]


def _branch_of(position: Position, crew: CrewNumbers) -> int:
    feeder, branches = crew.feeder, crew.feeder.branches
    try:
        branch = feeder.find_branch(crew.name_for(position.switch))
    except InputError as error:
        raise position.refusal(error) from None
    if feeder.switches_are_lines and position.is_open != (branch in feeder.start):
        why = (
            say("it is not a line").english
            if branches.kind[branch] != Kind.LINE
            else branches.why_inoperable.get(branch)
        )
        if why:
            raise position.refusal(
                say("{name} cannot be given another position: {why}.", name=branches.names[branch], why=why).english
            )
    return branch


def _without_companions(feeder: Feeder, is_open: dict[int, bool]) -> dict[int, bool]:
    """A tie's further open devices are one switch with it, so they can only stand as it does."""
    kept = dict(is_open)
    for tie, names in feeder.model_branches.companions.items():
        for name in names:
            tie_is_open = is_open.get(tie, tie in feeder.start)
            if kept.pop(feeder.find_branch(name), tie_is_open) != tie_is_open:
                raise InputError(
                    say(
                        "{names} are on one tie's line, and are studied as one switch. Give both as open if either "
                        "is, and otherwise both as closed.",
                        names=listed([feeder.branches.names[tie], name]),
                    )
                )
    return kept


def field_change(crew: CrewNumbers, positions: Sequence[Position], file: Path | None = None) -> FieldChange:
    """In the model's own names. Raises InputError for a switch that is not known, or is given both positions."""
    feeder, is_open = crew.feeder, dict[int, bool]()
    for position in positions:
        branch = _branch_of(position, crew)
        if is_open.setdefault(branch, position.is_open) != position.is_open:
            raise position.refusal(
                say("{name} is given as both open and closed.", name=feeder.title_of(branch)).english
            )
    is_open, names = _without_companions(feeder, is_open), feeder.branches.names
    return FieldChange(
        opened=tuple(names[branch] for branch in sorted(is_open) if is_open[branch]),
        closed=tuple(names[branch] for branch in sorted(is_open) if not is_open[branch]),
        file=str(file or ""),
    )
