"""From several masters to one."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from dnr_desktop.common.files import same_file
from dnr_desktop.common.notices import Notice, attention, not_checked, note
from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import listed
from dnr_desktop.engines.opendss import circuit
from dnr_desktop.engines.opendss.syntax import Statement, Vocabulary
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import check_size
from dnr_desktop.network.not_used import NotUsed
from dnr_desktop.readers.opendss.accounting import merged
from dnr_desktop.readers.opendss.neighbours.boundary import Boundary
from dnr_desktop.readers.opendss.neighbours.joint import Joint, Origin
from dnr_desktop.readers.opendss.neighbours.names import Names
from dnr_desktop.readers.opendss.neighbours.own_settings import SharedSettings
from dnr_desktop.readers.opendss.neighbours.statements import Grammar
from dnr_desktop.readers.opendss.neighbours.survey import CompiledAlone, snapshot_loss_kw, start_afresh, survey
from dnr_desktop.readers.opendss.neighbours.writing import for_plain_opendss, joined_lines
from dnr_desktop.readers.opendss.text import spellings
from dnr_desktop.readers.opendss.text.master import Master, read_master
from dnr_desktop.readers.source import ModelSource

_SAME_LOSS_WITHIN = 0.002


def _model_names(paths: Sequence[Path]) -> list[str]:
    """The file's, with as many of its folders as tell it from the others."""
    for depth in range(1, max(len(path.parts) for path in paths)):
        names = ["/".join(path.with_suffix("").parts[-depth:]) for path in paths]
        if len({name.casefold() for name in names}) == len(names):
            stems = Counter(path.stem.casefold() for path in paths)
            return [
                name if stems[path.stem.casefold()] > 1 else path.stem for name, path in zip(names, paths, strict=True)
            ]
    return list(map(str, paths))


def _check_paths(paths: Sequence[Path]) -> None:
    for place, path in enumerate(paths):
        if not path.is_file():
            raise InputError(f"The neighbour {path} {'is a folder' if path.is_dir() else 'does not exist'}.")
        if path.suffix.lower() != ".dss":
            raise InputError(f"{path} cannot be a neighbour: only OpenDSS masters (.dss) are joined.")
        if any(same_file(path, other) for other in paths[:place]):
            raise InputError(f"{path} is in the study already, and would overlap itself.")


def _read_masters(source: ModelSource, vocabulary: Vocabulary, scratch: Path) -> dict[Path, Master]:
    masters = {source.path: (first := read_master(source, vocabulary, scratch))}
    shapes = {first.hashes[path] for path in first.script.shape_files}
    for path in source.neighbours:
        masters[path] = master = read_master(replace(source, path=path, day_files={}), vocabulary, scratch)
        # The user's day files are the first model's, and so those of any model with the same shapes.
        if source.day_files and shapes & {master.hashes[each] for each in master.script.shape_files}:
            masters[path] = read_master(replace(source, path=path), vocabulary, scratch)
    return masters


def _day_statements(models: Sequence[CompiledAlone], names: Names, notices: list[Notice]) -> dict[str, list[Statement]]:
    days: dict[str, list[Statement]] = {day: [] for model in models for day in model.master.day_statements}
    for model in models:
        own, renaming = model.master.day_statements, names.renamings[model]
        for day, statements in days.items():
            statements += [
                renaming.applied(each)
                for each in own.get(day, own["weekday"])
                if (model, each.target) not in names.copies
            ]
        if lacking := [day for day in days if day not in own]:
            sentence = say(
                "{model} has no load shapes for {days}, so its weekday's are used.",
                model=model.name,
                days=" or ".join(lacking),
            )
            notices.append(note("day_shapes_missing", sentence))
    return days


def _positions(models: Sequence[CompiledAlone], names: Names, notices: list[Notice]) -> dict[str, tuple[float, float]]:
    placed = [model for model in models if np.isfinite(model.feeder.buses.xy).any()]
    positions: dict[str, tuple[float, float]] = {}
    for model in placed:
        if model.feeder.geographic != placed[0].feeder.geographic:
            sentence = say(
                "The coordinates of {model} are not of the same kind as {first}'s, and are not used.",
                model=model.name,
                first=placed[0].name,
            )
            notices.append(note("coordinates_of_another_kind", sentence))
            continue
        for bus, index in model.bus_index.items():
            (x, y), name = model.feeder.buses.xy[index].tolist(), names.renamings[model].bus(bus)
            if math.isfinite(x + y) and (bus in model.live or name not in positions):
                positions[name] = x, y
    return positions


