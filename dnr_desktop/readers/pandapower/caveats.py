"""Warnings of what a pandapower network has out of service, and of how its ratings and angles are taken."""

from typing import Any

from dnr_desktop.common.wording import counted, listed
from dnr_desktop.engines.pandapower.elements import LOAD_COLUMNS, connected, names_of
from dnr_desktop.engines.pandapower.ends import allowed_share
from dnr_desktop.engines.pandapower.topology import NetBranch


def _rating_warnings(net: Any) -> list[str]:
    """The loadings shown then differ from pandapower's own."""
    names = [
        name
        for table in ("line", "trafo", "trafo3w")
        for name, element in zip(names_of(table, net[table]), net[table].itertuples(), strict=True)
        if allowed_share(element) < 1
    ]
    return [f"Ratings are cut to the max_loading_percent that the file states ({listed(names, 3)})."] if names else []


def _out_of_service_warnings(net: Any, rows: list[NetBranch]) -> list[str]:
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


def caveats(net: Any, rows: list[NetBranch]) -> list[str]:
    warnings = _rating_warnings(net) + _out_of_service_warnings(net, rows)
    shifted = any(row.shift_deg for row in rows) or net.ext_grid.va_degree.any()
    if shifted and not net.user_pf_options.get("calculate_voltage_angles", True):
        warnings.append(
            "The saved option calculate_voltage_angles=False leaves out phase shifts, "
            "so the angle across a tie and the current in a parallel may be understated."
        )
    return warnings
