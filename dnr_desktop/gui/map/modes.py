"""What the map can be coloured by."""

from collections.abc import Callable

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.map.colouring import Colouring, by_feeder, by_loading, by_loss, by_voltage, once_solved
from dnr_desktop.gui.map.outage_colours import by_load_left_out
from dnr_desktop.gui.map.reliability_colours import by_gain_and_loss, by_interruptions, by_zone
from dnr_desktop.gui.map.scene import Scene

LEFT_OUT = "load left out"
COLOURINGS: dict[str, Callable[[Scene], Colouring]] = {
    "feeder": by_feeder,
    "voltage": once_solved(by_voltage),
    "loading": once_solved(by_loading),
    "loss": once_solved(by_loss),
    "protection zone": by_zone,
    "interruptions": by_interruptions,
    "who gains and loses": by_gain_and_loss,
    LEFT_OUT: by_load_left_out,
}
MODES = tuple(COLOURINGS)
MODE_LABELS = {
    "feeder": say("Colour by feeder"),
    "voltage": say("Colour by voltage"),
    "loading": say("Colour by loading"),
    "loss": say("Colour by loss"),
    "protection zone": say("Colour by protection zone"),
    "interruptions": say("Colour by interruptions"),
    "who gains and loses": say("Colour by who gains and loses"),
    LEFT_OUT: say("Colour by load left out"),
}
