"""The parts of the map's menu that choose a device's type, and that ask for an outage or a capacity."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QMenu

from dnr_desktop.common.device_types import DEVICE_TYPES
from dnr_desktop.common.sentences import say
from dnr_desktop.gui.map.device_names import device_name
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.widgets import menu_text


def add_device_types(menu: QMenu, view: View, branch: int, choose: Callable[[str, str | None], object]) -> None:
    name, device = view.feeder.branches.names[branch], view.devices.by_branch.get(branch) if view.devices else None
    types = menu.addMenu(say("Device type").text)
    for kind in DEVICE_TYPES:
        is_present = device is not None and device.type == kind
        is_assumed = bool(is_present and device and device.origin == "assumed")
        action = types.addAction(device_name(kind, is_assumed).text, partial(choose, name, kind))
        action.setCheckable(True)
        action.setChecked(is_present)
    if any(view.feeder.matches(rule.switch) == [branch] for rule in view.settings.devices.rules):
        types.addSeparator()
        types.addAction(say("Remove its row from the devices table").text, partial(choose, name, None))


def add_outage_entries(menu: QMenu, view: View, names: Sequence[str], plan: Callable[[str, bool], object]) -> None:
    """Several elements can lie under the pointer, as in a substation. Then each is named."""
    distinct = list(dict.fromkeys(names))
    for name in distinct:
        menu.addSeparator()
        if len(distinct) == 1:
            fault, work = say("Fault here…"), say("Planned work here…")
        else:
            place = view.called(name)
            fault, work = say("Fault on {place}…", place=place), say("Planned work on {place}…", place=place)
        menu.addAction(menu_text(fault.text), partial(plan, name, False))
        menu.addAction(menu_text(work.text), partial(plan, name, True))


def add_capacity_entries(menu: QMenu, bus: str, ask: Callable[[str, bool], object]) -> None:
    menu.addSeparator()
    menu.addAction(menu_text(say("Connect load at bus {bus}…", bus=bus).text), partial(ask, bus, False))
    menu.addAction(menu_text(say("Connect generation at bus {bus}…", bus=bus).text), partial(ask, bus, True))
