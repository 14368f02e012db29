"""The notices that say where our reading of a script is not simply what it says."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from dnr_desktop.common.notices import Notice, attention, not_checked, note
from dnr_desktop.common.sentences import Sentence, elements, listing, say, say_counted
from dnr_desktop.common.text import Decoder
from dnr_desktop.common.wording import listed
from dnr_desktop.readers.opendss.text.script import Script
from dnr_desktop.settings.settings import Settings


def _so_many(kind: str, count: int) -> Sentence:
    return {
        "fuse": say_counted("1 fuse", "{count:,} fuses", count),
        "recloser": say_counted("1 recloser", "{count:,} reclosers", count),
        "relay": say_counted("1 relay", "{count:,} relays", count),
    }[kind]


def _tally(counts: Counter[str], most: int) -> str:
    return listed((name if count == 1 else f"{name} ({count:,})" for name, count in counts.items()), most)


def script_notices(script: Script) -> Iterator[Notice]:
    yield from _on_spelling(script)
    yield from _on_switches(script)


def _on_spelling(script: Script) -> Iterator[Notice]:
    if script.translated:
        sentence = say(
            "Spellings of other OpenDSS releases were translated: {words}.", words=_tally(script.translated, 100)
        )
        yield note("spellings_translated", sentence)
    if script.redefined:
        sentence = say_counted(
            "{count:,} object is defined twice, first {first}. "
            "The later definition edits the earlier one, as in OpenDSS.",
            "{count:,} objects are defined twice, first {first}. "
            "The later definition edits the earlier one, as in OpenDSS.",
            len(script.redefined),
            first=script.redefined[0],
        )
        yield note("defined_twice", sentence)
    if script.continued_originals:
        sentence = say(
            "As in OpenDSS, a line that continues a like= edits the original and not the copy: "
            "{places}. Write it on the same line, or with Edit.",
            places=listed(script.continued_originals, 3),
        )
        yield attention("like_continued", sentence)
    if script.skipped:
        sentence = say(
            "Skipped in the script, as they are no part of the model: {commands}.", commands=_tally(script.skipped, 20)
        )
        yield note("commands_skipped", sentence)


def _on_switches(script: Script) -> Iterator[Notice]:
    if wiped := script.lines.wiped:
        sentence = say_counted(
            "switch=yes has wiped the impedance written before it on {count:,} line "
            "({lines}; first at {place}). Write switch=yes first to keep it.",
            "switch=yes has wiped the impedance written before it on {count:,} lines "
            "({lines}; first at {place}). Write switch=yes first to keep it.",
            len(wiped),
            lines=elements(f"Line.{script.spelling.get(key, key)}" for key in wiped),
            place=next(iter(wiped.values())),
        )
        yield note("switch_impedance_wiped", sentence)
    if disputed := [each.switched for each in script.devices.values() if each.is_disputed]:
        sentence = say(
            "like= copies a control that is locked open onto {switches}, which it leaves as it was, though "
            "EPRI's OpenDSS would open it. If it is open, say so with an Open command.",
            switches=elements(disputed),
        )
        yield attention("switch_position_disputed", sentence)
    tripping = Counter(each.kind for each in script.devices.values() if each.enabled and each.kind != "swtcontrol")
    if tripping:
        sentence = say(
            "The model's protection ({devices}) is kept out of the solve, so whether it would trip is not checked.",
            devices=listing(_so_many(kind, count) for kind, count in tripping.items()),
        )
        yield not_checked("protection_not_solved", sentence)


def text_notices(script: Script, decoder: Decoder) -> Iterator[Notice]:
    if guessed := decoder.guessed_text():
        notes = script.lines
        names = chain(notes.labels.values(), script.spelling.values(), notes.bus_spelling.values())
        if example := next((name for name in names if not name.isascii() and name in guessed), None):
            sentence = say(
                "The model's text is not Unicode, and its code page was guessed to be {code_page}, which gives "
                "names such as “{example}”. If that is misspelled, give the right encoding with {setting}.",
                setting=Settings.named("encoding"),
                code_page=decoder.code_page,
                example=example,
            )
            yield note("code_page_guessed", sentence)
    if decoder.with_nuls:
        places = (
            say("{file} at line {line}", file=path.name, line=line).english for path, line in decoder.with_nuls.items()
        )
        yield note("nul_bytes", say("Stray NUL bytes were passed over in {places}.", places=listed(places)))
