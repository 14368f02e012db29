"""What an exported model needs, beyond its switches, to stand for an outage."""

from dnr_desktop.engines.opendss.syntax import quoted
from dnr_desktop.errors import InputError
from dnr_desktop.studies.restoration.records import RETURN
from dnr_desktop.workspace.outage_order import OWN_PROCEDURE, OutageOrder


def with_outage(model: bytes, suffix: str, order: OutageOrder) -> bytes:
    feeder, outage = order.feeder, order.outage
    sources = [name for name in outage.isolate if not feeder.has_branch(name)]
    if suffix == ".dss":
        comment, lines = "!", [f"open {quoted(name)} 1" for name in sources]
        lines += [f"open {quoted(outage.at)} 2"] * (outage.at in outage.isolate and feeder.has_branch(outage.at))
    elif sources:
        raise InputError(
            f"A {suffix} model cannot be exported with {sources[0]} switched off. Export the order instead."
        )
    elif suffix == ".json":
        return model
    else:
        comment, lines = "%", []
    notes = [f"{outage.title}. {OWN_PROCEDURE}", "To return to normal:"]
    notes += [f"{each.action.lower()} {each.switch}" for each in order.operations if each.stage == RETURN]
    return model + "\n".join(["", *lines, *(f"{comment} {' '.join(each.split())}" for each in notes), ""]).encode()
