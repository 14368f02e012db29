"""The protective devices, failure data and customer counts that a script states."""

import math
from dataclasses import replace

from dnr_desktop.common.sentences import say, say_counted
from dnr_desktop.common.wording import listed
from dnr_desktop.engines.opendss.syntax import key_of
from dnr_desktop.network.equipment import Equipment
from dnr_desktop.network.feeder import Feeder, Kind
from dnr_desktop.readers.opendss.elements import Inventory
from dnr_desktop.readers.opendss.fault_data import default_zero_lines, read_infeeds, read_two_ports
from dnr_desktop.readers.opendss.rows import BranchElements
from dnr_desktop.readers.opendss.stated import StatedProperties
from dnr_desktop.readers.opendss.switchgear import read_devices
from dnr_desktop.readers.opendss.text.script import Script
from dnr_desktop.readers.opendss.wiring import Wiring

_FAILURE = ("faultrate", "pctperm", "repair")


def _failures(
    stated: StatedProperties, rows: list[BranchElements]
) -> tuple[dict[int, float], dict[int, float], list[str]]:
    given: dict[str, dict[str, float]] = {}
    for kind in ("linecode", "line", "transformer", "autotrans", "reactor"):
        given |= stated.numbers(kind, _FAILURE)
    rates: dict[int, float] = {}
    repairs: dict[int, float] = {}
    all_permanent, share_only, impossible = 0, 0, []
    for branch, row in enumerate(rows if given else ()):
        # An element's further windings and circuits are not further things that fail.
        for element in row.elements if not row.suffix else ():
            # The engine does not hand a code's figures on to its lines, but whoever wrote them meant that.
            own = given.get(key_of(element.name), {})
            values = given.get(key_of(f"linecode.{element.code}"), {}) | own
            if not all(0 <= value < math.inf for value in values.values()) or values.get("pctperm", 0) > 100:
                impossible.append(element.name)
                continue
            if "faultrate" in values:
                length = element.length if "faultrate" in own else element.length_in_code_units
                rates[branch] = rates.get(branch, 0) + values["faultrate"] * values.get("pctperm", 100) / 100 * length
                all_permanent += "pctperm" not in values and values["faultrate"] > 0
            elif values.get("pctperm") == 0:
                rates.setdefault(branch, 0.0)
            else:
                share_only += "pctperm" in values
            if "repair" in values:
                repairs[branch] = values["repair"]
    findings = {
        say(
            "All faults count as permanent on {elements} with faultrate but no pctperm.",
            elements=say_counted("1 element", "{count:,} elements", all_permanent),
        ).english: (all_permanent),
        say(
            "pctperm is not used on {elements} with no faultrate.",
            elements=say_counted("1 element", "{count:,} elements", share_only),
        ).english: share_only,
        say("Failure data that is negative or over 100% is not used: {names}.", names=listed(impossible)).english: len(
            impossible
        ),
    }
    return rates, repairs, [text for text, count in findings.items() if count]


def with_equipment(
    feeder: Feeder, script: Script, inventory: Inventory, rows: list[BranchElements], wiring: Wiring
) -> Feeder:
    stated = script.stated
    devices = read_devices(script, rows)
    rates, repairs, failure_notes = _failures(stated, rows)
    counts = stated.numbers("load", ["numcust"])
    loads = (counts.get(key_of(load.name)) for load in inventory.loads) if counts else ()
    equipment = Equipment(
        switchgear=tuple(devices.switchgear),
        reverse_relays=tuple(devices.reverse_relays),
        failures_per_year=rates,
        repair_h=repairs,
        customers={
            load: round(count["numcust"]) for load, count in enumerate(loads) if count and count["numcust"] >= 0
        },
        emergency_share={branch: share for branch, row in enumerate(rows) if (share := row.emergency_share)},
        infeeds=read_infeeds(feeder, stated, inventory),
        two_ports=read_two_ports(feeder, inventory, rows, wiring),
        default_zero=default_zero_lines(stated, rows),
        wired_neutral=frozenset(
            branch
            for branch, row in enumerate(rows)
            if row.element.kind == Kind.LINE and row.element.phase_count > len(row.links)
        ),
        device_notes=tuple(devices.notes),
        failure_notes=tuple(failure_notes),
    )
    return replace(feeder, equipment=equipment, not_used=(*feeder.not_used, *devices.not_used))
