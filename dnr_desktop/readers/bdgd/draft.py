"""The OpenDSS script as it is being written."""

import math
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass

from dnr_desktop.readers.bdgd import findings
from dnr_desktop.readers.bdgd.codes import phases_of
from dnr_desktop.readers.bdgd.findings import DataFindings
from dnr_desktop.readers.bdgd.geometry import Position

ROOT_3 = math.sqrt(3)
_NODE_NUMBERS = {"A": ".1", "B": ".2", "C": ".3"}


@dataclass(frozen=True)
class Level:
    """The voltage of a primary, or of one transformer's secondary."""

    line_kv: float
    is_primary: bool
    centre_tapped: str = ""
    """The two phases of a winding whose middle is the neutral. A third phase is then a delta's high leg."""

    def to_neutral_kv(self, phase: str) -> float:
        if not self.centre_tapped:
            return self.line_kv / ROOT_3
        return self.line_kv / 2 if phase in self.centre_tapped else self.line_kv * ROOT_3 / 2


@dataclass(frozen=True)
class ScriptBus:
    name: str
    phases: str
    """Those that reach it."""
    level: Level
    position: Position | None

    def terminal(self, phases: str) -> str:
        return self.name + "".join(_NODE_NUMBERS[phase] for phase in phases)

    def connection(self, phases: str) -> str:
        """The properties of a load, a generator or a capacitor. On several phases it stands between them."""
        if len(phases) == 1:
            return f"bus1={self.terminal(phases)} phases=1 kv={self.level.to_neutral_kv(phases):.5g}"
        count = 3 if len(phases) == 3 else 1
        return f"bus1={self.terminal(phases)} phases={count} conn=delta kv={self.level.line_kv:.5g}"


def plain_name(text: str) -> str:
    """One that both OpenDSS and a file system take."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w-]+", "_", letters) or "unnamed"


class ScriptDraft:
    """Gives out names that are unique in any letter case, as OpenDSS needs."""

    def __init__(self) -> None:
        self.findings = DataFindings()
        self.definitions: list[str] = []
        """Of the line codes and load shapes, which must come before what uses them."""
        self.sources: list[str] = []
        self.elements: list[str] = []
        self.openings: list[str] = []
        self.buses: list[ScriptBus] = []
        self._taken: defaultdict[str, set[str]] = defaultdict(set)

    def name(self, kind: str, wanted: str) -> str:
        name = first = plain_name(wanted)
        repeats = 1
        while name.lower() in self._taken[kind]:
            repeats += 1
            name = f"{first}_{repeats}"
        self._taken[kind].add(name.lower())
        return name

    def add(self, kind: str, wanted: str, properties: str) -> str:
        """Returns its name, without the class."""
        name = self.name(kind, wanted)
        self.elements.append(f"New {kind}.{name} {properties}")
        return name

    def bus(self, wanted: str, phases: str, level: Level, position: Position | None) -> ScriptBus:
        self.buses.append(ScriptBus(self.name("Bus", wanted), phases, level, position))
        return self.buses[-1]

    def phases_at(self, bus: ScriptBus, code: str, name: str) -> str:
        """Those of an element that is fed from this bus, and whose FAS_CON is `code`."""
        wanted = phases_of(code)
        if not wanted:
            self.findings.add(findings.UNKNOWN_PHASES, f"{name} (“{code}”)")
            return bus.phases
        reaching = "".join(phase for phase in wanted if phase in bus.phases)
        if reaching == wanted:
            return wanted
        self.findings.add(
            findings.PRIMARY_PHASES_MENDED if bus.level.is_primary else findings.SECONDARY_PHASES_MENDED, name
        )
        return reaching if reaching and len(bus.phases) > len(wanted) else bus.phases[: len(wanted)]

    def body(self) -> list[str]:
        bases_kv = sorted({round(bus.level.to_neutral_kv(min(bus.phases)) * ROOT_3, 4) for bus in self.buses})
        placed = ((bus.name, *bus.position) for bus in self.buses if bus.position)
        return [
            *("Clear", "Set DefaultBaseFrequency=60", *self.sources, ""),
            *(*self.definitions, "", *self.elements, "", *self.openings),
            *(f"Set VoltageBases=[{' '.join(map(str, bases_kv))}]", "CalcVoltageBases", ""),
            *(f"SetBusXY bus={name} x={lon:.7f} y={lat:.7f}" for name, lon, lat in placed),
        ]
