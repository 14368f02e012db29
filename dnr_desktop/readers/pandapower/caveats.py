"""Notices of what a pandapower network has out of service, and of how its ratings and angles are taken."""

from collections.abc import Iterator
from typing import Any

from dnr_desktop.common.notices import Notice, attention, note
from dnr_desktop.common.sentences import buses, elements, say, say_counted
from dnr_desktop.engines.pandapower.elements import LOAD_COLUMNS, connected, names_of
from dnr_desktop.engines.pandapower.ends import allowed_share
from dnr_desktop.engines.pandapower.topology import NetBranch


def _on_ratings(net: Any) -> Iterator[Notice]:
    """The loadings shown then differ from pandapower's own."""
    names = [
        name
        for table in ("line", "trafo", "trafo3w")
        for name, row in zip(names_of(table, net[table]), net[table].itertuples(), strict=True)
        if allowed_share(row) < 1
    ]
    if names:
        sentence = say(
            "Ratings are cut to the max_loading_percent that the file states ({branches}).", branches=elements(names, 3)
        )
        yield note("ratings_cut", sentence)


def _on_idle_buses(net: Any) -> Iterator[Notice]:
    if idle := names_of("bus", net.bus[~net.bus.in_service]):
        load_count = sum(int(net[table].in_service.sum()) - len(connected(net, table)) for table in LOAD_COLUMNS)
        sentence = say_counted(
            "{count:,} bus is out of service ({buses}), and left out with {loads} and every branch that ends there.",
            "{count:,} buses are out of service ({buses}), and left out with {loads} and every branch that ends there.",
            len(idle),
            buses=buses(idle, 3),
            loads=say_counted("{count:,} load", "{count:,} loads", load_count),
        )
        yield note("buses_out_of_service", sentence)
    sources = [
        name
        for table, rows in (("ext_grid", net.ext_grid), ("gen", net.gen[net.gen.slack]))
        for name in names_of(table, rows.drop(connected(net, table).index, errors="ignore"))
    ]
    if sources:
        sentence = say("Sources that are out of service feed nothing: {sources}.", sources=elements(sources))
        yield note("sources_out_of_service", sentence)


def _on_idle_branches(rows: list[NetBranch]) -> Iterator[Notice]:
    retired = [row for row in rows if row.table != "switch" and row.retired]
    if lines := [row.name for row in retired if row.table == "line"]:
        sentence = say(
            "Lines that are out of service with no open switch are not used as ties ({lines}), since the "
            "file's other ties are open switches. Give one an open switch to use it.",
            lines=elements(lines),
        )
        yield note("lines_out_of_service", sentence)
    if others := [row.name for row in retired if row.table != "line"]:
        sentence = say(
            "Transformers and series equipment that are out of service stay so ({branches}).", branches=elements(others)
        )
        yield note("equipment_out_of_service", sentence)
    revived = [other.name for row in rows if not row.inoperable for other in row.companions if other.table == "line"]
    if revived:
        sentence = say(
            "Lines that are out of service behind an open switch are used as ties ({lines}). "
            "Lock the switch of any that is not fit for service.",
            lines=elements(revived),
        )
        yield attention("idle_lines_used_as_ties", sentence)


def _on_angles(net: Any, rows: list[NetBranch]) -> Iterator[Notice]:
    shifted = any(row.shift_deg for row in rows) or net.ext_grid.va_degree.any()
    if shifted and not net.user_pf_options.get("calculate_voltage_angles", True):
        sentence = say(
            "The saved option calculate_voltage_angles=False leaves out phase shifts, "
            "so the angle across a tie and the current in a parallel may be understated."
        )
        yield attention("phase_shifts_left_out", sentence)


def caveats(net: Any, rows: list[NetBranch]) -> list[Notice]:
    return [*_on_ratings(net), *_on_idle_buses(net), *_on_idle_branches(rows), *_on_angles(net, rows)]
