"""A model of another format, as a pandapower network."""

from dataclasses import dataclass
from pathlib import Path

from dnr_desktop.common.notices import Notice
from dnr_desktop.network.not_used import NotUsed


@dataclass(frozen=True)
class Converted:
    """It is studied and exported from one document, so that the export is what was studied."""

    document: str
    """As pandapower.to_json writes it."""
    format: str
    files: dict[Path, str]
    """Every file that was read, with its SHA-256."""
    notices: list[Notice]
    not_used: tuple[NotUsed, ...] = ()
    """What the files state and the network does not hold."""
    title: str = ""
    """The feeder's name, where that of its first file would not tell it from others."""
