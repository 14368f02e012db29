"""What the manual links to and names is there."""

import dataclasses
import inspect
import re

import pytest

import dnr_desktop
from tests.manual.pages import DOCS, PAGES, anchor
from tests.settings.manual import command_parsers
from tests.support.reference import ROOT

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def links(page):
    """Pairs of a file and an anchor, which may be empty."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    return [(page.parent / file if file else page, heading) for file, heading in found]


@each_page
def test_every_link_resolves(page):
    for file, heading in links(page):
        assert file.is_file(), file
        if page.parent == DOCS:
            assert file.parent in (DOCS, DOCS / "images"), f"Help has only docs/, and cannot follow {file}"
        if heading:
            headings = re.findall(r"^#+ (.+)", file.read_text("utf-8"), re.MULTILINE)
            assert heading in map(anchor, headings), f"{file.name}#{heading}"


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    assert set(DOCS.rglob("*.md")) <= {file for file, _ in links(ROOT / "README.md")}
    assert set((DOCS / "images").iterdir()) <= {file for page in PAGES for file, _ in links(page)}


@each_page
def test_every_option_and_source_file_that_is_named_exists(page):
    text = page.read_text("utf-8")
    flags = {flag for parser in command_parsers().values() for each in parser._actions for flag in each.option_strings}
    assert set(re.findall(r"`(--[a-z-]+)", text)) <= flags
    for name in re.findall(r"`(\w+/[\w/]+\.py)`", text):
        assert (ROOT / name).is_file() or (ROOT / "dnr_desktop" / name).is_file(), name


def as_written(name, member):
    """A member of Study as the manual should give it: with its arguments and defaults, but no types."""
    if isinstance(member, property):
        return name
    _, *parameters = inspect.signature(member).parameters.values()
    untyped = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    return f"{name}{untyped}".replace("'", '"')


def test_the_python_page_gives_the_whole_interface_as_it_is():
    text = (DOCS / "python.md").read_text("utf-8")
    first_cells = re.findall(r"^\| (.*?) \|", text[text.index("## Study") : text.index("## Records")], re.MULTILINE)
    members = {as_written(name, each) for name, each in vars(dnr_desktop.Study).items() if not name.startswith("_")}
    assert set(re.findall(r"`(.*?)`", " ".join(first_cells))) == members
    for name in dnr_desktop.__all__:
        assert f"`{name}" in text
        if dataclasses.is_dataclass(record := getattr(dnr_desktop, name)):
            fields = ", ".join(f"`{each.name}`" for each in dataclasses.fields(record))
            assert f"| `{name}` | {fields} |" in text
