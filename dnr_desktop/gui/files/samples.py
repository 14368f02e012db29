"""The sample feeders that ship with the product."""

import json
from dataclasses import dataclass
from pathlib import Path

from dnr_desktop.common.locations import shipped
from dnr_desktop.common.sentences import say, verbatim

_TRANSLATED = {
    each.english: each
    for each in (
        say("Town (synthetic, OpenDSS)"),
        say("Valley (synthetic, a year of load and solar)"),
        say("Lagoa (synthetic, a BDGD of four feeders)"),
        say("33-bus"),
        say("69-bus"),
        say("118-bus"),
        say("136-bus"),
        say("Synthetic, made for DNR Desktop. It describes no real place or network."),
    )
}
"""The rest of the catalogue is names and citations."""


def _in_words(english: str) -> str:
    return _TRANSLATED.get(english, verbatim(english)).text


@dataclass(frozen=True)
class Sample:
    """A feeder that ships with the product."""

    title: str
    path: Path
    credit: str


def samples() -> list[Sample]:
    folder = shipped("sample_feeders")
    catalogue = json.loads((folder / "catalogue.json").read_text("utf-8"))
    return [
        Sample(_in_words(entry["title"]), folder / entry["file"], _in_words(entry["credit"])) for entry in catalogue
    ]
