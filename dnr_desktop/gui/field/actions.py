"""The commands that say how the switches stand in the field."""

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.field.commands import FieldCommands
from dnr_desktop.gui.shell.command import EDIT, REVIEW, Command
from dnr_desktop.gui.shell.frame import WindowFrame


def field_actions(window: WindowFrame) -> dict[str, Command]:
    field, session = FieldCommands(window), window.session

    def differs() -> bool:
        return bool(window.is_free() and session.view and session.view.feeder.moved_in_the_field)

    def has_order() -> bool:
        return bool(window.is_free() and session.view and session.view.review.accepted)

    return {
        "positions": Command(
            EDIT, say("Load field &positions…").text, "", field.load_list, window.is_free, begins_group=True
        ),
        "model_positions": Command(EDIT, say("Use the &model's positions").text, "", field.return_to_model, differs),
        "carried_out": Command(
            REVIEW, say("Mark as &carried out…").text, "", field.mark_carried_out, has_order, begins_group=True
        ),
    }
