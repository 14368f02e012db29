"""A pandapower network from its JSON or Excel file, built from plain tables."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandapower as pp
import pandas as pd

from dnr_desktop.common.notices import Notice
from dnr_desktop.common.text import decode
from dnr_desktop.engines.pandapower.elements import Cell, check_references, empty_net
from dnr_desktop.engines.pandapower.ends import End
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import check_size
from dnr_desktop.network.not_used import NotUsed
from dnr_desktop.readers.pandapower.controllers import fused_switches, objects_not_run, regulated_ends
from dnr_desktop.readers.pandapower.curves import restore_curves
from dnr_desktop.readers.pandapower.document import entries_of, is_table, parse_document, plain, table_of, typed
from dnr_desktop.readers.pandapower.known_columns import HARMLESS_ENTRIES, OBJECT_TABLES, OPTIONAL_TABLES, USED_ENTRIES
from dnr_desktop.readers.pandapower.options import sift_options
from dnr_desktop.readers.pandapower.saved_series import SeriesLink, holds_series, read_links
from dnr_desktop.readers.pandapower.unknown import unknown_entry, unknown_table
from dnr_desktop.readers.pandapower.workbook import workbook_document


@dataclass(frozen=True)
class ReadNet:
    """A network ready to solve, with what its file says beyond the element tables."""

    net: Any
    notices: list[Notice]
    not_used: list[NotUsed]
    regulated_ends: frozenset[End] = frozenset()
    fused_switches: frozenset[int] = frozenset()
    links: dict[Cell, SeriesLink] = field(default_factory=dict)
    objects: dict[str, pd.DataFrame] = field(default_factory=dict)
    rated_in_mva: bool = False
    emergency_shares: dict[int, float] = field(default_factory=dict)
    """Of the normal rating, by a line's or transformer's index."""


def _version(text: Any) -> tuple[int, ...]:
    return tuple(int(part) for part in str(text).split(".")[:2])


def _convert(net: Any, version: str) -> None:
    positions = net.pop("bus_geodata", None)
    if _version(version) < _version(net.format_version):
        net.version = net.format_version = version
        pp.convert_format(net)
    if positions is not None:
        points = positions[["x", "y"]].dropna().iterrows()
        net.bus["geo"] = pd.Series(
            {bus: json.dumps({"coordinates": [float(xy.x), float(xy.y)], "type": "Point"}) for bus, xy in points}
        )


def _take_series_controllers(objects: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Out of `objects`, whose other controllers are not run."""
    controllers = objects.get("controller", pd.DataFrame())
    if "object" not in controllers:
        return pd.DataFrame()
    with_series = controllers["object"].map(holds_series)
    objects["controller"] = controllers[~with_series]
    return controllers[with_series]


def _assemble(entries: dict[str, Any], path: Path) -> ReadNet:
    net = empty_net()
    version = plain(entries.get("format_version") or entries.get("version")) or net.format_version
    if not (2,) <= _version(version) < (_version(pp.__version__)[0] + 1,):
        raise InputError(f"{path} is in pandapower's format {version}. Versions 2 and 3 can be read.")
    for name in ("sn_mva", "f_hz"):
        net[name] = float(plain(entries.get(name, net[name])))
    objects, not_used = {}, list[NotUsed]()
    for name, entry in entries.items():
        is_element = isinstance(net.get(name), pd.DataFrame)
        if name.startswith(("res_", "_")) or name in HARMLESS_ENTRIES:
            continue
        if not (is_element or is_table(entry)):
            not_used += [] if name in USED_ENTRIES else unknown_entry(name, entry)
            continue
        table = table_of(entry, name, path)
        if not len(table):
            continue
        if name in OBJECT_TABLES:
            objects[name] = table
        elif is_element or name in OPTIONAL_TABLES:
            if name == "bus":
                check_size(len(table), path)
            net[name] = typed(table, net.get(name, pd.DataFrame()), name, path)
        else:
            not_used.append(unknown_table(name, table))
    _convert(net, str(version))
    net.user_pf_options, unused_options = sift_options(entries.get("user_pf_options") or {})
    check_references(net, path)
    series = read_links(net, entries.get("profiles"), _take_series_controllers(objects))
    not_used += [*unused_options, *objects_not_run(objects), *restore_curves(net, objects), *series.not_used]
    return ReadNet(
        net, series.notices, not_used, regulated_ends(objects), fused_switches(objects), series.links, objects
    )


def read_document(data: bytes | str, path: Path, encoding: str | None) -> dict[str, Any]:
    """Text is JSON already, whatever file it was made from."""
    if isinstance(data, str):
        return parse_document(data, path)
    if path.suffix.lower() == ".xlsx":
        return workbook_document(data, path)
    return parse_document(decode(data, path, encoding), path)


def read_net(data: bytes | str, path: Path, encoding: str | None) -> ReadNet:
    try:
        return _assemble(entries_of(read_document(data, path, encoding)), path)
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is not a whole pandapower network ({type(error).__name__}: {error}).") from None