def _own_notices(models: Sequence[CompiledAlone]) -> list[Notice]:
    """Each once, after the names of the models that it is about."""
    said_of: dict[Notice, list[str]] = {}
    for model in models:
        for notice in model.feeder.notices:
            said_of.setdefault(notice, []).append(model.name)
    return [
        replace(notice, sentence=say("{models}: {notice}", models=listed(found, 10), notice=notice.sentence))
        for notice, found in said_of.items()
    ]


def _not_used(models: Sequence[CompiledAlone]) -> tuple[NotUsed, ...]:
    return merged(
        replace(each, elements=tuple(f"{element} of {model.name}" for element in each.elements))
        for model in models
        for each in model.feeder.not_used
    )


def _loss_notices(models: Sequence[CompiledAlone], master: Master, on_progress: Callable[[], None]) -> Iterator[Notice]:
    """With the ties open, joining should change nothing. Whatever does change it, the user is told."""
    start_afresh()
    circuit.run(master.script.statements, on_progress)
    alone_kw, joined_kw = sum(model.loss_kw for model in models), snapshot_loss_kw()
    start_afresh()
    if math.isnan(alone_kw + joined_kw):
        sentence = say("A snapshot does not converge, so the joined model's loss was not held against the models' own.")
        yield not_checked("joined_loss_not_compared", sentence)
    elif not math.isclose(alone_kw, joined_kw, rel_tol=_SAME_LOSS_WITHIN, abs_tol=0.01):
        sentence = say(
            "In a snapshot the models lose {alone_kw:,.2f} kW in all when solved one by one, and {joined_kw:,.2f} kW "
            "when joined. That is to be expected only if they share a source or equipment, or one supplies what is "
            "dead in another.",
            alone_kw=alone_kw,
            joined_kw=joined_kw,
        )
        yield attention("joined_loss_differs", sentence)


def _joint(models: Sequence[CompiledAlone], boundary: Boundary, names: Names, script: str) -> Joint:
    origins: dict[str, list[Origin]] = {}
    suppliers: dict[str, tuple[str, ...]] = {}
    for model in models:
        for key, link in model.links.items():
            joined = names.renamings[model].key(key)
            origin = Origin(model.name, model.title(key), tuple(model.repairs.edits.get(key, ())))
            origins.setdefault(joined, []).append(origin)
            # A shared substation's bus says nothing of which feeder leaves it.
            by_end = [boundary.suppliers(model, bus) for bus in link.ends]
            sole = [each.name for each in models if [each] in by_end]
            suppliers[joined] = tuple(sole or [each.model for each in origins[joined]])
    files = tuple(dict.fromkeys(path for model in models for path in model.feeder.coordinate_files))
    return Joint({model.name: model.path for model in models}, script, origins, suppliers, files)


def join_masters(
    source: ModelSource, vocabulary: Vocabulary, scratch: Path, on_progress: Callable[[], None]
) -> tuple[Master, Joint]:
    """Leaves the engine with no circuit."""
    paths = [source.path, *source.neighbours]
    _check_paths(paths)
    masters = _read_masters(source, vocabulary, scratch)
    buses = {bus for master in masters.values() for bus in master.script.lines.bus_spelling}
    check_size(len(buses), source.path)
    grammar = Grammar.of(circuit.classes(), spellings.widened(vocabulary).properties)
    models = [
        survey(name, replace(source, path=path), masters[path], grammar, buses, on_progress)
        for name, path in zip(_model_names(paths), paths, strict=True)
    ]
    settings = SharedSettings({model.name: model.settings for model in models})
    models = [
        replace(each, statements=[*each.statements, *settings.edits(each.name, list(each.definitions))])
        for each in models
    ]
    boundary = Boundary(models, grammar)
    names = Names(models, boundary, grammar)
    lines = joined_lines(models, names, settings)
    (path := scratch / "joined.dss").write_text("\n".join(lines), "utf-8-sig")
    on_progress()
    master = read_master(ModelSource(path), vocabulary, scratch)
    notices = [
        *_own_notices(models),
        *boundary.notices(),
        *names.notices,
        *names.kept_apart(),
        *settings.notices(),
        *_loss_notices(models, master, on_progress),
    ]
    days, positions = _day_statements(models, names, notices), _positions(models, names, notices)
    master.script.notices, master.script.positions = notices, positions
    master.script.voltage_limits = [
        replace(limit, buses=frozenset(map(names.renamings[model].bus, model.bus_index)))
        for model in models
        for limit in model.master.script.voltage_limits
    ]
    hashes = {path: known for each in masters.values() for path, known in each.hashes.items()}
    script = for_plain_opendss(lines, models, names, positions)
    return Master(master.script, days, hashes, not_used=_not_used(models)), _joint(models, boundary, names, script)
