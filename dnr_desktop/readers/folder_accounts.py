"""What a program's folder of tables states and the network does not hold."""

from collections.abc import Collection, Mapping

from dnr_desktop.network.not_used import MOST_NAMED, Affects, NotUsed
from dnr_desktop.readers.unknown_names import affected_by
from dnr_desktop.tabular.folders import FixedTable, TableFolder


def rows_not_used(
    what: str, table: FixedTable, chosen: Collection[bool], affects: tuple[Affects, ...], instead: str = ""
) -> list[NotUsed]:
    names = [name for name, is_chosen in zip(table.names, chosen, strict=True) if is_chosen]
    return [NotUsed(what, len(names), affects, tuple(names[:MOST_NAMED]), instead)] if names else []


def left_over(
    folder: TableFolder,
    idle_columns: Collection[str],
    known: Mapping[str, tuple[Affects, ...]],
    idle_files: Collection[str],
) -> list[NotUsed]:
    """The files and columns that were never read. `known` says what some of them affect, by their names."""
    affects = {f"{name}.csv": known.get(name, ()) for name in folder.unread() if name not in idle_files}
    for table in folder.tables.values():
        for header in table.unasked(idle_columns):
            affects[f"{table.path.name} column {header}"] = known.get(header, affected_by(header))
    found = [NotUsed(what, 1, results) for what, results in affects.items() if results]
    if others := [what for what, results in affects.items() if not results]:
        found.append(NotUsed(", ".join(others), 1, ()))
    return found
