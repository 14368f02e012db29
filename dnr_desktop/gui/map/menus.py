"""The parts of the map's menu that choose a device's type, and that ask for an outage or a capacity."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QMenu

from dnr_desktop.common.device_types import DEVICE_TYPES
from dnr_desktop.common.sentences import say
from dnr_desktop.gui.state.view import View
from dnr_desktop.gui.widgets import menu_text


def add_device_types(menu: QMenu, view: View, branch: int, choose: Callable[[str, str | None], object]) -> None:
    name, device = view.feeder.branches.names[branch], view.devices.by_branch.get(branch) if view.devices else None
    types = menu.addMenu("Device type")
    for kind in DEVICE_TYPES:
        is_present = device is not None and device.type == kind
        text = kind.capitalize() + " (assumed)" * bool(is_present and device and device.origin == "assumed")
        action = types.addAction(text, partial(choose, name, kind))
        action.setCheckable(True)
        action.setChecked(is_present)
    if any(view.feeder.matches(rule.switch) == [branch] for rule in view.settings.devices.rules):
        types.addSeparator()
        types.addAction("Remove its row from the devices table", partial(choose, name, None))


def add_outage_entries(menu: QMenu, view: View, names: Sequence[str], plan: Callable[[str, bool], object]) -> None:
    """Several elements can lie under the pointer, as in a substation. Then each is named."""
    distinct = list(dict.fromkeys(names))
    for name in distinct:
        menu.addSeparator()
        where = "here" if len(distinct) == 1 else f"on {menu_text(view.called(name))}"
        menu.addAction(f"Fault {where}…", partial(plan, name, False))
        menu.addAction(f"Planned work {where}…", partial(plan, name, True))


def add_capacity_entries(menu: QMenu, bus: str, ask: Callable[[str, bool], object]) -> None:
    menu.addSeparator()
    menu.addAction(menu_text(say("Connect load at bus {bus}…", bus=bus).text), partial(ask, bus, False))
    menu.addAction(menu_text(say("Connect generation at bus {bus}…", bus=bus).text), partial(ask, bus, True))
