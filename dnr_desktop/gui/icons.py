"""The commands' icons, from the Material Design set."""

from PySide6.QtGui import QIcon

_SIZES_PX = (16, 20, 32, 40)


def icon(name: str, colour: str, disabled: str, selected: str | None = None) -> QIcon:
    """Drawn once, so that painting a button never calls back into Python."""
    # Only now, with PySide6 loaded, so that QtPy cannot pick another binding.
    import qtawesome

    drawn = qtawesome.icon(f"mdi6.{name}", color=colour, color_disabled=disabled, color_selected=selected or colour)
    made = QIcon()
    modes = [QIcon.Mode.Normal, QIcon.Mode.Disabled, *([QIcon.Mode.Selected] if selected else [])]
    for size in _SIZES_PX:
        for mode in modes:
            made.addPixmap(drawn.pixmap(size, size, mode), mode)
    return made
