"""The manual's examples work, and print what it says that they do."""

import re
import shlex
import shutil

import pytest

from dnr_desktop.cli.arguments import make_parser, settings_from
from dnr_desktop.cli.main import main
from tests.manual.pages import DOCS, PAGES
from tests.support.reference import ROOT

JOBS = ["losses.md", "overload.md", "capacity.md", "outages.md"]
_OUTPUT = r"\nIt prints, in part:\n\n```text\n((?s:.*?))```"
_COMMAND = re.compile(rf"^    (?:python packaging/run\.py )?dnr (.+)\n(?:{_OUTPUT})?", re.MULTILINE)
_DECIMAL = r"(\d[\d,]*\.\d+)"


def commands(page):
    """Pairs of a command's arguments and the part of its output that the page shows under it."""
    return [(shlex.split(line), shown) for line, shown in _COMMAND.findall(page.read_text("utf-8"))]


def python_examples():
    """Those of architecture.md are pieces of the source, and not programs."""
    pages = (page for page in PAGES if page.name != "architecture.md")
    return [code for page in pages for code in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A folder to work in, with the samples where the manual has them."""
    shutil.copytree(ROOT / "sample_feeders", tmp_path / "sample_feeders")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def assert_printed(shown, printed):
    """Word for word, however the lines are broken. The last digits may differ from one system to another."""
    pieces = re.split(_DECIMAL, " ".join(shown.split()))
    found = re.search(_DECIMAL.join(map(re.escape, pieces[::2])), " ".join(printed.split()))
    assert found, f"The manual shows:\n{shown}\nThe command prints:\n{printed}"
    for in_manual, in_output in zip(pieces[1::2], found.groups(), strict=True):
        assert float(in_manual.replace(",", "")) == pytest.approx(float(in_output.replace(",", "")), rel=0.002)


def test_every_command_is_understood(checkout):
    parser, lines = make_parser(), [arguments for page in PAGES for arguments, _ in commands(page)]
    assert len(lines) > 20
    for arguments in lines:
        settings_from(parser.parse_args(arguments))
        assert all((checkout / each).exists() for each in arguments if each.startswith("sample_feeders")), arguments


@pytest.mark.parametrize("job", JOBS)
def test_a_job_goes_as_its_page_says(job, checkout, capsys):
    steps = commands(DOCS / job)
    assert sum(bool(shown) for _, shown in steps) == (DOCS / job).read_text("utf-8").count("```text") > 0
    for arguments, shown in steps:
        assert main(arguments) == 0, arguments
        printed = capsys.readouterr().out
        for paragraph in filter(None, shown.split("\n\n")):
            assert_printed(paragraph, printed)
        assert all(path.is_file() for path in getattr(make_parser().parse_args(arguments), "out", None) or ())


@pytest.mark.parametrize("code", python_examples(), ids=lambda code: re.search(r"(\w+)\.\w+\"", code)[1])
def test_a_python_example_runs_and_writes_an_order(code, checkout):
    exec(code, {})
    (order,) = checkout.glob("*.csv")
    assert "OPEN" in order.read_text("utf-8")
