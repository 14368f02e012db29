"""What changes with the language, and what must not."""

import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import openpyxl
import pytest
from pydantic import TypeAdapter
from pypdf import PdfReader

import dnr_desktop
from dnr_desktop.cli.main import main
from dnr_desktop.common.language import in_language, system_language
from dnr_desktop.common.sentences import Sentence, say, say_counted, verbatim
from tests.support.documents import squeezed
from tests.support.reference import BUS33, ROOT

VERBS = {"CLOSE": "FECHAR", "OPEN": "ABRIR"}


def test_numbers_dates_units_and_plurals():
    figures = say(
        "{a:,.1f} {unit} {b:+.1%} {day} {name}", a=1234.56, unit="kWh/day", b=0.05, day=date(2026, 7, 1), name="1.5"
    )
    exported = [say_counted("Exported 1 maneuver.", "Exported {count:,} maneuvers.", count) for count in (0, 1, 2000)]
    assert figures.text == "1,234.6 kWh/day +5.0% 2026-07-01 1.5"
    with in_language("pt_BR"):
        assert figures.text == "1.234,6 kWh/dia +5,0% 01/07/2026 1.5"
        assert [each.text for each in exported] == [
            "0 manobras exportadas.",
            "1 manobra exportada.",
            "2.000 manobras exportadas.",
        ]


def test_a_context_and_a_date_are_saved():
    sentence = say(
        "{a}, {b} {c}",
        a=say("Open", context="a switch"),
        b=say("Open", context="a switch's position"),
        c=date(2026, 7, 1),
    )
    adapter = TypeAdapter(Sentence)
    with in_language("pt_BR"):
        assert adapter.validate_json(adapter.dump_json(sentence)).text == "Abrir, Aberta 01/07/2026"


def test_english_text_is_translated_where_it_is_quoted_and_a_users_text_is_not():
    with in_language("pt_BR"):
        kept = say("Before").english
        assert (json.dumps(kept), verbatim(kept).text, verbatim("Before").text) == ('"Before"', "Antes", "Before")


def test_one_threads_language_is_not_anothers():
    with ThreadPoolExecutor(1) as other, in_language("pt_BR"):
        assert (say("Before").text, other.submit(str, say("Before")).result()) == ("Antes", "Before")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows keeps its language elsewhere")
@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"LANG": "pt_BR.UTF-8"}, "pt_BR"),
        ({"LANG": "pt_PT"}, "pt_BR"),
        ({"LANG": "pt_BR.UTF-8", "LC_ALL": "C.UTF-8", "LANGUAGE": "pt"}, "en"),
        ({"LANG": "es_AR.UTF-8", "LANGUAGE": "es:pt:en"}, "pt_BR"),
        ({"LANG": "de_DE.UTF-8"}, "en"),
        ({"LANG": "pt_BR.UTF-8", "DNR_LANGUAGE": "en"}, "en"),
    ],
)
def test_the_systems_language(variables, expected, monkeypatch):
    for name in ("DNR_LANGUAGE", "LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        monkeypatch.setenv(name, variables.get(name, ""))
    assert system_language() == expected


def test_english_loads_no_babel():
    code = (
        "import sys; from dnr_desktop.common.sentences import say; print(say('{n:,}', n=1000), 'babel' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split() == ["1,000", "False"]


def _without_times(text):
    return re.sub(r'"\w*seconds\w*": [\d.e-]+', "", text)


@pytest.mark.parametrize("command", [["optimize"], ["outage", "--at", "5-6"]])
def test_what_programs_read_is_the_same_in_both_languages(command, tmp_path, capsys):
    found = {}
    for language in ("en", "pt_BR"):
        files = [tmp_path / f"{language}{ending}" for ending in (".csv", ".m", ".dnr", ".xlsx")]
        arguments = [*command, str(BUS33), "--max-maneuvers", "2", "--language", language]
        assert main([*arguments, *(f"--out={each}" for each in files)]) == 0
        assert ("Atenção" in (shown := capsys.readouterr().out) or "Não verificado" in shown) == (language == "pt_BR")
        assert main([*arguments, "--json"]) == 0
        texts = [capsys.readouterr().out, *(each.read_text("utf-8") for each in files[:3])]
        found[language] = list(map(_without_times, texts)), list(openpyxl.load_workbook(files[3])["Order"].values)
    assert found["en"] == found["pt_BR"]


def test_the_python_interface_and_errors_stay_in_english(capsys):
    with dnr_desktop.load(BUS33) as study:
        english = study.notices, study.warnings
        with in_language("pt_BR"):
            assert (study.notices, study.warnings) == english
            with pytest.raises(dnr_desktop.InputError, match="has no switch named"):
                study.lock("nothing")
    assert main(["inspect", str(BUS33), "--vmin", "93", "--language", "pt_BR"]) == 2
    assert "--vmin deve ser um número de 0 a 1,2" in capsys.readouterr().err


@pytest.mark.parametrize("outage", [False, True])
def test_each_steps_verb_is_its_action(outage, tmp_path):
    """The actions come from the positions alone: what stands open can only be closed, and the reverse."""
    with dnr_desktop.load(BUS33, max_maneuvers=2) as study:
        if not outage:
            study.optimize()
        feeder = study._study.feeder
        stands_open = set(feeder.names_of(feeder.start))
        at = study.outage("5-6").at if outage else None
        for name in ("order.xlsx", "order.pdf"):
            study.export(tmp_path / name, include_proposed=True, outage=at, report="order", language="pt_BR")
    book, steps = openpyxl.load_workbook(tmp_path / "order.xlsx"), []
    for sheet in (each for each in book if each["A1"].value == "Passo"):
        steps += [(row[2], row[4]) for row in sheet.values if row[2] in VERBS.values()]
    assert len(steps) >= 4
    for verb, switch in steps:
        assert verb == ("FECHAR" if switch in stands_open else "ABRIR")
        stands_open ^= {switch}
    for_programs = [(VERBS[row[2]], row[3]) for row in list(book["Order"].values)[1:]]
    assert steps[: len(for_programs)] == for_programs
    paper = squeezed(" ".join(page.extract_text() for page in PdfReader(tmp_path / "order.pdf").pages))
    printed = re.findall(r"\d (FECHAR|ABRIR) (\S+)", paper)
    assert printed == steps and not re.search(r"\b(CLOSE|OPEN)\b", paper)
