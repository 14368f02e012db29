"""The catalogue against the source. `python packaging/run.py messages` brings it up to date."""

import re
import runpy
from collections import defaultdict
from types import SimpleNamespace

import pytest

from dnr_desktop.common.language import catalogue
from tests.support.reference import ROOT

messages = SimpleNamespace(**runpy.run_path(str(ROOT / "packaging" / "messages.py")))
PORTUGUESE = catalogue("pt_BR")
CLOSING = r"\b(fech(ar|e|a|am|ad[ao]s?|amento|á-l[ao]s?))\b"
OPENING = r"\b(abr(ir|a|e|em|am|i-l[ao]s?)|abert([ao]s?|ura))\b"


@pytest.fixture(scope="module")
def templates():
    """Raises NotALiteralError for a template that could be in no catalogue."""
    return list(messages.templates())


def pairs(templates):
    for each in templates:
        english = [each.singular, each.plural] if each.plural else [each.singular]
        if translation := PORTUGUESE.get((each.context, each.singular)):
            yield from zip(english, translation, strict=True)


def test_every_message_is_translated(templates):
    assert not {each.singular for each in templates if (each.context, each.singular) not in PORTUGUESE}


def test_a_translation_has_the_same_placeholders_in_the_same_formats(templates):
    for english, portuguese in pairs(templates):
        assert set(messages.PLACEHOLDER.findall(portuguese)) == set(messages.PLACEHOLDER.findall(english)), english
        assert not re.search("[{}]", messages.PLACEHOLDER.sub("", portuguese)), english
        assert set(re.findall(r"--[a-z-]+", portuguese)) == set(re.findall(r"--[a-z-]+", english)), english


def test_no_translation_exchanges_opening_and_closing(templates):
    """A message that speaks of only one has no word of the other, and one with both keeps their order."""

    def verbs(text, closing, opening):
        found = re.finditer(f"(?P<close>{closing})|(?P<open>{opening})", messages.PLACEHOLDER.sub("", text))
        return list(dict.fromkeys("close" if each["close"] else "open" for each in found))

    checked = 0
    for english, portuguese in pairs(templates):
        meant = verbs(english, r"(?i:\bclos(e|es|ed|ing)\b)", r"(?i:\bopen(s|ed|ing)?\b)")
        said = verbs(portuguese, f"(?i:{CLOSING})", f"(?i:{OPENING})")
        if meant and said:
            assert said == meant, (english, portuguese)
            checked += 1
    assert checked > 100


def test_one_template_has_one_plural(templates):
    plurals = defaultdict(set)
    for each in templates:
        plurals[each.context, each.singular].add(each.plural)
    assert not {key for key, found in plurals.items() if len(found) > 1}


@pytest.mark.parametrize("call", ['say(f"{x} is open")', "say(words)", 'say_counted("1 tie", "ties" + s, 2)'])
def test_a_template_must_be_a_literal(call):
    with pytest.raises(messages.NotALiteralError):
        list(messages.templates_in(call, "file.py"))
