"""From a study's moves to the numbered steps. This is the only place that orders or numbers a step."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from dnr_desktop.common.notices import Notice
from dnr_desktop.common.sentences import Sentence, elements, say, verbatim
from dnr_desktop.network.feeder import Feeder
from dnr_desktop.network.grid import Grid
from dnr_desktop.switching import expectations
from dnr_desktop.switching.crew_numbers import CrewNumbers
from dnr_desktop.switching.moves import Action, Stage, SwitchingMove, WorkSection
from dnr_desktop.switching.sequence import OperatedDevice, Place, Step, SwitchingSequence

_UNNUMBERED = ""
_PREFIXES = {Action.CLOSE: "", Action.OPEN: "", Action.CONFIRM_OPEN: "C", Action.BLOCK: "R", Action.RELEASE: "R"}


def _numbered(steps: Iterable[Step], prefix: str = "") -> tuple[Step, ...]:
    """Each kind is counted apart, so that the switch operations are 1 to n, as the CSV has them."""
    counts, numbered = Counter[str](), []
    for step in steps:
        kind = prefix + _PREFIXES[step.action]
        counts[kind] += 1
        numbered.append(replace(step, number=f"{kind}{counts[kind]}"))
    return tuple(numbered)


def _effect(move: SwitchingMove, action: Action) -> Sentence:
    in_parallel = move.is_transfer and not move.opens_first
    if in_parallel and action == Action.CLOSE:
        return say("in parallel")
    if not move.load_kw:
        return Sentence()
    if in_parallel:
        return say("moves {load_kw:,.0f} kW", load_kw=move.load_kw)
    if action == Action.CLOSE:
        return say("picks up {load_kw:,.0f} kW", load_kw=move.load_kw)
    return say("cuts off {load_kw:,.0f} kW", load_kw=move.load_kw)


def _with_regulators(operations: list[Step], move: SwitchingMove, number: int) -> list[Step]:
    """A move's operations, between the blocking of the regulators on its loop and their release."""

    def step(action: Action, bank: str, expect: Sentence) -> Step:
        return Step(_UNNUMBERED, action, OperatedDevice(bank), move.stage, number, (expect,), in_transfer=True)

    blocking = move.blocking
    why = expectations.BLOCK_FOR_TRANSFER if move.opens_first else expectations.BLOCK_FOR_LOOP
    return [
        *(step(Action.BLOCK, bank, why) for bank in blocking.released),
        *(step(Action.BLOCK, bank, expectations.BLOCK_AT_NEUTRAL) for bank in blocking.held),
        *operations,
        *(step(Action.RELEASE, bank, expectations.RELEASE) for bank in blocking.released),
    ]


