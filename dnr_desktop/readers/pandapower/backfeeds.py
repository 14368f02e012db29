"""What can give power in a pandapower network, though it is no source or generator and may draw power on the whole."""

from collections.abc import Iterator
from typing import Any

from dnr_desktop.engines.pandapower.elements import LOAD_COLUMNS, connected, names_of
from dnr_desktop.engines.pandapower.topology import Topology
from dnr_desktop.network.feeder import Device

_WITH_OWN_VOLTAGE = ("xward", "ssc", "vsc", "vsc_stacked", "vsc_bipolar")
_SIGNED_PARTS = {"asymmetric_load": LOAD_COLUMNS["asymmetric_load"], "ward": LOAD_COLUMNS["ward"], "shunt": ["p_mw"]}
"""One negative part is generation, whatever the sum."""


def _named_buses(net: Any) -> Iterator[tuple[str, int]]:
    for table in (*_WITH_OWN_VOLTAGE, *_SIGNED_PARTS):
        if table not in net or net[table].empty:
            continue
        elements = connected(net, table)
        for name, element in zip(names_of(table, elements), elements.to_dict("records"), strict=True):
            is_source = table == "vsc" and element["control_mode_ac"] == "slack"
            can_give = table in _WITH_OWN_VOLTAGE or any(element[column] < 0 for column in _SIGNED_PARTS[table])
            if can_give and not is_source:
                yield name, element["bus"]
    # Either end of a DC link holds a voltage, whichever way its power is set to flow.
    links = net.dcline[net.dcline.in_service]
    for end in (links.from_bus, links.to_bus):
        yield from zip(names_of("dcline", links), end, strict=True)


def backfeed_devices(net: Any, topology: Topology, phases: int) -> tuple[Device, ...]:
    return tuple(Device(name, "backfeed", topology.bus_row[bus], phases) for name, bus in _named_buses(net))
