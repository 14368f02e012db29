"""The outages' commands."""

from dataclasses import replace

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.outages.commands import OutageCommands
from dnr_desktop.gui.outages.dock import SurveyDock
from dnr_desktop.gui.shell.command import OUTAGES, Command


def outage_actions(outages: OutageCommands, survey: SurveyDock, of_the_plan: dict[str, Command]) -> dict[str, Command]:
    """Its own; and the plan's Accept, Reject and Export, made to act on the outage while one is on show."""
    accept, reject, export = of_the_plan["accept"], of_the_plan["reject"], of_the_plan["export"]
    return {
        "outage": Command(OUTAGES, say("&Outage…").text, "O", outages.ask, outages.can_decide, "flash-off"),
        "every_outage": Command(
            OUTAGES, say("&Every outage").text, "Ctrl+Shift+O", survey.begin, survey.can_begin, "transmission-tower-off"
        ),
        "outages": Command(OUTAGES, say("The &study's outages").text, "", outages.show_saved, lambda: outages.saved),
        "outage_after_accepted": Command(
            OUTAGES,
            say("Start from the &accepted maneuvers").text,
            "",
            lambda: outages.start(after_accepted=True),
            lambda: outages.can_start(after_accepted=True),
            begins_group=True,
        ),
        "outage_before_accepted": Command(
            OUTAGES,
            say("Start from the &present positions").text,
            "",
            lambda: outages.start(after_accepted=False),
            lambda: outages.can_start(after_accepted=False),
        ),
        "accept": replace(
            accept,
            run=lambda: outages.accept() if outages.shown else accept.run(),
            enabled=lambda: outages.can_accept() or accept.enabled(),
        ),
        "reject": replace(
            reject,
            run=lambda: outages.reject() if outages.shown else reject.run(),
            enabled=lambda: outages.can_reject() or reject.enabled(),
        ),
        "export": replace(export, run=outages.export, enabled=lambda: export.enabled() and not outages.is_stale),
    }
