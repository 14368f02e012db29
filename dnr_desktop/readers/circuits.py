"""A file that holds many feeders: what it has, and which of them the user means."""

import difflib
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.settings.settings import Settings


@dataclass(frozen=True)
class ListedCircuit:
    """One feeder, as it is listed before it is opened."""

    code: str
    name: str
    substation: str
    substation_name: str
    primary_km: float
    transformers: int
    customers: int
    ties: dict[str, int]
    """How many it has to each feeder, by that feeder's code. Its own code counts those within it."""


@dataclass(frozen=True)
class Catalogue:
    """The feeders of one file, in order of substation and code."""

    path: Path
    circuits: tuple[ListedCircuit, ...]

    @property
    def substations(self) -> dict[str, list[ListedCircuit]]:
        grouped: dict[str, list[ListedCircuit]] = {}
        for circuit in self.circuits:
            grouped.setdefault(circuit.substation, []).append(circuit)
        return grouped

    def chosen(self, circuits: Sequence[str], substations: Sequence[str]) -> list[ListedCircuit]:
        """Each is given by its code or its name."""
        if not circuits and not substations:
            advice = say(
                "{file} holds these feeders. Choose some with {circuit}, or a substation's with {substation}.",
                circuit=Settings.named("circuits"),
                substation=Settings.named("substations"),
                file=self.path.name,
            )
            raise InputError(f"{advice}\n\n{self.as_text()}")
        circuit_names = {each.code: each.name for each in self.circuits}
        substation_names = {each.substation: each.substation_name for each in self.circuits}
        codes = {self._code_of(given, circuit_names, is_substation=False) for given in circuits}
        whole = {self._code_of(given, substation_names, is_substation=True) for given in substations}
        return [each for each in self.circuits if each.code in codes or each.substation in whole]

    def _code_of(self, given: str, names: dict[str, str], is_substation: bool) -> str:
        if given in names:
            return given
        key = given.strip().casefold()
        matches = [code for code in names if code.casefold() == key]
        matches = matches or [code for code, name in names.items() if name.casefold() == key]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(
                say("{name} names several. Give a code: {codes}.", name=given, codes=", ".join(matches)).text
            )
        nearest = ", ".join(difflib.get_close_matches(given, names, 3, cutoff=0))
        values = {"file": self.path.name, "name": given, "codes": nearest}
        if is_substation:
            raise InputError(say("{file} has no substation {name}. The nearest codes are {codes}.", **values))
        raise InputError(say("{file} has no feeder {name}. The nearest codes are {codes}.", **values))

    def neighbours(self, codes: Collection[str]) -> dict[str, int]:
        """The other feeders that these have ties to, with how many; the most first."""
        ties = Counter[str]()
        for circuit in self.circuits:
            if circuit.code in codes:
                ties.update({code: count for code, count in circuit.ties.items() if code not in codes})
        return dict(ties.most_common())

    def as_text(self) -> str:
        rows = [[heading.text for heading in HEADINGS]]
        for code, circuits in self.substations.items():
            rows += [[f"{code} {circuits[0].substation_name}", *cells_of(each)] for each in circuits]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


HEADINGS = (
    say("Substation"),
    say("Feeder"),
    say("Name"),
    say("Primary, km"),
    say("Transformers"),
    say("Customers"),
    say("Ties within"),
    say("Ties to other feeders"),
)


def with_counts(ties: Iterable[tuple[str, int]]) -> str:
    return ", ".join(f"{code} ({count})" for code, count in ties)


def cells_of(circuit: ListedCircuit) -> list[str]:
    """Under the headings that follow the substation's."""
    figures = (
        say("{km:,.1f}", km=circuit.primary_km),
        say("{count:,}", count=circuit.transformers),
        say("{count:,}", count=circuit.customers),
        say("{count:,}", count=circuit.ties.get(circuit.code, 0)),
    )
    to_others = with_counts((code, count) for code, count in circuit.ties.items() if code != circuit.code)
    return [circuit.code, circuit.name, *(figure.text for figure in figures), to_others]
