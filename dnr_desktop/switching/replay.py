"""Carrying out a plan in a fresh engine, started from the user's files, before its order may leave the product.

Nothing is taken on trust: a study can be edited by hand, and an engine in long use may have drifted.
"""

import logging
from collections import deque
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from threading import Event
from typing import Any, TypeVar

from dnr_desktop.analysis.baseline import Baseline
from dnr_desktop.common.log import logged_step
from dnr_desktop.common.sentences import say
from dnr_desktop.flows.model import Model
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.settings.settings import Settings
from dnr_desktop.switching.same_figures import not_confirmed

_log = logging.getLogger(__name__)
_MOST_KEPT = 4
Finding = TypeVar("Finding")


@dataclass(frozen=True)
class Claim:
    """A plan with its figures, and all that they rest on. What is confirmed holds for an equal claim alone."""

    fingerprint: str
    """Of the model's files."""
    settings: Settings
    baseline: Baseline
    start: Configuration
    locks: tuple[str, ...]
    plan: object


class Replays:
    """What fresh engines have lately confirmed, so that one replay serves every format of an order.

    It is never saved, so a reopened study is replayed.
    """

    def __init__(self) -> None:
        self._confirmed = deque[tuple[Claim, Any]](maxlen=_MOST_KEPT)

    def record(self, claim: Claim, finding: object) -> None:
        """Whatever has carried out a plan in a fresh engine may say so here, and it then counts as the replay."""
        self._confirmed.append((claim, finding))

    def confirmed(self, claim: Claim, model: Model, stop: Event, carry_out: Callable[[Model], Finding]) -> Finding:
        """What `carry_out` finds in a fresh engine. It raises ReplayError if a step is unsafe or a figure differs."""
        for known, finding in self._confirmed:
            if known == claim:
                return finding
        with logged_step(_log, "Replaying the order from the model's files"):
            fresh = model.opened_again(stop)
            with closing(fresh.engine):
                if fresh.fingerprint != claim.fingerprint:
                    raise not_confirmed(say("The feeder's files have changed.").english)
                finding = carry_out(fresh)
        self.record(claim, finding)
        return finding
