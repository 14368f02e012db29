"""The least loss of a meshed network whose load currents are fixed, as its loops are opened one by one.

Every radial state is one choice of the currents that circulate in the loops, so none has less loss than the best
choice. With C the loop matrix and H the inverse of CᵀRC, opening edge e raises that least loss by
I_eᵀ (c_e H c_eᵀ)⁻¹ I_e, and the flows and H follow by an update whose rank is the number of phases.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

_LEAST_LOOP_RESISTANCE = 1e-9
"""As a share of the largest. A loop of busbars has none at all."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """The loops that are still closed, and the switches on them, under the flow of least loss."""

    loops: np.ndarray
    """(switch, loop): 1 or -1 where the loop runs through the switch, with or against it."""
    conductance: np.ndarray
    """H, as (loop, phase, loop, phase)."""
    flow: np.ndarray
    """(switch, phase, channel). The channels stand for the real and imaginary parts of the weighted hours."""
    added_loss: float
    """Over that of the radial state which it was made from. Negative at first."""

    @staticmethod
    def closing(
        loops: np.ndarray, resistance: np.ndarray, drop: np.ndarray, switches: np.ndarray, flow: np.ndarray
    ) -> "Mesh | None":
        """A radial state with its ties closed. None if a loop's resistance is negative, so that no loss is least.

        `loops`, `resistance` and `drop` are by edge. `switches` are the edges that may open, and `flow` is theirs.
        """
        count, phases = loops.shape[1], resistance.shape[1]
        weighted = resistance[:, :, None, :] * loops[:, None, :, None]
        gram = np.tensordot(loops, weighted, (0, 0)).reshape(count * phases, -1)
        gram = (gram + gram.T) / 2 + np.eye(len(gram)) * max(abs(gram).max() * _LEAST_LOOP_RESISTANCE, 1e-30)
        if np.linalg.eigvalsh(gram)[0] <= 0:
            return None
        conductance, loop_drop = np.linalg.inv(gram), np.tensordot(loops, drop, (0, 0)).reshape(len(gram), -1)
        circulating = -conductance @ loop_drop
        return Mesh(
            loops=loops[switches],
            conductance=conductance.reshape(count, phases, count, phases),
            flow=flow + (loops[switches] @ circulating.reshape(count, -1)).reshape(flow.shape),
            added_loss=float((circulating * loop_drop).sum()),
        )

    @property
    def loop_count(self) -> int:
        return self.loops.shape[1]

    @cached_property
    def on_loop(self) -> np.ndarray:
        """(switch, loop)"""
        return self.loops != 0

    @cached_property
    def _response(self) -> np.ndarray:
        """(switch, phase, loop, phase): what circulates for a unit of voltage across each switch."""
        by_loop = self.conductance.reshape(self.loop_count, -1)
        return (self.loops @ by_loop).reshape(-1, *self.conductance.shape[1:])

    @cached_property
    def _impedance(self) -> np.ndarray:
        """(switch, phase, phase): the resistance that is seen across each switch. Meaningless off the loops."""
        seen = np.einsum("splq,sl->spq", self._response, self.loops)
        phases = seen.shape[1]
        seen[~self.on_loop.any(axis=1)] = np.eye(phases)
        return 1 / seen if phases == 1 else np.linalg.inv(seen)

    def rises(self) -> np.ndarray:
        """What opening each switch would add to the loss."""
        return np.einsum("spk,spk->s", self.flow, self._impedance @ self.flow)

    def opened(self, switch: int, loop: int) -> "Mesh":
        """Each other loop through that switch now goes the other way round this one."""
        count, phases = self.conductance.shape[:2]
        response, impedance = self._response[switch].reshape(phases, -1), self._impedance[switch]
        across = impedance @ self.flow[switch]
        circulating = (response.T @ across).reshape(count, -1)
        conductance = self.conductance - (response.T @ impedance @ response).reshape(self.conductance.shape)
        loops = self.loops - self.loops[:, loop, None] * (self.loops[switch] * self.loops[switch, loop])
        others = np.flatnonzero(np.arange(count) != loop)
        return Mesh(
            loops=loops.take(others, axis=1),
            conductance=conductance.take(others, axis=0).take(others, axis=2),
            flow=self.flow - (self.loops @ circulating).reshape(self.flow.shape),
            added_loss=self.added_loss + float(np.vdot(across, self.flow[switch])),
        )
