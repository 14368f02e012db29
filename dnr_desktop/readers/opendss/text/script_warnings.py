"""The sentences that say where our reading of a script is not simply what it says."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from dnr_desktop.common.text import Decoder
from dnr_desktop.common.wording import counted, listed
from dnr_desktop.readers.opendss.text.script import Script


def _tally(counts: Counter[str], most: int) -> str:
    return listed((name if count == 1 else f"{name} ({count:,})" for name, count in counts.items()), most)


def script_warnings(script: Script) -> Iterator[str]:
    if script.translated:
        yield f"Spellings of other OpenDSS releases were translated: {_tally(script.translated, 100)}."
    if script.redefined:
        yield (
            f"{counted(len(script.redefined), 'object is', 'objects are')} defined twice, first {script.redefined[0]}. "
            "The later definition edits the earlier one, as in OpenDSS."
        )
    if script.continued_originals:
        yield (
            "As in OpenDSS, a line that continues a like= edits the original and not the copy: "
            f"{listed(script.continued_originals, 3)}. Write it on the same line, or with Edit."
        )
    if script.skipped:
        yield f"Skipped in the script, as they are no part of the model: {_tally(script.skipped, 20)}."
    if wiped := script.lines.wiped:
        names = [f"Line.{script.spelling.get(key, key)}" for key in wiped]
        yield (
            f"switch=yes has wiped the impedance written before it on {counted(len(wiped), 'line')} "
            f"({listed(names)}; first at {next(iter(wiped.values()))}). Write switch=yes first to keep it."
        )
    if disputed := [each.switched for each in script.devices.values() if each.is_disputed]:
        yield (
            f"like= copies a control that is locked open onto {listed(disputed)}, which it leaves as it was, though "
            "EPRI's OpenDSS would open it. If it is open, say so with an Open command."
        )
    tripping = Counter(each.kind for each in script.devices.values() if each.enabled and each.kind != "swtcontrol")
    if tripping:
        devices = listed(counted(count, kind) for kind, count in tripping.items())
        yield f"The model's protection ({devices}) is kept out of the solve, so whether it would trip is not checked."


def encoding_advice(decoder: Decoder) -> str:
    return f"The model's text is not Unicode, and its code page was guessed to be {decoder.code_page}"


def text_warnings(script: Script, decoder: Decoder) -> Iterator[str]:
    if guessed := decoder.guessed_text():
        notes = script.lines
        names = chain(notes.labels.values(), script.spelling.values(), notes.bus_spelling.values())
        if example := next((name for name in names if not name.isascii() and name in guessed), None):
            yield (
                f"{encoding_advice(decoder)}, which gives names such as “{example}”. "
                "If that is misspelled, give the right encoding with --encoding."
            )
    if decoder.with_nuls:
        places = (f"{path.name} at line {number}" for path, number in decoder.with_nuls.items())
        yield f"Stray NUL bytes were passed over in {listed(places)}."
