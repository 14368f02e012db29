"""An open feeder: its engine, and its files' fingerprint."""

from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event

from dnr_desktop.common.files import digest, read_bytes
from dnr_desktop.engines.protocol import Engine
from dnr_desktop.errors import InputError
from dnr_desktop.network.grid import Grid
from dnr_desktop.readers.opening import open_engine
from dnr_desktop.readers.profiles.profile import Profile
from dnr_desktop.readers.profiles.reader import read_profile
from dnr_desktop.settings.settings import Settings


def files_changed(hashes: dict[Path, str]) -> bool:
    try:
        return any(digest(read_bytes(path)) != known for path, known in hashes.items())
    except InputError:
        return True


@dataclass(frozen=True, eq=False)
class Model:
    """The user's files as read, with the settings that they were read under."""

    engine: Engine
    grid: Grid
    settings: Settings
    workers: int | None
    hashes: dict[Path, str]
    """Of every file that the power flows depend on."""
    profile: Profile | None = None

    @staticmethod
    def open(path: Path, settings: Settings, stop: Event, workers: int | None) -> "Model":
        own = {settings.profile: digest(read_bytes(settings.profile))} if settings.profile else {}
        profile = read_profile(settings.profile, settings.profile_unit) if settings.profile else None
        engine = open_engine(settings.source(path), stop, workers)
        grid = Grid(engine.feeder, settings.switchable, settings.operate_fuses)
        return Model(engine, grid, settings, workers, engine.feeder.files | own, profile)

    def opened_again(self, stop: Event, settings: Settings | None = None) -> "Model":
        return Model.open(self.grid.feeder.path, settings or self.settings, stop, self.workers)

    def under(self, settings: Settings) -> "Model | None":
        """The same engine with other settings; None if they need the files to be read again."""
        path = self.grid.feeder.path
        new, old = ((each.source(path), each.profile, each.profile_unit) for each in (settings, self.settings))
        if new != old:
            return None
        same_switches = (settings.switchable, settings.operate_fuses) == (
            self.grid.switchable_mode,
            self.grid.operate_fuses,
        )
        grid = self.grid if same_switches else Grid(self.grid.feeder, settings.switchable, settings.operate_fuses)
        return replace(self, grid=grid, settings=settings)

    @property
    def fingerprint(self) -> str:
        """Of the contents alone, so that moving the folder changes nothing."""
        return digest("".join(sorted(self.hashes.values())).encode())

    @property
    def input_files(self) -> list[Path]:
        given = filter(None, [self.settings.coordinates, self.settings.devices.source])
        return [*self.hashes, *self.grid.feeder.coordinate_files, *given]
