"""Branches: their ends, names, states and switches, then their figures in per-unit."""

import math
from collections import Counter

from dnr_desktop.common.notices import note
from dnr_desktop.common.sentences import element, say
from dnr_desktop.readers.spreadsheets.findings import Findings, TablePlace
from dnr_desktop.readers.spreadsheets.network import Branch, Bus, Network, bus_key
from dnr_desktop.readers.spreadsheets.values import Record
from dnr_desktop.readers.spreadsheets.vocabulary import (
    CLOSED,
    NO,
    OPEN,
    PLAIN_SWITCH,
    SWITCH_TYPES,
    YES,
    key_of,
    words_of,
)
from dnr_desktop.tabular.sheets import text_of


def _state(record: Record, meaning: str, used: set[str], findings: Findings) -> bool | None:
    """Whether it is open. `used` is every value in the column, as “NO” and “F” are also names of states."""
    key = key_of(record.texts[meaning])
    if key in OPEN or (key == "no" and "nc" in used) or (key == "a" and used & {"f", "c"}):
        return True
    if key in CLOSED or (key == "f" and "a" in used):
        return False
    if key in YES | NO and not (key == "f" and "t" not in used):
        return (key in YES) == (meaning == "open")
    findings.fault(record.place(meaning), f"“{record.texts[meaning]}” is neither open nor closed.")
    return None


def _read_states(branches: list[Branch], findings: Findings) -> None:
    """Those of one table."""
    table = branches[0].record.table
    for meaning in ("closed", "open"):
        used = {key_of(each.record.texts[meaning]) for each in branches if meaning in each.record.texts}
        states = [_state(each.record, meaning, used, findings) for each in branches if meaning in each.record.texts]
        stated = iter(states)
        if not (column := table.column(meaning)) or not states:
            continue
        if used == {"0", "1"} and meaning == "closed" and not column.chosen and not column.legend:
            sentence = say("Under “{header}”, 1 is taken as closed and 0 as open.", header=column.header)
            findings.note(note("one_means_closed", sentence))
        for branch in branches:
            if meaning in branch.record.texts:
                is_open = next(stated)
                if table.column("closed") and meaning == "open" and branch.is_open not in (None, is_open):
                    findings.fault(branch.record.place(meaning), "this contradicts the row's state.")
                branch.is_open = is_open
            elif branch.is_open is None and (all(states) or (branch.switch == "" and table.column("switch"))):
                branch.is_open = False
            elif branch.is_open is None:
                findings.fault(branch.record.place(meaning), "the cell is empty. Write open or closed.")


def _read_switch(branch: Branch, findings: Findings) -> None:
    record = branch.record
    column, key = record.table.column("switch"), key_of(record.texts.get("switch", ""))
    if key in OPEN | CLOSED:
        branch.switch = PLAIN_SWITCH
        if not (record.table.column("closed") or record.table.column("open")):
            branch.is_open = key in OPEN
    elif key == "no" and record.texts["switch"].isupper() and _holds_states(record):
        branch.switch, branch.is_open = PLAIN_SWITCH, None if "closed" in record.texts else True
    elif key in SWITCH_TYPES or key in YES:
        branch.switch = SWITCH_TYPES.get(key, PLAIN_SWITCH)
    elif column and key and key not in NO:
        if column.chosen or not set(words_of(column.header)) <= {"type", "tipo", "kind", "line", "branch", "de"}:
            known = "breaker, recloser, sectionalizer, fuse, load-break, blade, switch or none"
            findings.fault(record.place("switch"), f"“{record.texts['switch']}” is no switch type. Write {known}.")
        else:
            findings.note(
                note("unknown_branch_type", say("Types of branch that are taken as plain lines: {names}.")),
                record.texts["switch"],
            )
    if "switch_name" in record.texts:
        branch.switch = branch.switch or PLAIN_SWITCH


def _holds_states(record: Record) -> bool:
    """Beside “NC” or “closed”, “NO” is normally open, and not the lack of a switch."""
    column = record.table.column("switch")
    return any(key_of(text_of(line.cell(column.index))) in CLOSED for line in record.table.lines if column)


def _only_marks_a_tie(network: Network, record: Record, ends: tuple[str, str]) -> bool:
    """A list of ties may only name branches that are listed above it."""
    if record.row not in record.table.tie_rows or {"r", "x"} & record.numbers.keys():
        return False
    same = [each for each in network.branches if set(each.ends) == set(ends)]
    if len(same) == 1:
        same[0].is_open = True
    return len(same) == 1


