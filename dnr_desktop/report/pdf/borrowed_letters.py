"""Letters that the shipped font lacks, copied into it from the fonts installed on this computer.

ReportLab cannot embed a font with PostScript outlines, as most Chinese, Japanese and Korean ones have. Copying the few
outlines needed serves every kind of font, and leaves the pages with a single typeface to measure and draw.
"""

import io
import os
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from fontTools.pens.cu2quPen import Cu2QuPen
from fontTools.pens.recordingPen import DecomposingRecordingPen
from fontTools.pens.transformPen import TransformPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont
from fontTools.ttLib.sfnt import readTTCHeader

_COLLECTIONS = (".ttc", ".otc")
_EMBEDDING_FORBIDDEN = 0x0202
"""The bits of a font's `fsType` by which its licence bars its outlines from documents."""
_ITALIC = 0x01


class _Installed(NamedTuple):
    """One face of a font file. The fields sort the best match first."""

    is_italic: bool
    weight_gap: int
    has_serifs: bool
    path: Path
    number: int


class _Letter(NamedTuple):
    glyph: Any
    advance: int


def font_folders() -> list[Path]:
    """Those of Windows, macOS and Linux, for all users and for this one."""
    folders = ["/System/Library/Fonts", "/Library/Fonts", "~/Library/Fonts"]
    folders += ["/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts"]
    for variable, below in (("WINDIR", "Fonts"), ("LOCALAPPDATA", "Microsoft/Windows/Fonts")):
        if variable in os.environ:
            folders.append(os.path.join(os.environ[variable], below))
    return [Path(os.path.expanduser(each)) for each in folders]


def _faces_in(path: Path, weight: int) -> Iterator[_Installed]:
    with path.open("rb") as stream:
        for number in range(readTTCHeader(stream).numFonts if path.suffix.lower() in _COLLECTIONS else 1):
            font = TTFont(stream, fontNumber=number, lazy=True)
            metrics, family = font["OS/2"], font["name"].getBestFamilyName()
            # A “last resort” font has a box for every character.
            if not metrics.fsType & _EMBEDDING_FORBIDDEN and "lastresort" not in family.replace(" ", "").lower():
                is_italic, weight_gap = bool(metrics.fsSelection & _ITALIC), abs(metrics.usWeightClass - weight)
                yield _Installed(is_italic, weight_gap, "Serif" in family, path, number)


def _installed(weight: int) -> list[_Installed]:
    faces = list[_Installed]()
    for folder in font_folders():
        for path in folder.rglob("*.[oOtT][tT][fFcC]"):
            # A damaged font fails in any of many ways, and another may serve.
            with suppress(Exception):
                faces += _faces_in(path, weight)
    return sorted(faces)


def _letters_in(face: _Installed, wanted: set[str], units_per_em: int) -> dict[str, _Letter]:
    letters = {}
    with TTFont(face.path, fontNumber=face.number, lazy=True) as font:
        names, scale = font.getBestCmap(), units_per_em / font["head"].unitsPerEm
        present = [each for each in wanted if ord(each) in names]
        glyphs = font.getGlyphSet() if present else {}
        for character in present:
            source, outline, pen = glyphs[names[ord(character)]], DecomposingRecordingPen(glyphs), TTGlyphPen(None)
            source.draw(outline)
            quadratic = Cu2QuPen(pen, max_err=1, reverse_direction="glyf" not in font)
            outline.replay(TransformPen(quadratic, (scale, 0, 0, scale, 0, 0)))
            # A font of coloured pictures has its characters, but no outlines for them.
            if outline.value:
                letters[character] = _Letter(pen.glyph(), round(source.width * scale))
    return letters


def _is_invisible(character: str) -> bool:
    is_selector = unicodedata.name(character, "").startswith("VARIATION SELECTOR")
    return is_selector or unicodedata.category(character) in ("Cc", "Cf", "Zs", "Zl", "Zp")


def with_borrowed_letters(shipped_font: Path, wanted: set[str]) -> io.BytesIO:
    """That TrueType font, with as many of the `wanted` characters as some installed font has."""
    font = TTFont(io.BytesIO(shipped_font.read_bytes()), recalcBBoxes=False)
    units_per_em, space = font["head"].unitsPerEm, font["hmtx"]["space"][0]
    letters = {
        each: _Letter(TTGlyphPen(None).glyph(), space if each.isspace() else 0)
        for each in filter(_is_invisible, wanted)
    }
    for face in _installed(font["OS/2"].usWeightClass):
        if not (missing := wanted - letters.keys()):
            break
        with suppress(Exception):
            letters |= _letters_in(face, missing, units_per_em)
    outlines, full_map = font["glyf"], font["cmap"].getcmap(3, 10)
    for character, letter in sorted(letters.items()):
        name = f"borrowed{ord(character):X}"
        letter.glyph.recalcBounds(outlines)
        outlines[name] = letter.glyph
        font["hmtx"][name] = letter.advance, letter.glyph.xMin
        full_map.cmap[ord(character)] = name
    font["cmap"].tables = [full_map]
    font.setGlyphOrder(outlines.glyphOrder)
    font.save(data := io.BytesIO())
    data.seek(0)
    return data
