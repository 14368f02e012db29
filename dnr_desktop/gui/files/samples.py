"""The sample feeders that ship with the product."""

import json
from dataclasses import dataclass
from pathlib import Path

from dnr_desktop.common.locations import shipped


@dataclass(frozen=True)
class Sample:
    """A feeder that ships with the product."""

    title: str
    path: Path
    credit: str


def samples() -> list[Sample]:
    folder = shipped("sample_feeders")
    catalogue = json.loads((folder / "catalogue.json").read_text("utf-8"))
    return [Sample(entry["title"], folder / entry["file"], entry["credit"]) for entry in catalogue]
