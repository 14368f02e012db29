"""Light and dark colours."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from dnr_desktop.report import colours
from dnr_desktop.report.colours import ON_DARK, ON_LIGHT, OutageColours


@dataclass(frozen=True)
class Theme:
    """Every colour of the window, by its role."""

    window: str
    base: str
    stripe: str
    text: str
    muted: str
    faint: str
    accent: str
    good: str
    bad: str
    warning: str
    moved: str
    outage: OutageColours
    marked: str
    """What the user has asked to see. No other line has its colour."""
    too_high: str
    feeders: tuple[str, ...]
    ramp: tuple[str, ...]
    """From harmless to severe."""


LIGHT = Theme(
    window="#f1f3f6",
    base="#ffffff",
    stripe="#f6f8fa",
    text=colours.INK,
    muted=colours.MUTED,
    faint=colours.FAINT,
    accent=colours.ACCENT,
    good=colours.GOOD,
    bad=colours.BAD,
    warning=colours.WARNING,
    moved=colours.MOVED,
    outage=ON_LIGHT,
    marked="#f0008c",
    too_high="#8e24aa",
    feeders=("#2f74c0", "#9a4fc4", "#12968f", "#a5682a", "#b8475f", "#6a7b1e", "#4a4fb5", "#607d8b"),
    ramp=("#2c6fbb", "#3aa0c9", "#35a98a", "#8fb339", "#e0a800", "#e8701a", "#c62828"),
)
DARK = Theme(
    window="#252a31",
    base="#181c21",
    stripe="#1f242a",
    text="#e4e8ed",
    muted="#9aa5b1",
    faint="#4d5661",
    accent="#5aa2ff",
    good="#4ade80",
    bad="#ff6b6b",
    warning="#ffb84d",
    moved="#6e5518",
    outage=ON_DARK,
    marked="#ff3dcb",
    too_high="#d77bff",
    feeders=("#62a8f5", "#c792ea", "#3fd0c5", "#dba15f", "#f09aa6", "#b3c95a", "#9a9ef5", "#9fb6c1"),
    ramp=("#4c8fdd", "#4fb9e2", "#45c9a5", "#a9cf4a", "#f5c429", "#ff8c3a", "#ff5252"),
)


def highlighted(selector: str, theme: Theme) -> str:
    """A style sheet for the button that matters most."""
    return f"{selector} {{ background: {theme.accent}; color: {theme.base}; border-radius: 3px; padding: 4px }}"


def current_theme() -> Theme:
    """For a dialog, which does not outlive a change of theme."""
    return DARK if QApplication.palette().color(QPalette.ColorRole.Base) == QColor(DARK.base) else LIGHT


def apply_theme(choice: str) -> Theme:
    """`choice` is light, dark or system."""
    system_is_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    theme = DARK if choice == "dark" or (choice != "light" and system_is_dark) else LIGHT
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    for roles, colour in (
        ((role.Base, role.ToolTipBase, role.HighlightedText), theme.base),
        ((role.AlternateBase,), theme.stripe),
        ((role.Text, role.WindowText, role.ButtonText, role.ToolTipText), theme.text),
        ((role.PlaceholderText,), theme.muted),
        ((role.Highlight, role.Link), theme.accent),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor("#8b949e"))
    QApplication.setPalette(palette)
    # Fusion outlines a tick box in a darker shade of the window's colour, which a dark theme would hide.
    palette.setColor(role.Window, QColor(theme.muted if theme is DARK else theme.window))
    for widget in ("QCheckBox", "QRadioButton"):
        QApplication.setPalette(palette, widget)  # type: ignore[arg-type]
    return theme
