"""Which cells of a network's tables follow which series, by SimBench's profiles and by ConstControl controllers."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dnr_desktop.common.notices import Notice, note
from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import listed
from dnr_desktop.engines.pandapower.elements import POWER_COLUMNS, Cell, given_name, injecting, names_of
from dnr_desktop.network.not_used import POWER_FLOW, NotUsed
from dnr_desktop.readers.pandapower.document import embedded, plain, saved_object
from dnr_desktop.readers.pandapower.frames import UNREADABLE, Frame, read_frame

_ProfileUser = tuple[Cell, str, str, float, tuple[str, ...]]
"""A cell with its element's name, its profile's, its nominal value, and the tables that may hold the profile."""

_GENERATION = ("powerplants", "renewables")
_PROFILE_RULES = (
    ("load", "p_mw", "_pload", ("load",)),
    ("load", "q_mvar", "_qload", ("load",)),
    ("sgen", "p_mw", "", _GENERATION),
    ("gen", "p_mw", "", _GENERATION),
    ("storage", "p_mw", "", ("storage",)),
)
"""As in simbench.get_absolute_values: the column, the ending of its profile's name, and the tables that hold it."""
_MOST_GAPS = 0.05
"""The share of a series that may be filled in."""
_CAUSES = {
    "missing": (say("profiles that elements name and the file does not hold").english, POWER_FLOW),
    "idle": (say("saved profiles that no element in service follows").english, ()),
    "damaged": (say("saved time series that cannot be read").english, POWER_FLOW),
    "empty": (say("saved time series in which many cells hold no number").english, POWER_FLOW),
    "variable": (say("saved time series of anything but power").english, POWER_FLOW),
    "off": (say("time series of controllers that are out of service").english, ()),
    "absent": (say("saved time series for elements that are missing, out of service or the slack").english, ()),
    "overridden": (say("saved time series where a later controller sets the same value").english, ()),
}
"""What is not used, and what that may affect."""


@dataclass(frozen=True, eq=False)
class SeriesLink:
    """A cell takes `factor` times `values`, row by row."""

    name: str
    values: np.ndarray
    factor: float
    frame: Frame


def _runs_in_order(row: dict[str, Any]) -> tuple[float, float]:
    """Of a controller on several levels, only the last write counts."""
    try:
        return float(np.max(plain(row.get("level", 0)))), float(np.max(plain(row.get("order", 0))))
    except UNREADABLE:
        return 0, 0


def holds_series(cell: Any) -> bool:
    """Whether a saved controller is a ConstControl with a data source, even one that was cut short."""
    name, saved = saved_object(cell)
    if not name:
        return isinstance(cell, str) and '"ConstControl"' in cell[:200]
    return name == "ConstControl" and saved.get("data_source", True) is not None


