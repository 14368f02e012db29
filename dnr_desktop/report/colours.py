"""The colours that mean the same on the screen and on paper. Paper takes those of the light theme."""

from dataclasses import dataclass

INK, MUTED, FAINT, ACCENT = "#1b2430", "#5c6875", "#b9c1ca", "#1f62c4"
GOOD, BAD, WARNING = "#15803d", "#c62828", "#a55a00"
"""A switch that is closed is marked in the first, and one that is opened in the second."""
MOVED = "#ffd98a"
"""A band around the load that a maneuver moves."""


@dataclass(frozen=True)
class OutageColours:
    """Red is the section, amber what is left out, and green what a tie supplies."""

    section: str
    left_out: str
    restored: str
    around_section: str
    """A pale band, where the section could be too short to see."""


ON_LIGHT = OutageColours(section=BAD, left_out="#d98a00", restored=GOOD, around_section="#f8c4c4")
ON_DARK = OutageColours(section="#ff6b6b", left_out="#ffb84d", restored="#4ade80", around_section="#6e2a2a")
