"""The pandapower network while it is being put together, with what the user must be told of it."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import pandas as pd

from dnr_desktop.common.notices import Notice, note
from dnr_desktop.common.sentences import say
from dnr_desktop.engines.pandapower.elements import empty_net
from dnr_desktop.network.not_used import MOST_NAMED, Affects, NotUsed
from dnr_desktop.readers.cgmes.objects import CimObject, Objects
from dnr_desktop.readers.notice_lists import NoticeLists
from dnr_desktop.readers.pandapower.document import typed

_TABLES = ("bus", "line", "switch", "trafo", "trafo3w", "impedance", "load", "sgen", "gen", "ext_grid", "shunt")


@dataclass(frozen=True)
class Omission:
    """A kind of thing that is not used. The fields are those of `NotUsed`."""

    what: str
    affects: tuple[Affects, ...]
    instead: str = ""


class Draft:
    """Rows by table. A row's place is its index, and its `origin_id` the key of the object that it stands for."""

    def __init__(self, objects: Objects) -> None:
        self.objects = objects
        self.rows: dict[str, list[dict[str, Any]]] = {table: [] for table in _TABLES}
        self.settled: set[CimObject] = set()
        """Those of which nothing more need be said, whatever else they state."""
        self._warned = NoticeLists()
        self._omitted: defaultdict[Omission, dict[CimObject, None]] = defaultdict(dict)

    def add(self, table: str, origin: CimObject, **cells: Any) -> int:
        self.rows[table].append({"origin_id": origin.key, "origin_class": origin.kind, **cells})
        return len(self.rows[table]) - 1

    def warn(self, notice: Notice, concerned: CimObject) -> None:
        """The objects are listed at the notice's `{names}`."""
        self._warned.add(notice, concerned.title)

    def omit(self, omission: Omission, concerned: CimObject) -> None:
        self._omitted[omission][concerned] = None

    @property
    def notices(self) -> list[Notice]:
        return self._warned.notices

    @property
    def not_used(self) -> tuple[NotUsed, ...]:
        return tuple(
            NotUsed(kind.what, len(found), kind.affects, tuple(each.name for each in found)[:MOST_NAMED], kind.instead)
            for kind, found in self._omitted.items()
        )

    def in_service(self, equipment: CimObject) -> bool:
        present, normal = equipment.flag("inService"), equipment.flag("normallyInService")
        if present is None and normal is False:
            self.warn(
                note(
                    "normally_out_of_service",
                    say("Equipment with no present state is out of service, as it normally is: {names}."),
                ),
                equipment,
            )
            return False
        return present is not False

    def connected(self, terminal: CimObject) -> bool:
        if (state := terminal.flag("connected")) is None:
            self.warn(
                note("terminals_taken_as_connected", say("Terminals with no state are taken as connected: {names}.")),
                terminal,
            )
        return state is not False

    def conducts(self, equipment: CimObject) -> bool:
        connections = [self.connected(terminal) for terminal in equipment.terminals]
        return self.in_service(equipment) and all(connections)

    def network(self) -> Any:
        net = empty_net()
        for name, rows in self.rows.items():
            table = pd.DataFrame(rows)
            table = table.reindex(columns=list(dict.fromkeys([*net[name], *table, "origin_id"])))
            net[name] = typed(table, net[name], name, self.objects.path)
        return net
