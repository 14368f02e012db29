"""The tables' place in the window, and their ties to the map and the study."""

from dnr_desktop.common.sentences import say, together, verbatim
from dnr_desktop.gui.shell.foot_dock import FootDock
from dnr_desktop.gui.shell.frame import WindowFrame
from dnr_desktop.gui.tables.panel import TablesPanel


class TablesDock(FootDock):
    """The tables of results."""

    def __init__(self, window: WindowFrame) -> None:
        super().__init__(say("Tables").text, window)
        self.panel = TablesPanel()
        self.setWidget(self.panel)
        self.panel.pointed.connect(window.point_out)
        self.panel.said.connect(window.session.said)
        self.panel.lock_requested.connect(window.session.set_locks)
        self.panel.export_requested.connect(self._export)
        self.panel.jobs.failed.connect(window.files.explain)
        window.map.clicked.connect(self.panel.reveal)
        window.session.jobs.changed.connect(lambda: self.panel.export.setEnabled(not window.session.jobs.foreground))

    def toggle(self) -> None:
        if self.isHidden():
            self.bring_up()
            self.panel.grid.setFocus()
        else:
            self.hide()

    def _export(self) -> None:
        panel = self.panel
        caption = together(verbatim(panel.caption.text()), say("Rows: {rows}.", rows=panel.count.text()))
        table = panel.model.table
        self.export_rows(lambda: table, panel.model.rows, caption.text)
