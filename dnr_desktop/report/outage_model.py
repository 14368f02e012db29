"""What an exported model needs, beyond its switches, to stand for an outage."""

from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.readers.declaration import ModelExport
from dnr_desktop.studies.restoration.order import OutageOrder
from dnr_desktop.switching.expectations import OWN_PROCEDURE
from dnr_desktop.switching.moves import Stage


def with_outage(model: bytes, export: ModelExport, order: OutageOrder) -> bytes:
    feeder, outage = order.feeder, order.outage
    sources = [name for name in outage.isolate if not feeder.has_branch(name)]
    lines = []
    if export.opening_command:
        lines = [export.opening_command(name, 1) for name in sources]
        if outage.at in outage.isolate and feeder.has_branch(outage.at):
            lines.append(export.opening_command(outage.at, 2))
    elif sources:
        raise InputError(
            say(
                "A {suffix} model cannot be exported with {source} switched off. Export the order instead.",
                suffix=export.suffix,
                source=sources[0],
            )
        )
    if not (comment := export.comment_mark):
        return model
    notes = [f"{outage.title}. {OWN_PROCEDURE.text}", "To return to normal:"]
    notes += [
        f"{each.action.lower()} {each.switch} (step {each.step})"
        for each in order.operations
        if each.stage == Stage.RETURN
    ]
    return model + "\n".join(["", *lines, *(f"{comment} {' '.join(each.split())}" for each in notes), ""]).encode()
