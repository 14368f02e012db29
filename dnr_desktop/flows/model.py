"""An open feeder: its engine, and its files' fingerprint."""

import logging
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from threading import Event

from dnr_desktop.common.files import digest, read_bytes
from dnr_desktop.common.language import in_english
from dnr_desktop.common.log import logged_step
from dnr_desktop.errors import InputError
from dnr_desktop.flows.proposed import ConnectedModel, with_proposed_connections
from dnr_desktop.network.field import FieldChange, as_in_the_field
from dnr_desktop.network.grid import Grid
from dnr_desktop.readers.declaration import OpenModel
from dnr_desktop.readers.formats import digest_of
from dnr_desktop.readers.opening import open_engine
from dnr_desktop.readers.profiles.profile import Profile
from dnr_desktop.readers.profiles.reader import read_profile
from dnr_desktop.readers.source import ModelSource
from dnr_desktop.settings.declaration import Invalidates
from dnr_desktop.settings.settings import Settings

_log = logging.getLogger(__name__)


def files_changed(hashes: dict[Path, str]) -> bool:
    try:
        return any(digest_of(path) != known for path, known in hashes.items())
    except InputError:
        return True


def model_source(path: Path, settings: Settings) -> ModelSource:
    """What a reader needs to know of the settings."""
    month = int(settings.month.partition("-")[2]) if settings.month else None
    return ModelSource(
        path=path,
        day_files=settings.day_files,
        find_day_files=settings.objective in ("monthly", "yearly") or settings.metered_mwh is not None,
        coordinates=settings.coordinates,
        includes=settings.includes,
        tables=settings.tables,
        encoding=settings.encoding,
        # A year meets every season's rating.
        month=None if settings.objective == "yearly" else month,
        steady_loads=settings.profile is not None,
        neighbours=settings.neighbours,
        circuits=settings.circuits,
        substations=settings.substations,
    )


@dataclass(frozen=True, eq=False)
class Model:
    """The user's files as read, with the settings that they were read under."""

    engine: OpenModel
    grid: Grid
    settings: Settings
    workers: int | None
    hashes: dict[Path, str]
    """Of every file that the power flows depend on."""
    profile: Profile | None = None
    field: tuple[FieldChange, ...] = ()
    """The grid starts from the engine's model after these."""

    @staticmethod
    def open(path: Path, settings: Settings, stop: Event, workers: int | None) -> "Model":
        _log.info("Settings that are not the defaults: %s", settings.changed_from_defaults() or "none")
        own = {settings.profile: digest(read_bytes(settings.profile))} if settings.profile else {}
        profile = None
        if settings.profile:
            profile = read_profile(settings.profile, settings.profile_unit, settings.profile_column)
        # What a reader words at once may be saved in a study, which is the same in every language.
        with logged_step(_log, "Reading %s", path), in_english():
            engine = open_engine(model_source(path, settings), stop, workers)
        engine = with_proposed_connections(engine, settings)
        grid = Grid(engine.feeder, settings.switchable, settings.operate_fuses)
        feeder = engine.feeder
        _log.info(
            "Read as %s: %d files, %d buses, %d branches",
            feeder.format,
            len(feeder.files),
            feeder.bus_count,
            len(feeder.branches.names),
        )
        return Model(engine, grid, settings, workers, engine.feeder.files | own, profile)

    def opened_again(self, stop: Event, settings: Settings | None = None) -> "Model":
        return Model.open(self.grid.feeder.path, settings or self.settings, stop, self.workers).in_the_field(self.field)

    def in_the_field(self, field: tuple[FieldChange, ...]) -> "Model":
        """The same engine, starting from these positions in place of any earlier ones."""
        if field == self.field:
            return self
        return replace(self, grid=replace(self.grid, feeder=as_in_the_field(self.engine.feeder, field)), field=field)

    @property
    def metered_grid(self) -> Grid:
        """As it stood while the meters were read, which was before any order of this study."""
        earlier = takewhile(lambda change: not (change.order or change.is_planned), self.field)
        return self.in_the_field(tuple(earlier)).grid

    def under(self, settings: Settings) -> "Model | None":
        """The same engine with other settings; None if they need the files to be read again."""
        path = self.grid.feeder.path
        # The period and the month change what is read only at times, so the sources are compared too.
        is_same_source = model_source(path, settings) == model_source(path, self.settings)
        if not is_same_source or self.settings.invalidated_by(settings) == Invalidates.READING:
            return None
        same_switches = (settings.switchable, settings.operate_fuses) == (
            self.grid.switchable_mode,
            self.grid.operate_fuses,
        )
        grid = self.grid if same_switches else Grid(self.grid.feeder, settings.switchable, settings.operate_fuses)
        return replace(self, grid=grid, settings=settings)

    @property
    def metered_engine(self) -> OpenModel:
        """What a meter has seen: the feeder without the proposed connections."""
        return self.engine.switched_off() if isinstance(self.engine, ConnectedModel) else self.engine

    @property
    def fingerprint(self) -> str:
        """Of the contents alone, so that moving the folder changes nothing."""
        return digest("".join(sorted(self.hashes.values())).encode())

    @property
    def input_files(self) -> list[Path]:
        given = filter(None, [self.settings.coordinates, self.settings.devices.source])
        lists = (Path(change.file) for change in self.field if change.file)
        return [*self.hashes, *self.grid.feeder.coordinate_files, *given, *lists, *self.settings.scenario_files]
