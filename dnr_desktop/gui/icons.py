"""The commands' icons, from the Material Design set."""

from PySide6.QtGui import QIcon

_SIZES_PX = (16, 20, 32, 40)


def icon(name: str, colour: str, disabled: str) -> QIcon:
    """Drawn once, so that painting a button never calls back into Python."""
    # Only now, with PySide6 loaded, so that QtPy cannot pick another binding.
    import qtawesome

    drawn, made = qtawesome.icon(f"mdi6.{name}", color=colour, color_disabled=disabled), QIcon()
    for size in _SIZES_PX:
        for mode in (QIcon.Mode.Normal, QIcon.Mode.Disabled):
            made.addPixmap(drawn.pixmap(size, size, mode), mode)
    return made
