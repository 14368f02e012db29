"""An outage's switching order, replayed in a fresh engine before it may leave the product."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, groupby
from typing import NamedTuple

from dnr_desktop.analysis.base_case import solve_base_case
from dnr_desktop.analysis.baseline import baseline_of
from dnr_desktop.common.log import logged_step
from dnr_desktop.common.notices import Notice
from dnr_desktop.common.wording import listed
from dnr_desktop.errors import InputError, ReplayError
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.restoration.records import ISOLATE, RETURN, OutageMove, OutagePlan
from dnr_desktop.switching.order import Operation, OrderDetails, SignOff, around_loop, load_text
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.outages import (
    contingency_of,
    make_emergency_case,
    outage_model_notices,
    plan_outage,
    saved_outage,
    searched_plan,
)
from dnr_desktop.workspace.replay import fresh_model

_log = logging.getLogger(__name__)
OWN_PROCEDURE = (
    "Proving dead, earthing, locks, tags and permits are the utility's own procedure, and are not in this order."
)
HOLD = "STOP. Go on only once the work is done, every earth is removed and every permit is cancelled."


@dataclass(frozen=True)
class OutageOperation(Operation):
    """The same columns, and one more."""

    stage: str = ""


@dataclass(frozen=True, eq=False)
class OutageOrder(OrderDetails):
    """Its operations run on to those that return to normal."""

    outage: OutagePlan

    @property
    def subject(self) -> str:
        return f"{self.outage.title}, {self.feeder.name}"

    def _check(self, move: OutageMove, action: str) -> str:
        outage, load = self.outage, load_text(move.load_kw, move.customers)
        if move.close and move.open:
            tie = self.feeder.find_branch(move.close)
            if action == "CLOSE":
                return self.before_parallel(tie, move.parallel, f"in {outage.hour}")
            moved = f"Opening moves {load} onto it. {move.blocking.advice}".strip()
            return f"{self.before_breaking(tie, move.parallel)} {moved}"
        amperes = "" if move.current_a is None else f", {move.current_a:.0f} A"
        if action == "CLOSE":
            text = (
                f"It picks up {load}{amperes}, before any cold-load rise." if move.load_kw else "It picks up no load."
            )
        elif move.stage == ISOLATE and not outage.planned:
            text = "Confirm that the protection has cleared the fault, and that this switch is dead or can break load."
        else:
            text = f"It interrupts {load}{amperes}." if move.load_kw else "It interrupts no load."
        return text

    def _rows(self, move: OutageMove) -> Iterator[Operation]:
        feeder = self.feeder
        for action, name in move.operations:
            check = self._check(move, action)
            # Of a transfer they come before the closing, while the crew can still stop.
            notices = () if move.close and action == "OPEN" else move.all_notices
            if not feeder.has_branch(name):
                check = f"The model has no switch for it: have it switched {'on' if move.close else 'off'} upstream."
                yield Operation(0, 0, action, name, "", "", "", "ABC", None, None, "", None, "", check, "")
                continue
            switch = feeder.find_branch(name)
            # A tie's further open devices close before it, and open again after it.
            companions = list(map(feeder.find_branch, feeder.branches.companions.get(switch, ())))
            further = f"Confirm that {self.crew.called(name)} is open. This switches no load."
            along = [self.row(each, feeder.poles_of(each)[0], action, further) for each in companions]
            if name == self.outage.at and self.grid.every_line_switchable and not feeder.branches.flagged[switch]:
                check = f"At both its ends. {check}"
            own = [self.row(switch, pole, action, check, notices) for pole in self.in_order(switch, action)]
            yield from along + own if action == "CLOSE" else own + along

    def _note(self, number: int) -> str:
        """What must happen between this move and the next, or before it."""
        outage, move = self.outage, self.outage.moves[number - 1]
        if move.stage == RETURN:
            return HOLD * (number == len(outage.forward) + 1)
        if not outage.isolate or move.open != outage.isolate[-1]:
            return ""
        ties = listed(map(self.crew.called, outage.stay_open), 50)
        hazards = self.for_crew(outage.hazards)
        sentences = ["The section is now isolated.", *[f"Keep open: {ties}."] * bool(ties), *hazards, OWN_PROCEDURE]
        tripped = "If a device further upstream has tripped, it may now be closed again."
        return " ".join(sentences + [tripped] * (not outage.planned))

    @cached_property
    def operations(self) -> tuple[OutageOperation, ...]:
        operations = list[OutageOperation]()
        for number, move in enumerate(self.outage.moves, start=1):
            rows, note = list(self._rows(move)), self._note(number)
            if move.stage == RETURN:
                rows[0] = replace(rows[0], check=f"{note} {rows[0].check}".strip())
            else:
                rows[-1] = replace(rows[-1], note=note)
            for row in rows:
                numbered = replace(row, step=len(operations) + 1, maneuver=number, status=self.outage.status)
                operations.append(OutageOperation(**vars(numbered), stage=move.stage))
        return tuple(operations)

    def _lines(self, returning: bool) -> list[SignOff]:
        lines, labels = [], map(("BR{}" if returning else "R{}").format, count(1))
        chosen = (each for each in self.operations if (each.stage == RETURN) == returning)
        for number, operations in groupby(chosen, lambda each: each.maneuver):
            own = [
                SignOff(
                    str(each.step),
                    number,
                    each.action,
                    each.switch,
                    each.check,
                    each,
                    each.warnings,
                    f"Afterwards: {each.note}" if each.note else "",
                )
                for each in operations
            ]
            lines += around_loop(own, self.outage.moves[number - 1].blocking, labels)
        return lines

    @property
    def sign_offs(self) -> list[SignOff]:
        return self._lines(False)

    @property
    def back_out(self) -> list[SignOff]:
        return self._lines(True)


def _current(study: OpenStudy, at: str, include_proposed: bool) -> OutagePlan:
    study.notice_changed_files()
    if not (outage := saved_outage(study, at)):
        known = listed(each.at for each in study.review.outages) or "none"
        raise InputError(f"The study has no outage of {at}. It has: {known}.")
    was_accepted = outage.accepted
    operated = {name for move in outage.moves for _, name in move.operations}
    if not outage.verified or operated.intersection(study.review.locks):
        outage = plan_outage(study, outage.at, outage.planned)
    if was_accepted and not outage.accepted:
        raise InputError(
            f"Nothing was exported: the accepted plan for {at} no longer holds, and was made again. Review it."
        )
    if not (outage.accepted or include_proposed):
        raise InputError(f"Nothing was exported: the plan for {at} has not been accepted.")
    return outage


class _Replayed(NamedTuple):
    """What a fresh engine found. One replay serves every format that the same order is exported in."""

    outage: OutagePlan
    during: Configuration
    model_notices: list[Notice]
    settings: Settings
    locks: tuple[str, ...]


def _replay(study: OpenStudy, outage: OutagePlan) -> _Replayed:
    searched, _ = searched_plan(study, outage.at, outage.planned, outage.rejected)
    from dnr_desktop.studies.restoration.loop_cuts import with_loop_cut
    from dnr_desktop.studies.restoration.replaying import replay

    with fresh_model(study.model, study.stop) as fresh:
        base_case = solve_base_case(fresh, study.stop)
        emergency_case = make_emergency_case(base_case, fresh, afresh=True)
        contingency = with_loop_cut(contingency_of(study, emergency_case, outage.at, outage.rejected))
        found, target = replay(contingency, outage, searched)
        notices = outage_model_notices(study, baseline_of(base_case))
    return _Replayed(found, emergency_case.blocks.configuration(target), notices, study.settings, study.review.locks)


def _replayed(study: OpenStudy, outage: OutagePlan) -> _Replayed:
    """The study takes the fresh engine's verdicts. After a failed replay, the outage is planned again."""
    memo = study.base_case.memo
    last: _Replayed | None = memo.get(("outage replayed",))
    if last and (last.outage, last.settings, last.locks) == (outage, study.settings, study.review.locks):
        return last
    try:
        with logged_step(_log, "Replaying the outage of %s", outage.at):
            replayed = memo[("outage replayed",)] = _replay(study, outage)
    except ReplayError as error:
        plan_outage(study, outage.at, outage.planned)
        raise ReplayError(f"Nothing was exported: {error} It has been planned again: look it over.") from None
    if replayed.outage != outage:
        kept = tuple(replayed.outage if each == outage else each for each in study.review.outages)
        study.history.amend(replace(study.review, outages=kept))
    return replayed


def make_outage_order(study: OpenStudy, at: str, include_proposed: bool) -> OutageOrder:
    replayed = _replayed(study, _current(study, at, include_proposed))
    return OutageOrder(
        grid=study.model.grid,
        settings=study.settings,
        states=(study.feeder.start, replayed.during),
        notes=study.review.notes,
        notices=(*study.notices, *replayed.model_notices),
        locks=study.review.locks,
        crew=study.crew,
        outage=replayed.outage,
    )
