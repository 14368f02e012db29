"""An outage's plan as plain values. Like the study's other records, these are part of its file format."""

from dataclasses import dataclass

from dnr_desktop.analysis.checks.parallel import Parallel
from dnr_desktop.analysis.checks.regulators import Blocking
from dnr_desktop.analysis.checks.verdict import Check
from dnr_desktop.analysis.protection.records import Finding, ProtectionReview
from dnr_desktop.analysis.reliability.records import Reliability

ISOLATE, RESTORE, RETURN = "isolate", "restore", "return"
HAZARD = "HAZARD"
"""Begins each warning that the order repeats at the step which isolates the section."""


@dataclass(frozen=True)
class OutageMove:
    """One switch closed or opened; or a transfer, which closes one and then opens another."""

    close: str | None
    open: str | None
    stage: str
    load_kw: float = 0.0
    """That it picks up, interrupts or moves, as drawn before the outage."""
    customers: int = 0
    parallel: Parallel | None = None
    blocking: Blocking = Blocking()
    warnings: tuple[str, ...] = ()
    current_a: float | None = None
    """That a single switch makes or breaks."""
    not_checked: tuple[Finding, ...] = ()

    @property
    def operations(self) -> list[tuple[str, str]]:
        return [(action, name) for action, name in (("CLOSE", self.close), ("OPEN", self.open)) if name]

    @property
    def all_warnings(self) -> tuple[str, ...]:
        return (*(self.parallel.warnings if self.parallel else ()), *self.warnings)


@dataclass(frozen=True)
class OutagePlan:
    """Power is that of `hour`. Voltage and loading are the primary's worst, over all the hours checked."""

    at: str
    planned: bool
    section_buses: tuple[int, ...]
    """One in each of its blocks, by number, for a map. They hold only while it is verified."""
    isolate: tuple[str, ...]
    stay_open: tuple[str, ...]
    """The ties on the section's boundary."""
    moves: tuple[OutageMove, ...]
    """In order, with those that return to normal last."""
    open_after: tuple[str, ...]
    hour: str
    hours_checked: int
    interrupted_kw: float
    """By the isolation alone."""
    section_kw: float
    """Of that, inside the section."""
    unserved_kw: float
    unserved_customers: int
    unserved_loads: tuple[str, ...]
    limit: str
    """What leaves load out: `section`, `no_tie`, or a rule's code. Empty if nothing does."""
    limit_text: str
    served_kw: float | None
    loss_kw: float | None
    vmin_pu: float | None
    vmax_pu: float | None
    worst_loading: float | None
    verified: bool
    """Whether the engine solved the state after every move. Otherwise the figures are the fast model's."""
    checks: tuple[Check, ...] = ()
    protection: ProtectionReview | None = None
    warnings: tuple[str, ...] = ()
    rejected: tuple[str, ...] = ()
    """Switches that the user has ruled out for this outage."""
    accepted: bool = False

    @property
    def forward(self) -> tuple[OutageMove, ...]:
        return tuple(each for each in self.moves if each.stage != RETURN)

    @property
    def restore(self) -> list[tuple[str, str]]:
        return [operation for each in self.moves if each.stage == RESTORE for operation in each.operations]

    @property
    def status(self) -> str:
        return "accepted" if self.accepted else "proposed"

    @property
    def title(self) -> str:
        return f"{'Planned work on' if self.planned else 'Fault on'} {self.at}"


@dataclass(frozen=True)
class OutageSurvey:
    """Every section's outage from one configuration. It is not saved."""

    rows: tuple[OutagePlan, ...]
    section_count: int
    reliability: Reliability | None = None
    """With every transfer taken to succeed, as elsewhere in a study. None until the last row."""
    reliability_within_limits: Reliability | None = None
    """With those whom the limits leave out waiting for the repair."""

    @property
    def is_complete(self) -> bool:
        return len(self.rows) == self.section_count
