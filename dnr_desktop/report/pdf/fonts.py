"""The type of the printed orders, in which no character ever becomes an empty box."""

import unicodedata
from collections.abc import Callable
from functools import cache
from threading import Lock
from typing import Any

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont, TTFontFace

from dnr_desktop.common.locations import shipped
from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import listed
from dnr_desktop.errors import InputError

FONT, BOLD = "DNR-Sans", "DNR-Sans-Bold"
_FILES = {FONT: "DejaVuSans.ttf", BOLD: "DejaVuSans-Bold.ttf"}
_UNSHAPED = say(
    "Names in Arabic, Hebrew or an Indic script are printed letter by letter, from left to right. Check them "
    "against the CSV or Excel order."
)
_INDIC = range(0x0900, 0x0E00)
_one_document_at_a_time = Lock()
"""ReportLab's fonts are shared by the whole process."""


class _WatchedFont(TTFont):
    """A shipped font that remembers the words drawn in it."""

    face: Any

    def __init__(self, name: str) -> None:
        self._file = shipped("resources") / "fonts" / _FILES[name]
        super().__init__(name, str(self._file))
        # ReportLab takes two fonts whose faces share a name for one, and the calling program may use DejaVu too.
        self.face.name = name.encode()
        self._shipped_face = self.face
        self.words: set[str] = set()

    def splitString(self, text: str, *arguments: Any, **options: Any) -> Any:
        self.words.update(text.split(" "))
        return super().splitString(text, *arguments, **options)

    def start_document(self) -> None:
        self.face, self.words = self._shipped_face, set()

    def lacking(self) -> set[str]:
        """The characters drawn so far for which it has no letter."""
        return {each for word in self.words for each in word if not self.face.charToGlyph.get(ord(each))}

    def borrow(self) -> None:
        if wanted := self.lacking():
            from dnr_desktop.report.pdf.borrowed_letters import with_borrowed_letters

            self.face = TTFontFace(with_borrowed_letters(self._file, wanted))


@cache
def _fonts() -> list[_WatchedFont]:
    """ReportLab's built-in ones cover only Western European letters."""
    fonts = [_WatchedFont(name) for name in _FILES]
    for font in fonts:
        pdfmetrics.registerFont(font)
    return fonts


def _require_every_letter(fonts: list[_WatchedFont]) -> None:
    lacking = {each for font in fonts for each in font.lacking()}
    if lacking:
        words = sorted({word for font in fonts for word in font.words if lacking.intersection(word)})
        codes = listed([f"U+{ord(each):04X}" for each in sorted(lacking)], 3)
        raise InputError(
            say(
                "The PDF was not written: no font on this computer can print {names} ({codes}). Install a font "
                "for that script, such as one of the Noto fonts, or export the order as .xlsx or .csv.",
                names=listed(words, 3),
                codes=codes,
            )
        )


def _needs_shaping(character: str) -> bool:
    return unicodedata.bidirectional(character) in ("R", "AL") or ord(character) in _INDIC


def with_every_letter(draw: Callable[[list[str]], bytes]) -> bytes:
    """The document that `draw` makes, given the cautions about its type that it must print.

    Only drawing it tells which characters it holds. If the shipped font lacks some, it is drawn again with them.
    """
    with _one_document_at_a_time:
        fonts = _fonts()
        for font in fonts:
            font.start_document()
        document = draw([])
        is_unshaped = any(_needs_shaping(each) for font in fonts for word in font.words for each in word)
        if is_unshaped or any(font.lacking() for font in fonts):
            for font in fonts:
                font.borrow()
            document = draw([_UNSHAPED.text] if is_unshaped else [])
            _require_every_letter(fonts)
        return document
