"""The application's icon, in the format that each system wants."""

import io
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QBuffer, QSize
from PySide6.QtGui import QImageReader

_SOURCE = Path(__file__).resolve().parents[1] / "resources" / "icon.svg"


def write_icon(path: Path) -> None:
    """As .png, .ico or .icns, by the ending."""
    reader, png = QImageReader(str(_SOURCE)), QBuffer()
    reader.setScaledSize(QSize(512, 512))
    reader.read().save(png, "PNG")  # type: ignore[call-overload]
    Image.open(io.BytesIO(png.data().data())).save(path)
