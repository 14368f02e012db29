"""No character is printed as an empty box. The fonts here are made up, so the machine's own do not matter."""

import io
import shutil

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from fontTools.ttLib import TTFont
from pypdf import PdfReader

from dnr_desktop.errors import InputError
from dnr_desktop.report.export import export
from dnr_desktop.report.pdf import borrowed_letters
from dnr_desktop.workspace import decisions
from tests.support.reference import CASES

LETTERS = "联络开关分段"


def write_postscript_font(path, embedding=0):
    """Each letter is a triangle half an em high."""
    pen = T2CharStringPen(1000, None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 0))
    pen.lineTo((0, 500))
    pen.closePath()
    builder, names = FontBuilder(1000, isTTF=False), [".notdef", "triangle"]
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap(dict.fromkeys(map(ord, LETTERS), "triangle"))
    builder.setupCFF("Made", {}, {name: pen.getCharString() for name in names}, {})
    builder.setupHorizontalMetrics(dict.fromkeys(names, (1000, 0)))
    builder.setupHorizontalHeader()
    builder.setupNameTable({"familyName": "Made", "styleName": "Regular"})
    builder.setupOS2(fsType=embedding)
    builder.setupPost()
    builder.save(path)


@pytest.fixture
def fonts(tmp_path, monkeypatch):
    (folder := tmp_path / "fonts").mkdir()
    (folder / "damaged.ttf").write_text("no font")
    monkeypatch.setattr(borrowed_letters, "font_folders", lambda: [folder])
    return folder


def triangles_in(font):
    embedded = TTFont(io.BytesIO(font["/FontDescriptor"]["/FontFile2"].get_data()))["glyf"]
    glyphs = [embedded[name] for name in embedded.keys()]  # noqa: SIM118
    return sum(each.numberOfContours == 1 and (each.xMax, each.yMax) == (1024, 1024) for each in glyphs)


def test_letters_are_borrowed_or_the_pdf_is_refused(fonts, optimized, tmp_path):
    study, path = optimized(CASES / "pdf-cjk-names" / "feeder.dss"), tmp_path / "order.pdf"
    write_postscript_font(fonts / "licensed.otf", embedding=2)
    with pytest.raises(InputError, match="no font on this computer can print .*Line.分段开关"):
        export(study, path, include_proposed=True)
    assert not path.exists()
    write_postscript_font(fonts / "free.otf")
    export(study, path, include_proposed=True)
    first = PdfReader(path).pages[0]
    assert "Line.联络开关" in first.extract_text() and "letter by letter" not in first.extract_text()
    embedded = [each for each in first["/Resources"]["/Font"].values() if "/FontDescriptor" in each.get_object()]
    assert max(triangles_in(each.get_object()) for each in embedded) == len(LETTERS)


def test_invisible_characters_need_no_font_and_unshaped_scripts_are_warned_of(fonts, open_study, tmp_path):
    shutil.rmtree(fonts)
    study = open_study(CASES / "hazard-negative-load" / "feeder.dss")
    decisions.set_note(study, None, "bell\x07 \U000e0100 מפסק")
    export(study, tmp_path / "order.pdf")
    assert "letter by letter" in PdfReader(tmp_path / "order.pdf").pages[0].extract_text()
