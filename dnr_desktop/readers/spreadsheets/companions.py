"""The CSV files that are one feeder: those whose names differ only in a word such as bus or branch."""

import re
from itertools import pairwise
from pathlib import Path

from dnr_desktop.readers.spreadsheets.vocabulary import words_of

_ROLES = {
    "branches": "branches branch lines line ramos ramas linhas lineas líneas trechos tramos sections edges",
    "buses": "buses busses bus nodes node barras barra nodos nudos nós nos",
    "loads": "loads load cargas carga",
    "ties": "ties tie interligacoes interligações enlaces",
    "generators": "generators generation gens gen dg geradores geracao geração generadores generacion generación",
    "capacitors": "capacitors capacitores condensadores caps",
    "transformers": "transformers transformadores trafos",
    "codes": "linecodes linecode line_codes linetypes line_types codes conductors cables condutores cabos conductores",
    "coordinates": "coordinates coordenadas coords",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_ROLE_WORD = re.compile("|".join(sorted(_ROLE_OF, key=len, reverse=True)))
_WITH = {"with", "without", "no", "com", "sem", "con", "sin"}
_EXPORT_HEADER = re.compile(
    r"^\W*step\W+maneuver\W+action\W+switch\b|Highest V, p\.u\.|Highest loading, %|Head current at peak, A"
)
_AND = {"and", "e", "y"}


def subject_of(title: str) -> list[str]:
    """The words of a name, less a remark such as “without DG”."""
    words = words_of(title)
    return words[: next((at for at, word in enumerate(words) if at and word in _WITH), None)]


def role_of(title: str) -> str:
    """Of a sheet, a file or a heading, by the last such word in its name."""
    words = subject_of(re.sub(r"[&+]", " and ", title))
    found = [(_ROLE_OF[word], before) for before, word in pairwise(["", *words]) if word in _ROLE_OF]
    # “33 bus” names the system, not the table.
    roles = [role for role, before in found if not (role == "buses" and before.isdigit())] or [
        role for role, _ in found
    ]
    if _AND & set(words) and (general := [role for role in roles if role in ("buses", "loads")]):
        return general[-1]
    return roles[-1] if roles else ""


def is_only_a_role(title: str) -> bool:
    return all(word in _ROLE_OF for word in words_of(title))


def is_our_export(path: Path) -> bool:
    """An order or a table of results, which may have been saved beside the feeder under a name such as `ties.csv`."""
    try:
        with path.open("rb") as stream:
            header = stream.readline(2000).decode("utf-8-sig", "replace")
    except OSError:
        return False
    return _EXPORT_HEADER.search(header) is not None


def companions_of(path: Path) -> list[Path]:
    if path.suffix.lower() == ".xlsx":
        return []
    try:
        others = {each.stem.casefold(): each for each in sorted(path.parent.iterdir()) if each.suffix == path.suffix}
    except OSError:
        return []
    stem = path.stem.casefold()

    def named(before: str, after: str) -> dict[str, Path]:
        files = ((role, others.get(before + word + after)) for word, role in _ROLE_OF.items())
        return {role: file for role, file in files if file and not is_our_export(file)}

    for match in reversed(list(_ROLE_WORD.finditer(stem))):
        found = named(stem[: match.start()], stem[match.end() :])
        found.pop(_ROLE_OF[match[0]], None)
        if found:
            return list(found.values())
    # feeder.csv has feeder_ties.csv, unless that belongs with a feeder_branches.csv.
    found = named(stem + "_", "") | named(stem + "-", "") | named(stem + " ", "")
    return [] if "branches" in found else list(found.values())