class _SeriesReader:
    """Gathers the links, and the names of all that it leaves out by their cause."""

    def __init__(self, net: Any) -> None:
        self._net = net
        self._running = {table: set(injecting(net, table).index) for table in POWER_COLUMNS}
        self._wholes: dict[tuple[Frame, str], tuple[np.ndarray, float] | None] = {}
        self.links: dict[Cell, SeriesLink] = {}
        self.left_out: dict[str, dict[str, None]] = defaultdict(dict)

    def _leave(self, cause: str, name: str) -> None:
        self.left_out[cause][name] = None

    def _whole(self, values: np.ndarray, name: str, absolute: bool) -> tuple[np.ndarray, float] | None:
        """A series with no gaps, and its unit: for absolute values their peak, so that it is a shape like others."""
        known = np.isfinite(values)
        if not len(values):
            self._leave("damaged", f"{name} (no rows)")
            return None
        if gaps := int((~known).sum()):
            usable = gaps <= _MOST_GAPS * len(values)
            self._leave("filled" if usable else "empty", f"{name} ({gaps:,} of {len(values):,})")
            if not usable:
                return None
            values = np.interp(np.arange(len(values)), np.flatnonzero(known), values[known]).astype(np.float32)
        peak = float(values[abs(values).argmax()]) if absolute else 1.0
        return (values / np.float32(peak), peak) if peak else (values, 1.0)

    def _link(self, cell: Cell, frame: Frame, column: str, name: str, factor: float, absolute: bool) -> None:
        if (frame, column) not in self._wholes:
            self._wholes[frame, column] = self._whole(frame.columns[column], name, absolute)
        if whole := self._wholes[frame, column]:
            if cell in self.links:
                self._leave("overridden", self.links[cell].name)
            self.links[cell] = SeriesLink(name, whole[0], factor * whole[1], frame)

    def _profile_users(self) -> list[_ProfileUser]:
        users: list[_ProfileUser] = []
        for table, column, ending, kinds in _PROFILE_RULES:
            elements = injecting(self._net, table)
            if "profile" in elements:
                rows = zip(elements.index, names_of(table, elements), elements.profile, elements[column], strict=True)
                users += [
                    ((table, column, index), name, given_name(profile) + ending, nominal, kinds)
                    for index, name, profile, nominal in rows
                    if given_name(profile)
                ]
        return users

    def read_profiles(self, profiles: Any) -> None:
        if not isinstance(profiles, dict) or "_object" in profiles:
            self._leave("damaged", "profiles (not a set of tables)")
            return
        users, frames = self._profile_users(), {}
        for kind, entry in profiles.items():
            try:
                frames[kind] = read_frame(entry, {profile for _, _, profile, _, kinds in users if kind in kinds})
            except UNREADABLE:
                self._leave("damaged", f"the {kind} profiles")
        for cell, element, profile, nominal, kinds in users:
            holders = [frames[kind] for kind in kinds if kind in frames and profile in frames[kind].columns]
            if holders:
                self._link(cell, holders[0], profile, profile, nominal, absolute=False)
            else:
                self._leave("missing", f"{profile} of {element}")
        for frame in frames.values():
            for name in frame.names:
                if (frame, name) not in self._wholes:
                    self._leave("idle", name)

    def _read_controller(self, name: str, saved: dict[str, Any]) -> None:
        table, column = saved["element"], saved["variable"]
        indices = np.atleast_1d(saved["element_index"]).astype(np.int64)
        profiles = np.broadcast_to(np.array(saved["profile_name"], object), indices.shape)
        factors = np.broadcast_to(np.array(saved.get("scale_factor", 1), float), indices.shape)
        if not np.isfinite(factors).all():
            raise ValueError("no scale factor")
        source = embedded(saved["data_source"])
        if "df" not in source:
            self._leave("damaged", f"{name} (its source is not a DFData table)")
            return
        frame = read_frame(source["df"], set(map(str, profiles)), by_label=True)
        for index, profile, factor in zip(indices.tolist(), map(str, profiles), factors.tolist(), strict=True):
            # Columns are often just numbered, like the elements.
            series = f"{column} of {table} {index}" if profile.isdigit() else profile
            if index not in self._running[table]:
                self._leave("absent", f"{column} of {table} {index}")
            elif profile not in frame.columns:
                self._leave("missing", f"{profile} of {table} {index}")
            else:
                self._link((table, column, index), frame, profile, series, factor, absolute=column != "scaling")

    def read_controllers(self, controllers: pd.DataFrame) -> None:
        rows = zip(controllers.index, controllers.to_dict("records"), strict=True)
        for index, row in sorted(rows, key=lambda each: _runs_in_order(each[1])):
            saved = saved_object(row.get("object"))[1]
            table, column = str(saved.get("element")), str(saved.get("variable"))
            name = f"controller {index} on {table}.{column}" if saved else f"controller {index}"
            if row.get("in_service") in (False, 0):
                self._leave("off", name)
            elif not saved:
                self._leave("damaged", f"{name} (damaged, or longer than the 32,767 characters of an Excel cell)")
            elif column not in POWER_COLUMNS.get(table, ()):
                self._leave("variable", name)
            else:
                try:
                    self._read_controller(name, saved)
                except UNREADABLE:
                    self._leave("damaged", name)


@dataclass(frozen=True)
class SavedSeries:
    """The cells that follow a series, with what was mended and what was left out."""

    links: dict[Cell, SeriesLink]
    notices: list[Notice]
    not_used: list[NotUsed]


def read_links(net: Any, profiles: Any, controllers: pd.DataFrame) -> SavedSeries:
    """`controllers` are those that hold series. They override profiles."""
    if not profiles and controllers.empty:
        return SavedSeries({}, [], [])
    reader = _SeriesReader(net)
    if profiles:
        reader.read_profiles(profiles)
    reader.read_controllers(controllers)
    filled = reader.left_out.pop("filled", None)
    not_used = [
        NotUsed(what, len(names), affects, tuple(names))
        for cause, (what, affects) in _CAUSES.items()
        if (names := reader.left_out.get(cause))
    ]
    notices = []
    if filled:
        sentence = say(
            "Cells that hold no number are filled in from their neighbours in the saved time series {series}.",
            series=listed(filled, 10),
        )
        notices.append(note("series_gaps_filled", sentence))
    return SavedSeries(reader.links, notices, not_used)
