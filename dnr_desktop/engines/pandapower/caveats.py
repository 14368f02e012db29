"""Warnings of what a pandapower network holds that the study leaves out or simplifies."""

from typing import Any

from dnr_desktop.common.wording import counted, listed
from dnr_desktop.engines.pandapower.elements import LOAD_COLUMNS, connected, in_service_names, names_of
from dnr_desktop.engines.pandapower.topology import Row

_AT_SET_POINT = "holds its saved set point in every state, and its own loss and rating are not counted"
_CONVERTER = f"{_AT_SET_POINT}; no way through it is switched"
_SIMPLIFIED = {
    "tcsc": "keeps its saved control in every state, and has no rating",
    "dcline": "carries its saved power in every state, cannot supply a bus alone, and its own loss is not counted",
    "svc": _AT_SET_POINT,
    "ssc": _AT_SET_POINT,
    "vsc": _CONVERTER,
    "vsc_stacked": _CONVERTER,
    "vsc_bipolar": _CONVERTER,
    "xward": "counts as a load that holds up the voltage, and its own loss is not counted",
}
_DC_TABLES = ("bus_dc", "line_dc", "load_dc", "source_dc")


def _equipment_warnings(net: Any) -> list[str]:
    warnings = [
        f"Each {table} ({listed(names, 3)}) {clause}."
        for table, clause in _SIMPLIFIED.items()
        if (names := in_service_names(net, table))
    ]
    if tables := [table for table in _DC_TABLES if in_service_names(net, table)]:
        warnings.append(
            f"The DC grid ({listed(tables)}) is solved as saved, with no profile. "
            "Its loss, voltages, ratings and loads are not judged."
        )
    for table in ("line", "trafo", "trafo3w"):
        elements = net[table]
        if "max_loading_percent" in elements:
            limit = elements.max_loading_percent.astype(float)
            if names := names_of(table, elements[(limit > 0) & (limit < 100)]):
                warnings.append(
                    f"A max_loading_percent under 100 is not applied ({listed(names, 3)}): loading is judged against "
                    "the full rating. Derate the equipment itself to hold it lower."
                )
    return warnings


def _out_of_service_warnings(net: Any, rows: list[Row]) -> list[str]:
    warnings = []
    if buses := names_of("bus", net.bus[~net.bus.in_service]):
        loads = sum(int(net[table].in_service.sum()) - len(connected(net, table)) for table in LOAD_COLUMNS)
        warnings.append(
            f"{counted(len(buses), 'bus is', 'buses are')} out of service ({listed(buses, 3)}), "
            f"and left out with {counted(loads, 'load')} and every branch that ends there."
        )
    sources = [
        name
        for table, elements in (("ext_grid", net.ext_grid), ("gen", net.gen[net.gen.slack]))
        for name in names_of(table, elements.drop(connected(net, table).index, errors="ignore"))
    ]
    if sources:
        warnings.append(f"Sources that are out of service feed nothing: {listed(sources)}.")
    retired = [row for row in rows if row.table != "switch" and row.retired]
    if lines := [row.name for row in retired if row.table == "line"]:
        warnings.append(
            f"Lines that are out of service with no open switch are not used as ties ({listed(lines)}), since the "
            "file's other ties are open switches. Give one an open switch to use it."
        )
    if others := [row.name for row in retired if row.table != "line"]:
        warnings.append(f"Transformers and series equipment that are out of service stay so ({listed(others)}).")
    revived = [other.name for row in rows if not row.inoperable for other in row.companions if other.table == "line"]
    if revived:
        warnings.append(
            f"Lines that are out of service behind an open switch are used as ties ({listed(revived)}). "
            "Lock the switch of any that is not fit for service."
        )
    return warnings


def caveats(net: Any, rows: list[Row]) -> list[str]:
    warnings = _equipment_warnings(net) + _out_of_service_warnings(net, rows)
    shifted = any(row.shift_deg for row in rows) or net.ext_grid.va_degree.any()
    if shifted and not net.user_pf_options.get("calculate_voltage_angles", True):
        warnings.append(
            "The saved option calculate_voltage_angles=False leaves out phase shifts, "
            "so the angle across a tie and the current in a parallel may be understated."
        )
    return warnings