def _name_branches(network: Network, findings: Findings) -> None:
    first_with: dict[str, Branch] = {}
    taken = {each.name.casefold() for each in network.branches}
    for position, branch in enumerate(network.branches, 1):
        if not branch.name:
            branch.label = "-".join(network.buses[end].name for end in branch.ends)
            branch.name = f"s{position}" if f"s{position}" not in taken else f"s{position} ({branch.label})"
            findings.note(
                note(
                    "branches_numbered",
                    say("A branch with no name is called by its place in the list: s1, s2 and so on."),
                )
            )
        if (first := first_with.setdefault(branch.name.casefold(), branch)) is not branch:
            meaning = "switch_name" if "switch_name" in branch.record.texts else "name"
            findings.fault(
                branch.record.place(meaning), f"{branch.name} is already the name in {first.record.place()}."
            )
    first_between: dict[frozenset[str], Branch] = {}
    for branch in network.branches:
        if (first := first_between.setdefault(frozenset(branch.ends), branch)) is branch:
            continue
        title = branch.record.table.sheet.title
        if first.record.table.sheet.title == title or branch.is_open != first.is_open:
            findings.note(
                note(
                    "parallel_branches",
                    say("Branches that join the same buses as another, and are taken as parallel: {names}."),
                ),
                element(branch.name),
            )
        else:
            text = f"it lists branches that {first.record.table.sheet.title} lists too."
            findings.fault(TablePlace(title), text, f'--column "{title}!*=ignore"')


def list_branches(network: Network, tables: list[list[Record]], buses_listed: bool, findings: Findings) -> None:
    # Lists of ties go last, so that names by position do not depend on the order of the files.
    for records in sorted(filter(None, tables), key=lambda each: each[0].row in each[0].table.tie_rows):
        start = len(network.branches)
        for record in records:
            for meaning in ("from", "to"):
                if not (name := record.texts.get(meaning)):
                    if "ends" not in record.numbers:  # That cell has been refused already.
                        findings.fault(record.place(meaning), "the bus is missing.")
                    continue
                if bus_key(name) not in network.buses and buses_listed:
                    findings.fault(record.place(meaning), f"bus {name} is not in the table of buses.")
                network.buses.setdefault(bus_key(name), Bus(name, record))
            ends = bus_key(record.texts.get("from", "")), bus_key(record.texts.get("to", ""))
            if all(ends) and ends[0] == ends[1]:
                findings.fault(record.place("to"), f"both ends are bus {record.texts['to']}.")
            elif all(ends) and not _only_marks_a_tie(network, record, ends):
                name = record.texts.get("switch_name") or record.texts.get("name", "")
                network.branches.append(Branch(name, record, ends, record.row in record.table.tie_rows or None))
                _read_switch(network.branches[-1], findings)
        if network.branches[start:]:
            _read_states(network.branches[start:], findings)
    _name_branches(network, findings)
    kinds = Counter(bool(each.switch) for each in network.branches if not each.is_open)
    if kinds[True] and kinds[False]:
        sentence = say(
            "The table has a switch on {switched:,} of its {total:,} closed branches. "
            "The others are not operated, unless all lines are set to be switchable.",
            switched=kinds[True],
            total=kinds.total(),
        )
        findings.note(note("few_switches", sentence))


def _whole(record: Record, meaning: str, findings: Findings) -> float:
    """For the branch's length, where the figure is for a unit of it."""
    value = record.numbers.get(meaning, 0.0)
    if value and "/" in record.unit(meaning).removeprefix("1/"):
        if not record.table.column("length"):
            text = f"“{record.place(meaning).header}” is for a unit of length, and no column gives lengths."
            findings.fault(record.table.place(None), text, '--column "HEADER=length:km"')
        elif "length" not in record.numbers:
            findings.fault(record.place("length"), "the length is missing.")
        return value * record.numbers.get("length", 0.0)
    return value


def _require_impedance(branch: Branch, findings: Findings) -> None:
    record = branch.record
    missing = [each for each in ("r", "x") if each not in record.numbers]
    if len(missing) == 2 and (
        branch.is_open or (branch.switch and (record.table.column("r") or record.table.column("code")))
    ):
        findings.note(
            note(
                "switches_without_impedance", say("Switches with no R and X are taken to have no impedance: {names}.")
            ),
            element(branch.name),
        )
        return
    for meaning in missing:
        word = {"r": "resistance", "x": "reactance"}[meaning]
        if record.table.column(meaning) or record.table.column("code"):
            findings.fault(record.place(meaning), f"the {word} is missing.")
        else:
            findings.fault(record.table.place(None), f"no column gives the {word}.", f'--column "HEADER={meaning}:ohm"')


def set_figures(network: Network, findings: Findings) -> None:
    for branch in network.branches:
        record = branch.record
        kv, far_kv = (network.buses[end].kv or math.nan for end in branch.ends)
        base_ohm = kv**2 / network.base_mva
        _require_impedance(branch, findings)
        in_ohms = {each: "ohm" in record.unit(each) for each in ("r", "x")}
        r, x = (_whole(record, each, findings) / (base_ohm if ohms else 1) for each, ohms in in_ohms.items())
        branch.impedance_pu = complex(r, x)
        branch.charging_pu = _whole(record, "b", findings) * (1 if record.unit("b") == "pu" else base_ohm)
        in_amperes = record.unit("rating") in ("A", "kA") and "rating" in record.numbers
        branch.rating_mva = record.numbers.get("rating", 0.0) * (math.sqrt(3) * kv / 1000 if in_amperes else 1)
        if abs(kv - far_kv) > 1e-9 and (any(in_ohms.values()) or in_amperes):
            text = f"it joins {kv:g} kV to {far_kv:g} kV, where ohms and amperes depend on the side. Use pu and MVA."
            findings.fault(record.place(), text)
        if "failure_rate" in record.numbers:
            branch.failures_per_year = _whole(record, "failure_rate", findings)