class _StepWriter:
    """Writes the moves' steps in turn, as yet without numbers."""

    def __init__(self, grid: Grid, crew: CrewNumbers, when: Sentence, section: WorkSection | None) -> None:
        self._grid, self._feeder, self._crew = grid, grid.feeder, crew
        self._when, self._section = when, section
        self._closed_companions: set[str] = set()
        self._is_returning = False

    def _device(self, name: str) -> OperatedDevice:
        feeder = self._feeder
        if not feeder.has_branch(name):
            return OperatedDevice(name, description=self._crew.description(name))
        branch = feeder.find_branch(name)
        poles = feeder.poles_of(branch)
        pole = next((each for each in poles if each.name == name), poles[0])
        from_bus, to_bus = (feeder.buses.names[bus] for bus in feeder.ends(branch))
        x, y = feeder.position(branch) or (None, None)
        phases = feeder.phase_letters(pole.phases) or "N"
        model = feeder.model_of(branch) if feeder.joined else ""
        return OperatedDevice(pole.name, self._crew.of(pole.name), Place(branch, from_bus, to_bus, phases, x, y, model))

    def _own_names(self, device: OperatedDevice) -> list[Sentence]:
        """Joining renames a switch whose name another model uses, and a crew knows it by its own."""
        own_names = self._feeder.joined.own_names.get(device.name, ()) if self._feeder.joined else ()
        return [say("In {model} this is {name}.", model=model, name=verbatim(name)) for model, name in own_names]

    def _step(self, action: Action, name: str, stage: Stage, number: int | None, expect: Iterable[Sentence]) -> Step:
        device = self._device(name)
        return Step(_UNNUMBERED, action, device, stage, number, (*self._own_names(device), *filter(None, expect)))

    def _poles(self, switch: str, action: Action) -> list[str]:
        """A neutral closes first and opens last."""
        poles = self._feeder.poles_of(self._feeder.find_branch(switch))
        neutrals = [pole.name for pole in poles if not pole.phases]
        phases = [pole.name for pole in poles if pole.phases]
        return neutrals + phases if action == Action.CLOSE else phases + neutrals

    def _companions(self, move: SwitchingMove, number: int, action: Action, tie: str) -> list[Step]:
        """The further open devices on a tie's line close before it, and open again only on the way back."""
        names = self._feeder.branches.companions.get(self._feeder.find_branch(tie), ())
        if action == Action.CLOSE:
            due = [name for name in names if name not in self._closed_companions]
            self._closed_companions.update(due)
        else:
            due = list(names) if move.stage.leads_back else []
            self._closed_companions.difference_update(due)
        return [self._step(action, name, move.stage, number, [expectations.beside_open_tie(tie)]) for name in due]

    def _making_parallel(self, move: SwitchingMove, number: int, tie: str) -> list[Step]:
        first, *others = self._poles(tie, Action.CLOSE)
        expect = [expectations.IN_PHASE]
        if move.parallel:
            expect.append(expectations.across_tie(self._feeder, tie, move.parallel, self._when))
        return [
            self._step(Action.CLOSE, first, move.stage, number, expect),
            *(self._step(Action.CLOSE, pole, move.stage, number, [expectations.IN_PHASE]) for pole in others),
        ]

    def _breaking_parallel(self, move: SwitchingMove, number: int, tie: str, switch: str) -> list[Step]:
        *others, last = self._poles(switch, Action.OPEN)
        is_closed = expectations.confirm_closed(self._feeder, tie)
        moves_load = expectations.moves_load(move, tie, self._when)
        expect = [is_closed, expectations.breaks_parallel(move.parallel), moves_load]
        if move.voltage_after_pu:
            expect.append(expectations.voltage_after(self._feeder, tie, move.voltage_after_pu, self._when))
        final = self._step(Action.OPEN, last, move.stage, number, [*expect, move.blocking.advice])
        return [
            *(self._step(Action.OPEN, pole, move.stage, number, [is_closed]) for pole in others),
            replace(final, notices=move.repeated_at_opening),
        ]

    def _is_line_worked_on(self, switch: str) -> bool:
        """Where every line counts as a switch, the one worked on is isolated at both its ends."""
        if not (self._section and switch == self._section.name and self._grid.every_line_switchable):
            return False
        return not self._feeder.branches.flagged[self._feeder.find_branch(switch)]

    def _switching_load(self, move: SwitchingMove, number: int, action: Action, switch: str) -> list[Step]:
        """With no parallel."""
        if action == Action.CLOSE:
            expect = expectations.picks_up(move, self._when)
            if move.open:
                expect = [expectations.confirm_open(self._feeder, move.open), *expect, move.blocking.advice]
        elif move.stage == Stage.ISOLATE and self._section and not self._section.planned:
            expect = [expectations.FAULT_CLEARED]
        else:
            expect = expectations.interrupts(move, self._when)
        if self._is_line_worked_on(switch):
            expect.insert(0, expectations.AT_BOTH_ENDS)
        return [self._step(action, pole, move.stage, number, expect) for pole in self._poles(switch, action)]

    def _operation(
        self, move: SwitchingMove, number: int, action: Action, switch: str, notices: tuple[Notice, ...]
    ) -> list[Step]:
        """The steps that close or open one switch: its poles, and its companions."""
        is_source = not self._feeder.has_branch(switch)
        if is_source:
            upstream = expectations.SOURCE_ON if action == Action.CLOSE else expectations.SOURCE_OFF
            own = [self._step(action, switch, move.stage, number, [upstream])]
        elif not (move.close and move.open) or move.opens_first:
            own = self._switching_load(move, number, action, switch)
        elif action == Action.CLOSE:
            own = self._making_parallel(move, number, switch)
        else:
            own = self._breaking_parallel(move, number, move.close, switch)
        own[0] = replace(own[0], notices=(*notices, *own[0].notices))
        own[-1] = replace(own[-1], effect=_effect(move, action))
        companions = [] if is_source else self._companions(move, number, action, switch)
        return companions + own if action == Action.CLOSE else own + companions

    def confirmations(self) -> list[Step]:
        open_points = self._section.open_points if self._section else ()
        return [
            self._step(Action.CONFIRM_OPEN, name, Stage.ISOLATE, None, [expectations.OPEN_POINT])
            for name in open_points
        ]

    def steps_of(self, move: SwitchingMove, number: int) -> list[Step]:
        steps: list[Step] = []
        for action, switch in move.operations:
            steps += self._operation(move, number, Action(action), switch, () if steps else move.all_notices)
            if self._section and not move.stage.leads_back and (switch,) == self._section.isolated_by[-1:]:
                steps[-1] = replace(steps[-1], afterwards=expectations.once_isolated(self._section))
        if steps and move.stage == Stage.RETURN and not self._is_returning:
            self._is_returning = True
            steps[0] = replace(steps[0], expect=(expectations.HOLD, *steps[0].expect))
        return _with_regulators([replace(step, in_transfer=move.is_transfer) for step in steps], move, number)

    def backing_out(self, done: Sequence[Step], undoing: SwitchingMove, number: int) -> list[Step]:
        """A transfer's numbered operations backwards, so that again one switch closes before the other opens."""
        assert undoing.close
        steps = []
        for step in reversed(done):
            undoes = say("Undoes step {number}.", number=step.number)
            if step.action == Action.OPEN:
                action, check, notices = Action.CLOSE, expectations.IN_PHASE, undoing.all_notices
            else:
                action, check, notices = Action.OPEN, expectations.confirm_closed(self._feeder, undoing.close), ()
            undone = self._step(action, step.device.name, Stage.BACK_OUT, number, [undoes, check])
            steps.append(replace(undone, notices=notices, in_transfer=True))
        return _with_regulators(steps, undoing, number)


