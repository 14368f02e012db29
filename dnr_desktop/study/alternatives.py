"""The paper's ranked list: each tie's best single maneuver against one state."""

from collections.abc import Collection
from dataclasses import replace

from dnr_desktop.checks.change import Change
from dnr_desktop.checks.rules import allows, flow_checks, is_sound
from dnr_desktop.checks.verdict import refusals
from dnr_desktop.checks.voltage_rule import switch_voltages
from dnr_desktop.flows.solution import Solution
from dnr_desktop.network.feeder import exchanged
from dnr_desktop.search.estimator import Estimator, Exchange, Pair
from dnr_desktop.search.run import Step
from dnr_desktop.search.stepwise import scaled_to_objective
from dnr_desktop.study.base_case import BaseCase
from dnr_desktop.study.maneuvers import assess, outline
from dnr_desktop.study.records import Maneuver

_MOST_TRIED_PER_TIE = 4
_CLOSE_ESTIMATE = 0.05
_QUICK_BUS_HOURS = 30_000
"""Ties × hours × (buses + 500) that take a second or two to solve."""


def quick_to_verify(base_case: BaseCase) -> bool:
    feeder = base_case.grid.feeder
    cost = len(base_case.grid.skeleton.ties(feeder.start)) * len(base_case.evaluator.weights) * (feeder.bus_count + 500)
    return cost <= _QUICK_BUS_HOURS * (10 if feeder.format == "opendss" else 1)


def ranked(alternatives: Collection[Maneuver]) -> tuple[Maneuver, ...]:
    return tuple(sorted(alternatives, key=lambda each: -each.saving if each.saving is not None else float("inf")))


class Alternatives:
    """Uses every power flow and probe already solved, and solves more only when asked to verify."""

    def __init__(self, base_case: BaseCase, base: Solution, locked: frozenset[int], rejected: Collection[Pair]) -> None:
        self._base_case, self._evaluator, self._base, self._locked = base_case, base_case.evaluator, base, locked
        self._by_tie: dict[int, list[Exchange]] = {}
        estimator = Estimator(self._evaluator, base, locked)
        for exchange in estimator.exchanges():
            if exchange.pair not in rejected:
                self._by_tie.setdefault(exchange.close, []).append(exchange)
        self.estimates = estimator.estimates

    def _known(self, exchange: Exchange) -> tuple[float, bool, int]:
        """The best figure to hand, whether a rule refuses it, and how sure: 2 solved, 1 probed, 0 estimated."""
        evaluator, rules = self._evaluator, self._base_case.criteria
        state = exchanged(self._base.configuration, *exchange.pair)
        if after := evaluator.cached(state):
            allowed = is_sound(rules, state) and allows(Change(rules, self._base, after))
            return self._base.loss - after.loss, not allowed, 2
        before, after = evaluator.cached_probe(self._base.configuration), evaluator.cached_probe(state)
        if before and after and before.converged and after.converged:
            refused = not allows(Change(rules, before, after))
            regulated = evaluator.grid.feeder.has_regulators
            return (
                scaled_to_objective(evaluator, before.loss - after.loss) if regulated else exchange.saving,
                refused,
                1,
            )
        return exchange.saving, False, 0

    def _choices(self, exchanges: list[Exchange]) -> list[Exchange]:
        """A tie's best; and if that is refused though it saves, its best that is not known to be."""
        known = {exchange: self._known(exchange) for exchange in exchanges}
        # An estimate that ranked below a solved exchange does not overtake it by being untested.
        ceiling = float("inf")
        for exchange, (saving, refused, sureness) in known.items():
            if sureness and not refused:
                ceiling = min(ceiling, saving)
            elif not sureness:
                known[exchange] = min(saving, ceiling), refused, sureness
        order = sorted(exchanges, key=lambda each: (-round(known[each][0], 6), -known[each][2]))
        allowed = next((each for each in order if not known[each][1]), None)
        if allowed is None or allowed is order[0] or known[allowed][0] <= 0:
            return order[:1]
        return [order[0], allowed]

    def to_verify(self) -> list[Exchange]:
        """The next unsolved exchange of each tie that its entry depends on."""
        waiting = []
        for exchanges in self._by_tie.values():
            near = [each for each in exchanges[1:2] if each.saving > exchanges[0].saving * (1 - _CLOSE_ESTIMATE)]
            unsolved = [each for each in self._choices(exchanges) + exchanges[:1] + near if self._known(each)[2] < 2]
            if unsolved and sum(self._known(each)[2] == 2 for each in exchanges) < _MOST_TRIED_PER_TIE:
                waiting.append(unsolved[0])
        return waiting

    def contenders(self) -> list[Exchange]:
        """The best single maneuver, and a second if the estimates cannot tell the two apart."""
        known = {each: self._known(each) for exchanges in self._by_tie.values() for each in exchanges}
        allowed = [each for each, (saving, refused, _) in known.items() if saving > 0 and not refused]
        best = sorted(allowed, key=lambda each: -known[each][0])[:2]
        if not best:
            return []
        if known[best[0]][2] == 2:
            # Estimates run low, so a solved exchange may only seem to beat one that was estimated higher.
            rivals = (each for each in allowed if each.close == best[0].close and known[each][0] == each.saving)
            return [each for each in rivals if each.saving > best[0].saving][:1]
        return [each for each in best if each.saving >= best[0].saving * (1 - _CLOSE_ESTIMATE)]

    def listed(self) -> tuple[Maneuver, ...]:
        found = []
        for exchanges in self._by_tie.values():
            flows = sum(self._known(each)[2] == 2 for each in exchanges)
            found += [replace(self.described(each), power_flows=flows) for each in self._choices(exchanges)]
        return ranked(found)

    def described(self, exchange: Exchange) -> Maneuver:
        base_case, base = self._base_case, self._base
        state = exchanged(base.configuration, *exchange.pair)
        saving, _, sureness = self._known(exchange)
        if after := self._evaluator.cached(state):
            return assess(base_case, Step(exchange.close, exchange.open, base, after), self._locked)
        maneuver = replace(outline(base_case, base.configuration, *exchange.pair, self._locked), saving=saving)
        before, after = self._evaluator.cached_probe(base.configuration), self._evaluator.cached_probe(state)
        if not (sureness and before and after):
            return maneuver
        was, becomes = switch_voltages(Change(base_case.criteria, before, after))
        failed = [each for each in flow_checks(Change(base_case.criteria, before, after)) if refusals([each])]
        return replace(maneuver, checks=(*maneuver.checks, *failed), voltage_before_pu=was, voltage_after_pu=becomes)
