"""The chosen feeders of a base, open as an OpenDSS model."""

import tempfile
from dataclasses import replace
from pathlib import Path
from threading import Event

import numpy as np

from dnr_desktop.common.background import in_background, result_of
from dnr_desktop.network.feeder import Configuration, Feeder, Kind
from dnr_desktop.readers.bdgd.conversion import Conversion, convert
from dnr_desktop.readers.bdgd.files import base_digest
from dnr_desktop.readers.bdgd.indexing import damaged_index_removed, index_of
from dnr_desktop.readers.bdgd.switches import switchgear_of
from dnr_desktop.readers.opendss.model import OpenDssModel
from dnr_desktop.readers.source import ModelSource


def _written(conversion: Conversion, source: ModelSource, folder: Path) -> ModelSource:
    master = folder / f"{conversion.title}.dss"
    master.write_text(conversion.script, "utf-8")
    day_files = {day: folder / f"{day}.shapes" for day in conversion.day_edits if source.find_day_files}
    for day, file in day_files.items():
        file.write_text("\n".join(edit.replace("Edit", "New", 1) for edit in conversion.day_edits[day]), "utf-8")
    return ModelSource(
        master,
        day_files={day: file for day, file in day_files.items() if conversion.day_edits[day]},
        coordinates=source.coordinates,
        encoding="utf-8",
        steady_loads=source.steady_loads,
    )


def _as_of_base(feeder: Feeder, conversion: Conversion, base: Path) -> Feeder:
    branches = feeder.branches
    equipment = replace(
        feeder.equipment,
        switchgear=switchgear_of(feeder, conversion.switches),
        # The zero sequence is ours and not the utility's, so no earth fault's current may rest on it.
        default_zero=frozenset(np.flatnonzero((branches.kind == Kind.LINE) & ~branches.flagged).tolist()),
    )
    return replace(
        feeder,
        path=base,
        title=conversion.title,
        format="bdgd",
        files={base: base_digest(base)},
        equipment=equipment,
        notices=(*conversion.notices, *feeder.notices),
        not_used=(*conversion.not_used, *feeder.not_used),
        declared=conversion.declared,
        nearby_masters=(),
    )


class ConvertedModel(OpenDssModel):
    """Its script is on disk only while it is read. An export holds the whole of it."""

    def __init__(self, conversion: Conversion, source: ModelSource, stop: Event, workers: int) -> None:
        with tempfile.TemporaryDirectory(prefix="dnr-", ignore_cleanup_errors=True) as scratch:
            # In a folder of its own, since the reader looks for neighbours in the folders around a master.
            folder = Path(scratch, "bdgd", "model")
            folder.mkdir(parents=True)
            super().__init__(_written(conversion, source, folder), stop, workers)
        self._script = conversion.script
        try:
            self.feeder = _as_of_base(self.feeder, conversion, source.path)
        except BaseException:
            self.close()
            raise

    def model_after(self, configuration: Configuration, suffix: str) -> bytes:
        _title, _, commands = super().model_after(configuration, suffix).partition(b"\n")
        return self._script.encode() + commands


def open_circuits(source: ModelSource, stop: Event, workers: int) -> ConvertedModel:
    index = index_of(source.path, stop)
    with damaged_index_removed(index):
        conversion = result_of(in_background(lambda: convert(index, source)), stop)
    return ConvertedModel(conversion, source, stop, workers)
