"""Lines, and the line codes of their conductors."""

import pandas as pd

from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.readers.bdgd import findings, layers
from dnr_desktop.readers.bdgd.draft import ScriptBus, ScriptDraft
from dnr_desktop.readers.bdgd.graph import PrimaryBranch
from dnr_desktop.readers.bdgd.rows import stated

EARTH_RETURN_OHM_PER_KM = 0.178
"""What Carson's earth return adds to the zero-sequence resistance at 60 Hz."""
ZERO_SEQUENCE_REACTANCE_RATIO = 3.5
_SHORTEST_M = 0.1
"""A shorter line only makes the power flow harder to solve."""
_LIKELY_HEAT_KW_PER_KM = (3.0, 130.0)
"""At its rating, from a thin insulated wire to a large bare one."""
_PREFIXES = {layers.PRIMARY_LINES: "MT", layers.SECONDARY_LINES: "BT", layers.SERVICE_LINES: "RL"}


def _matrix(own: float, mutual: float, size: int) -> str:
    return "[" + " | ".join(" ".join([f"{mutual:.6g}"] * row + [f"{own:.6g}"]) for row in range(size)) + "]"


def _own_and_mutual_ohm(positive: complex, is_primary: bool) -> tuple[complex, complex]:
    """A secondary's current returns by a neutral like its phases, which is earthed only at the transformer."""
    if not is_primary:
        return 2 * positive, positive
    zero = complex(positive.real + EARTH_RETURN_OHM_PER_KM, positive.imag * ZERO_SEQUENCE_REACTANCE_RATIO)
    return (2 * positive + zero) / 3, (zero - positive) / 3


class LineWriter:
    """Writes a line code for each conductor, level and number of phases that is used."""

    def __init__(self, draft: ScriptDraft, conductors: pd.DataFrame) -> None:
        usable = conductors[conductors.R1 > 0].fillna({"X1": 0.0})
        if usable.empty:
            raise InputError(say("The layer SEGCON has no conductor with a resistance in R1."))
        self._draft = draft
        self._conductors = {row.COD_ID: row for row in usable.itertuples()}
        self._median_ohm = complex(usable.R1.median(), usable.X1.median())
        self._codes: dict[tuple[str, bool, int], str] = {}

    def add(self, branch: PrimaryBranch, near: ScriptBus, far: ScriptBus, phases: str) -> None:
        row = branch.row
        if not row.COMP >= 0:
            self._draft.findings.add(findings.NO_LENGTH, row.COD_ID)
        key = row.TIP_CND, near.level.is_primary, len(phases)
        if key not in self._codes:
            self._codes[key] = self._new_code(*key)
        length_km = max(stated(row.COMP, 0), _SHORTEST_M) / 1000
        self._draft.add(
            "Line",
            f"{_PREFIXES[branch.layer]}_{row.COD_ID}",
            f"bus1={near.terminal(phases)} bus2={far.terminal(phases)} phases={len(phases)} "
            f"linecode={self._codes[key]} length={length_km:.6g} units=km",
        )

    def _new_code(self, code: str, is_primary: bool, size: int) -> str:
        positive, ratings = self._median_ohm, ""
        if conductor := self._conductors.get(code):
            positive = complex(conductor.R1, conductor.X1)
            if rating_a := stated(conductor.CNOM, stated(conductor.CMAX, 0)):
                ratings = f" normamps={rating_a:g} emergamps={max(stated(conductor.CMAX, 0), rating_a):g}"
                least, most = _LIKELY_HEAT_KW_PER_KM
                if not least <= conductor.R1 * rating_a**2 / 1000 <= most:
                    self._draft.findings.add(
                        findings.DOUBTFUL_CONDUCTOR, f"{code} ({conductor.R1:g} Ω/km, {rating_a:g} A)"
                    )
        else:
            self._draft.findings.add(findings.UNKNOWN_CONDUCTOR, code)
        own, mutual = _own_and_mutual_ohm(positive, is_primary)
        name = self._draft.name("LineCode", f"{code}_{'MT' if is_primary else 'BT'}{size}")
        self._draft.definitions.append(
            f"New LineCode.{name} nphases={size} units=km rmatrix={_matrix(own.real, mutual.real, size)} "
            f"xmatrix={_matrix(own.imag, mutual.imag, size)} cmatrix={_matrix(0, 0, size)}{ratings}"
        )
        return name


def add_connection(draft: ScriptDraft, name: str, near: ScriptBus, far: ScriptBus, phases: str) -> None:
    """A closed device that no maneuver may operate."""
    draft.add(
        "Line",
        name,
        f"bus1={near.terminal(phases)} bus2={far.terminal(phases)} phases={len(phases)} "
        "r1=1 x1=0 r0=1 x0=0 c1=0 c0=0 length=0.0001 units=km",
    )
