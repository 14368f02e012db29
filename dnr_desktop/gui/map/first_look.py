"""The map of a feeder that has been read, for the while that its starting state takes to solve."""

from PySide6.QtWidgets import QWidget

from dnr_desktop.common.sentences import say
from dnr_desktop.gui.map.canvas import MapCanvas
from dnr_desktop.gui.state.drawing import Drawing
from dnr_desktop.gui.theme import Theme
from dnr_desktop.gui.widgets import column, plain_label


class FirstLook(QWidget):
    """It can be panned and zoomed. It has no figures, and offers no decisions."""

    def __init__(self) -> None:
        super().__init__()
        self.caption, self.canvas = plain_label(bold=True), MapCanvas()
        self.setLayout(column(self.caption, self.canvas, margin=4))

    def show_drawing(self, drawing: Drawing, theme: Theme) -> None:
        name = drawing.grid.feeder.path.name
        self.caption.setText(say("{file} has been read. Solving it as it stands…", file=name).text)
        self.canvas.draw_lines_alone(drawing, theme)
        self.canvas.frame()
