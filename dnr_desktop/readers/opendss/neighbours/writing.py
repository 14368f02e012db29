"""The text of the joined script."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from dnr_desktop.engines.opendss.syntax import Parameter, Statement, quoted, tokenize
from dnr_desktop.readers.opendss.neighbours.export import comment
from dnr_desktop.readers.opendss.neighbours.names import Names, is_built_in
from dnr_desktop.readers.opendss.neighbours.own_settings import SharedSettings, is_written_in
from dnr_desktop.readers.opendss.neighbours.statements import SOURCE, file_of, kind_of, verb_of
from dnr_desktop.readers.opendss.neighbours.survey import CompiledAlone
from dnr_desktop.readers.opendss.text.includes import day_siblings
from dnr_desktop.readers.opendss.text.policy import PROTECTIVE_CLASSES

_DATA_COPY = re.compile(r"[0-9a-f]{20}\.dat")
_AS_A_NEW_CIRCUIT = "set earthmodel=deri allowduplicates=no"


def _model_lines(model: CompiledAlone, is_first: bool, names: Names, labels: dict[str, str]) -> Iterator[str]:
    renaming, begun = names.renamings[model], set()
    for statement in model.statements:
        key = statement.target
        if (model, key) in names.copies or is_written_in(statement) or kind_of(key) in PROTECTIVE_CLASSES:
            continue
        renamed, is_new = renaming.applied(statement), verb_of(statement) == "new"
        if is_first and is_new and key == SOURCE:
            yield "new circuit.joined"
            continue
        if is_built_in(key) and key not in begun and not is_new:
            yield f"new {quoted(renamed.target)} like={key.partition('.')[2]}"
        begun.add(key)
        label = labels.get(renamed.target) if is_new else None
        yield renamed.text + (f" !numEQ {label}" if label and "numeq" not in renamed.text.lower() else "")


def _device_lines(models: Sequence[CompiledAlone], names: Names) -> Iterator[str]:
    """Last, since one may be on a tie that a later model defines."""
    for model in models:
        for key in model.master.script.devices:
            if (model, key) not in names.copies:
                yield from (names.renamings[model].applied(each).text for each in model.definitions[key][-1:])


def _voltage_bases(models: Sequence[CompiledAlone], names: Names) -> Iterator[str]:
    """One list could give a bus another model's base, so where they differ each bus is told its own."""
    given = [model.settings.given for model in models]
    lists = {tuple(sorted(re.split(r"[\s,]+", each.get("voltagebases", "")))) for each in given}
    if len(lists) == 1 and all("calcvoltagebases" in each and "setkvbase" not in each for each in given):
        yield from [f"set voltagebases={quoted(given[0]['voltagebases'])}"] if "voltagebases" in given[0] else []
        yield "calcvoltagebases"
        return
    yield "makebuslist"
    for model in models:
        for bus in sorted(model.live):
            yield f"setkvbase bus={quoted(names.renamings[model].bus(bus))} kvll={model.base_kv(bus)!r}"


def joined_lines(models: Sequence[CompiledAlone], names: Names, settings: SharedSettings) -> list[str]:
    labels = {
        names.renamings[model].key(key): label
        for model in reversed(models)
        for key, label in model.master.script.lines.labels.items()
    }
    lines = ["clear"]
    for model in models:
        is_first = model is models[0]
        lines += ["", comment(f"From {model.path}")]
        if not is_first:
            lines.append(_AS_A_NEW_CIRCUIT)
        lines += _model_lines(model, is_first, names, labels)
    return [*lines, "", *_device_lines(models, names), *settings.options, *_voltage_bases(models, names)]


def _with_own_files(line: str, files: dict[str, Path]) -> str:
    """In place of the engine's copies of data files."""

    def restored(parameter: Parameter) -> str:
        if parameter.value in files:
            return str(Parameter(parameter.name, quoted(str(files[parameter.value]))))
        if _DATA_COPY.search(parameter.value) and parameter.value != parameter.raw:
            return str(Parameter(parameter.name, quoted(" ".join(map(restored, tokenize(parameter.value))))))
        return str(parameter)

    return " ".join(map(restored, tokenize(line))) if ".dat" in line and _DATA_COPY.search(line) else line


def _day_files(models: Sequence[CompiledAlone], names: Names) -> Iterator[tuple[CompiledAlone, Path, list[Statement]]]:
    """The files of weekday shapes that can be included as they are, each with the statements that it stands for."""
    for model in models:
        for path in sorted(model.master.script.shape_files):
            own = [each for each in model.statements if file_of(each) == str(path)]
            only_shapes = all(kind_of(each.target) == "loadshape" for each in own)
            renamed = any(each.target in names.renamings[model].objects for each in own)
            copied = any((model, each.target) in names.copies for each in own)
            if own and len(day_siblings(path)) > 1 and only_shapes and not (renamed or copied):
                yield model, path, own


def for_plain_opendss(
    lines: list[str], models: Sequence[CompiledAlone], names: Names, positions: dict[str, tuple[float, float]]
) -> str:
    lines, included = list(lines), set[str]()
    # Included, a weekday's shapes lead to the other days' beside them when the script is opened for a month.
    for model, path, own in _day_files(models, names):
        texts = [names.renamings[model].applied(each).text for each in own]
        start = lines.index(texts[0])
        if lines[start : start + len(own)] == texts:
            lines[start : start + len(own)] = [f"redirect {quoted(str(path))}"]
            included |= {each.target for each in own}
    for model in models:
        shapes = {each.target for day in model.master.day_statements.values() for each in day}
        if set(map(names.renamings[model].key, shapes)) - included:
            lines.insert(0, comment(f"The load shapes of {model.name} are those of its weekday alone."))
    files = {name: path for model in models for name, path in model.master.data_files.items()}
    placing = (f"setbusxy bus={quoted(bus)} x={x!r} y={y!r}" for bus, (x, y) in positions.items())
    return "\n".join([*(_with_own_files(line, files) for line in lines), *placing])
