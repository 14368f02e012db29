"""Reading back what a PDF or a workbook shows."""

import re

import openpyxl
from pypdf import PdfReader


def squeezed(text):
    """Each medium breaks its lines elsewhere."""
    return " ".join(text.split())


def pdf_pages(path, document=""):
    """The text of each page, or of those of one document, such as "Order"."""
    pages = [squeezed(page.extract_text()) for page in PdfReader(path).pages]
    return [each for each in pages if f"{document}, sheet " in each]


def pdf_text(path, document=""):
    return " ".join(pdf_pages(path, document))


def _as_shown(cell):
    if not isinstance(cell.value, int | float) or cell.number_format == "General":
        return str(cell.value)
    sign, decimals, percent, unit = re.match(r'(\+?)#,##0\.?(0*)(%?)(?:"(.*?)")?', cell.number_format).groups("")
    return format(cell.value, f"{sign},.{len(decimals)}{percent or 'f'}") + unit


def workbook_text(path, *names):
    """Of these sheets or of all, with numbers as a spreadsheet would show them."""
    sheets = [each for each in openpyxl.load_workbook(path) if each.title in names or not names]
    return squeezed(
        " ".join(_as_shown(cell) for each in sheets for row in each for cell in row if cell.value is not None)
    )