def _saying_the_start(feeder: Feeder, steps: list[Step]) -> list[Step]:
    """On the first operation, which every medium has."""
    first = next((step for step in steps if step.action.operates_a_switch), None)
    if not feeder.moved_in_the_field or first is None:
        return steps
    sentence = say(
        "This order starts from other positions than the model's, at {switches}.",
        switches=elements(feeder.names_of(feeder.moved_in_the_field), 8),
    )
    return [replace(step, expect=(sentence, *step.expect)) if step is first else step for step in steps]


def write_sequence(
    grid: Grid,
    crew: CrewNumbers,
    moves: Sequence[SwitchingMove],
    *,
    when: Sentence = expectations.AT_PEAK_LOAD,
    section: WorkSection | None = None,
    undoing: Sequence[SwitchingMove] = (),
) -> SwitchingSequence:
    """The steps that carry out these moves, from whatever positions the moves take for granted.

    `when` is the hour that their figures are for. `undoing` has the move that undoes each, for a back-out.
    """
    writer = _StepWriter(grid, crew, when, section)
    steps = writer.confirmations()
    for number, move in enumerate(moves, start=1):
        steps += writer.steps_of(move, number)
    sequence = SwitchingSequence(_numbered(_saying_the_start(grid.feeder, steps)))
    back_out: list[Step] = []
    for number in range(len(undoing), 0, -1):
        done = [step for step in sequence.operations if step.move == number]
        back_out += writer.backing_out(done, undoing[number - 1], number)
    return replace(sequence, back_out=_numbered(back_out, "B"))
