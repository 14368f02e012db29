"""The manual's pages, and the parts of them that are made from the declarations."""

import re

from tests.support.reference import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
_MADE = re.compile(r"(<!-- Made from .*? -->\n).*?(<!-- End of what is made\. -->)", re.DOTALL)


def with_made_part(page, lines):
    """The page's text, with these lines between its two markers."""
    made = "\n".join(lines) + "\n\n"
    text, count = _MADE.subn(lambda found: found[1] + made + found[2], page.read_text("utf-8"))
    assert count == 1, f"{page.name} has lost its markers"
    return text


def anchor(heading):
    """As GitHub and the window's Help make it."""
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
