"""The colours of an outage's map, which mean the same on the screen and on paper."""

from dataclasses import dataclass


@dataclass(frozen=True)
class OutageColours:
    """Red is the section, amber what is left out, and green what a tie supplies."""

    section: str
    left_out: str
    restored: str
    around_section: str
    """A pale band, where the section could be too short to see."""


ON_LIGHT = OutageColours(section="#c62828", left_out="#d98a00", restored="#15803d", around_section="#f8c4c4")
"""For paper too."""
ON_DARK = OutageColours(section="#ff6b6b", left_out="#ffb84d", restored="#4ade80", around_section="#6e2a2a")
