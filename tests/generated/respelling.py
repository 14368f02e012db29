"""Other ways of writing the same OpenDSS script. None of it uses the product's code."""

import re
from functools import cache

from dss import DSSSaveFlags
from opendssdirect import dss

_DEFINITION = re.compile(r"New (\w+)\.(\w+) (.*)")
_PROPERTY = re.compile(r"([%\w]+)=(\[.*?\]|\S+)")
_BUSES = ("bus1", "bus2", "buses")
_COPIED = ("line", "linecode", "load", "loadshape", "transformer")
_NOT_COPIED = ("switch", "units", "conn")
"""The engine's like= leaves these out, and wires the copy of a delta load as if it had a neutral."""
_SPLIT = ("line", "linecode", "load", "transformer", "generator", "pvsystem", "fuse", "recloser")
"""The engine checks other classes at the end of each statement, when half a definition would not do."""
_COMMANDS = {"CalcVoltageBases": "calcv", "Solve": "solv", "Disable": "disa", "Set voltagebases": "set voltageb"}
_WHOLE_CIRCUIT = (
    DSSSaveFlags.CalcVoltageBases
    | DSSSaveFlags.IncludeDisabled
    | DSSSaveFlags.IncludeOptions
    | DSSSaveFlags.IsOpen
    | DSSSaveFlags.KeepOrder
    | DSSSaveFlags.ExcludeDefault
)


@cache
def _engine():
    dss.Basic.AllowChangeDir(False)
    return dss.NewContext()


@cache
def _properties(kind):
    """In the engine's order, which decides what an abbreviation or a position means."""
    engine = _engine()
    for command in ("clear", "new circuit.probe"):
        engine.Text.Command(command)
    try:
        engine.Text.Command(f"new {kind}.probe")
    except dss.DSSException:
        engine.Text.Command(f"select {kind}.probe")  # A control complains that it has nothing to control.
    return [name.lower() for name in engine.Element.AllPropertyNames()]


def respelled(text, rng):
    """Every definition in a form picked at random, and every line in a letter case picked at random."""
    earlier, lines = {}, []
    for line in text.splitlines():
        if not (match := _DEFINITION.fullmatch(line)) or match[1] == "Circuit":
            lines.append(_shortened_command(line) if rng.random() < 0.5 else line)
            continue
        kind, name, properties = match[1].lower(), match[2], _PROPERTY.findall(match[3])
        form = (kind, tuple(each for each, _ in properties))
        written = properties
        if kind in _COPIED and form in earlier and rng.random() < 0.5:
            written = _as_a_copy(properties, *earlier[form])
        earlier[form] = name, properties
        lines += _statements(kind, name, written, rng)
    return "\n".join(rng.choice([str, str.lower, str.upper, str.title])(line) for line in lines) + "\n"


def _shortened_command(line):
    for whole, short in _COMMANDS.items():
        line = line.replace(whole, short)
    return line


def _as_a_copy(properties, original, its_properties):
    """From the first difference on, all is stated again, since a property may reset those after it."""
    pairs = zip(properties, its_properties, strict=True)
    differs = [own[0] in _NOT_COPIED or (own != its and own[0] not in _BUSES) for own, its in pairs]
    first = [*differs, True].index(True)
    return [("like", original), *(each for k, each in enumerate(properties) if k >= first or each[0] in _BUSES)]


def _statements(kind, name, properties, rng):
    cut = rng.randint(min(3, len(properties)), len(properties)) if kind in _SPLIT else len(properties)
    yield f"New {rng.choice(['', 'object='])}{kind}.{name} {_written(kind, properties[:cut], rng)}"
    if rest := properties[cut:]:
        openings = [f"edit {kind}.{name} ", f"batchedit {kind}.^{name}$ ", f"{kind}.{name}."]
        if properties[0][0] != "like":  # After which these would edit the original.
            openings += ["~ ", "more "]
        yield rng.choice(openings) + _written(kind, rest, rng)


def _written(kind, properties, rng):
    known, words, last = _properties(kind), [], None
    for name, value in properties:
        place = known.index(name) if name in known else _meant(name, known)
        spellings = [name[:size] for size in range(1, len(name)) if _meant(name[:size], known) == place]
        if last == place - 1 and rng.random() < 0.5:
            words.append(value)
        else:
            words.append(rng.choice([name, rng.choice([name, *spellings])]) + rng.choice(["=", "=", " = "]) + value)
        last = place
    return rng.choice([" ", ", "]).join(words)


def _meant(written, known):
    return known.index(written if written in known else next(each for each in known if each.startswith(written)))


def saved(text, folder):
    """The master that the engine itself writes of the script, unsolved. None if it cannot read that itself."""
    engine = _engine()
    for line in text.splitlines():
        if line != "Solve":
            engine.Text.Command(line)
    engine.Circuit.Save(str(folder), _WHOLE_CIRCUIT)
    try:
        engine.Text.Command(f'redirect "{folder / "Master.dss"}"')
    except dss.DSSException:
        return None  # It may write an autotransformer's control before the autotransformer.
    finally:
        engine.Text.Command("set seasonrating=no")
    return folder / "Master.dss"
