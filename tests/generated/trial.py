"""Optimize one model through the public interface, and hold the result against a plain engine."""

import csv
from dataclasses import dataclass, field
from itertools import groupby, product

import dnr_desktop
from tests.generated.rules import broken_rules, obviously_safe, well_within_limits

CSV_ROUNDING = 0.006
CLEAR_SAVING = 0.03


@dataclass
class Outcome:
    """`solvable` is false where the plain engine cannot solve the start, so that there is nothing to judge."""

    solvable: bool = True
    maneuvers: int = 0
    faults: dict[str, str] = field(default_factory=dict)

    def fault(self, kind, detail):
        self.faults.setdefault(kind, str(detail))


def run_trial(model, replay, folder):
    """`replay` is a module with `solve(model, opened)` and `exported_loss(model, master, export)`."""
    start = replay.solve(model, model.opened)
    if start is None:
        return Outcome(solvable=False)
    master = folder / model.filename
    master.write_text(model.text, encoding="utf-8")
    trial = Trial(model, replay, master, start)
    trial.run()
    return trial.outcome


class Trial:
    def __init__(self, model, replay, master, start):
        self.model, self.replay, self.master, self.start = model, replay, master, start
        self.user_locks = model.closed[-1][:1] if model.features["user lock"] else ()
        self.locked = model.locked | set(self.user_locks)
        self.outcome = Outcome()

    def run(self):
        rule = self.model.features["voltage rule"]
        try:
            with dnr_desktop.load(self.master, payback_months=0, voltage_rule=rule) as study:
                if self.user_locks:
                    study.lock(*self.user_locks)
                savings = [maneuver.saving for maneuver in study.optimize()]
                stated_loss = study.loss
                order, *exports = [self.export(study, ending) for ending in (".csv", *self.model.exports)]
        except Exception as error:
            refused = isinstance(error, dnr_desktop.InputError)
            self.outcome.fault("valid model refused" if refused else "crash", repr(error))
            return
        self.outcome.maneuvers = len(savings)
        self.compare("stated loss", stated_loss, self.start.loss)
        if order:
            end = self.carry_out(order, savings)
            if end is not None:
                self.look_for_missed_saving(end)
        for export in filter(None, exports):
            try:
                replayed = self.replay.exported_loss(self.model, self.master, export)
            except Exception as error:
                self.outcome.fault(f"exported {export.suffix} unreadable", repr(error))
            else:
                self.compare(f"exported {export.suffix} loss", stated_loss - sum(savings), replayed)

    def export(self, study, ending):
        path = self.master.with_name("order" + ending)
        try:
            study.export(path, include_proposed=True)
        except dnr_desktop.DnrError as error:
            self.outcome.fault("export blocked", f"{ending}: {error}")
            return None
        return path

    def compare(self, kind, stated, replayed, rounding=0):
        if replayed is None:
            self.outcome.fault(kind, f"states {stated:.4f}; the replay does not converge")
        elif not abs(stated - replayed) <= self.model.loss_tolerance * self.start.loss + rounding:
            self.outcome.fault(kind, f"states {stated:.4f}, replays to {replayed:.4f}")

    def carry_out(self, order, savings):
        """Judge the state after each maneuver of the CSV. Return the last, or None if the order cannot go on."""
        with order.open(encoding="utf-8-sig", newline="") as file:
            maneuvers = [list(rows) for _, rows in groupby(csv.DictReader(file), lambda row: row["maneuver"])]
        if len(maneuvers) != len(savings):
            self.outcome.fault("malformed order", f"{len(maneuvers)} maneuvers written, {len(savings)} proposed")
            return None
        opened, before = self.model.opened, self.start
        for rows, saving in zip(maneuvers, savings, strict=True):
            name = ", ".join(f"{row['action']} {row['switch']}" for row in rows)
            if (opened := self.operate(opened, rows, name)) is None:
                return None
            if (state := self.replay.solve(self.model, opened)) is None:
                self.outcome.fault("no convergence", name)
                return None
            for kind, detail in broken_rules(self.start, state, self.model.regulated):
                self.outcome.fault(kind, f"{name}: {detail}")
            written = sum(float(row["saving"] or 0) for row in rows)
            self.compare("stated saving", saving, before.loss - state.loss)
            self.compare("stated saving", written, before.loss - state.loss, CSV_ROUNDING)
            before = state
        return before

    def operate(self, opened, rows, name):
        actions = [row["action"] for row in rows]
        closes, opens = ({r["switch"].lower() for r in rows if r["action"] == action} for action in ("CLOSE", "OPEN"))
        if (closes | opens) - self.model.opened.union(*self.model.closed, *self.model.optional):
            self.outcome.fault("no such switch", name)
            return None
        if actions != sorted(actions) or not (closes and opens) or closes - opened or opens & opened:
            self.outcome.fault("malformed order", name)
            return None
        if (closes | opens) & self.locked:
            self.outcome.fault("locked switch operated", name)
        return (opened - closes) | opens

    def look_for_missed_saving(self, end):
        """The plan must get half of any safe, clear single saving. From a start near a limit, any plan will do."""
        model, start = self.model, self.start
        if model.regulated or (model.voltage_dependent and model.features["voltage rule"] != "off"):
            return
        if self.outcome.maneuvers and not well_within_limits(start):
            return
        enough = max(CLEAR_SAVING * start.loss, 2 * (start.loss - end.loss))
        for tie, switch in product(model.ties, model.closed):
            if self.locked.intersection(tie + switch):
                continue
            state = self.replay.solve(model, model.opened.difference(tie).union(switch))
            if state and start.loss - state.loss > enough and obviously_safe(start, state):
                figures = f"{start.loss:.2f} to {state.loss:.2f}, and the plan to {end.loss:.2f}"
                self.outcome.fault("saving missed", f"closing {tie} and opening {switch} takes {figures}")
                return
