"""The settings that say how the switches stand in the field."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from dnr_desktop.common.sentences import say
from dnr_desktop.settings.declaration import Declared, Group, Invalidates, Setting
from dnr_desktop.settings.kinds import File, Several, Text


@dataclass(frozen=True)
class FieldSettings(Declared):
    """They are taken into the study's review as it opens, where the map and carried-out orders add to them."""

    now_open: tuple[str, ...] = Setting(
        default=(),
        label=say("Open in the field"),
        help=say("A switch that stands open, whatever the model says, by its name or crew number."),
        kind=Several(Text()),
        group=Group.FILES,
        invalidates=Invalidates.NOTHING,
        has_own_dialog=True,
        written="NAME",
        manual="field.md",
    ).field()
    now_closed: tuple[str, ...] = Setting(
        default=(),
        label=say("Closed in the field"),
        help=say("A switch that stands closed, whatever the model says, by its name or crew number."),
        kind=Several(Text()),
        group=Group.FILES,
        invalidates=Invalidates.NOTHING,
        has_own_dialog=True,
        written="NAME",
        manual="field.md",
    ).field()
    positions: Path | None = Setting(
        label=say("List of positions"),
        help=say("A table with a switch and its position in the field, open or closed, in each row."),
        kind=File(),
        group=Group.FILES,
        invalidates=Invalidates.NOTHING,
        has_own_dialog=True,
        written="FILE",
        manual="field.md",
    ).field()

    def without_positions(self) -> Self:
        return replace(self, now_open=(), now_closed=(), positions=None)
