"""The main window, which only puts the parts together."""

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QLineEdit, QSplitter, QStackedWidget

from dnr_desktop.common.files import absolute
from dnr_desktop.common.language import current_language
from dnr_desktop.common.sentences import say, together
from dnr_desktop.gui.capacity.actions import capacity_actions
from dnr_desktop.gui.capacity.dock import CapacityDock
from dnr_desktop.gui.feeder.actions import panel_actions
from dnr_desktop.gui.field.actions import field_actions
from dnr_desktop.gui.files.actions import file_actions
from dnr_desktop.gui.files.welcome import Welcome
from dnr_desktop.gui.language import chosen_language, speak
from dnr_desktop.gui.map.actions import map_actions
from dnr_desktop.gui.map.first_look import FirstLook
from dnr_desktop.gui.outages.actions import outage_actions
from dnr_desktop.gui.outages.commands import OutageCommands
from dnr_desktop.gui.outages.dock import SurveyDock
from dnr_desktop.gui.outages.panel import OutagePanel
from dnr_desktop.gui.review.actions import review_actions
from dnr_desktop.gui.review.goal import GoalChooser
from dnr_desktop.gui.review.panel import ReviewPanel
from dnr_desktop.gui.scenarios.actions import scenario_actions
from dnr_desktop.gui.scenarios.dock import ScenariosDock
from dnr_desktop.gui.settings.actions import settings_actions
from dnr_desktop.gui.shell.actions import Actions, edit_actions
from dnr_desktop.gui.shell.command import Command
from dnr_desktop.gui.shell.frame import WindowFrame
from dnr_desktop.gui.state.drawing import Drawing
from dnr_desktop.gui.state.jobs import Job
from dnr_desktop.gui.tables.actions import table_actions
from dnr_desktop.gui.tables.dock import TablesDock
from dnr_desktop.gui.theme import highlighted
from dnr_desktop.gui.widgets import having, holding, row

_FIRST_LOOK_AFTER_MS = 200
"""A small feeder is solved by then, and the page would only flicker."""


class MainWindow(WindowFrame):
    """Adds the features to the frame, lays out the panels, and connects them to the session."""

    replaced = Signal(object)
    """By this window in another language."""

    def __init__(self) -> None:
        super().__init__()
        having(self, acceptDrops=True, windowTitle="DNR Desktop")
        self.welcome = Welcome()
        self.first_look = FirstLook()
        self.search = having(
            QLineEdit(),
            placeholderText=say("Find switch or bus (Ctrl+F)").text,
            clearButtonEnabled=True,
        )
        self.search.setFixedWidth(self.fontMetrics().horizontalAdvance(self.search.placeholderText()) + 40)
        self.tables = TablesDock(self)
        self.outages = OutageCommands(self)
        self.survey = SurveyDock(self, self.outages)
        self.scenarios = ScenariosDock(self)
        self.capacity = CapacityDock(self)
        self.commands = Actions(self, self._features_commands())
        self.outage_panel = OutagePanel(self.outages, self.commands)
        decisions = [self.commands[name] for name in ("accept", "reject", "note", "what_if")]
        self.review_panel = ReviewPanel(decisions, self.commands["meet_limits"])
        self.goal = GoalChooser(self)
        self._may_close = False
        self._opening: Job | None = None
        """The job for whose while the first look is shown."""
        self._lay_out()
        self._connect()
        self.commands.dress(self.theme)
        self.commands.keep_keys_from_editors()
        self._show_recent()
        self._show_jobs()
        self.status.message.setText(together(*self.preferences.replaced_settings).worded(by_label=True))

    def _features_commands(self) -> dict[str, Command]:
        """In the order of their menus' entries."""
        commands = edit_actions(self, self.focus_search)
        commands |= settings_actions(self)
        commands |= file_actions(self)
        commands |= review_actions(self, lambda by: self.review_panel.step(by))
        commands |= outage_actions(self.outages, self.survey, commands)
        commands |= scenario_actions(self, self.scenarios)
        commands |= capacity_actions(self, self.capacity)
        commands |= field_actions(self)
        commands |= map_actions(self)
        commands |= panel_actions(self)
        commands |= table_actions(self, self.tables)
        return commands

    def _lay_out(self) -> None:
        self._columns, self._pages, self._right = QSplitter(), QStackedWidget(), QStackedWidget()
        self._right.addWidget(self.review_panel)
        self._right.addWidget(self.review.trial)
        self._right.addWidget(self.outage_panel)
        for splitter, parts, sizes in (
            (self._centre, (self.map, self.charts), (500, 175)),
            (self._columns, (self.feeder_panel, self._centre, self._right), (30, 850, 470)),
        ):
            for part in parts:
                splitter.addWidget(part)
            splitter.setSizes(sizes)
            splitter.setChildrenCollapsible(False)
        self._centre.setStretchFactor(0, 1)
        self._columns.setStretchFactor(1, 1)
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(holding(row(self._columns, margin=4)))
        self._pages.addWidget(self.first_look)
        self.setCentralWidget(self._pages)
        self.setStatusBar(self.status)
        toolbar = self.addToolBar(say("Commands").text)
        having(
            toolbar, movable=False, iconSize=QSize(20, 20), toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon
        )
        for name in ("save", "stop", "undo", "redo", "every_outage"):
            # Their icons are enough, which leaves the others room for words in any language.
            self.commands[name].setPriority(QAction.Priority.LowPriority)
        toolbar.toggleViewAction().setVisible(False)
        for group in (
            ("open", "save"),
            ("optimize", "stop"),
            ("undo", "redo"),
            ("outage", "every_outage"),
            ("capacity",),
            ("tables",),
            ("export",),
        ):
            toolbar.addActions([self.commands[name] for name in group])
            toolbar.addSeparator()
        toolbar.insertWidget(self.commands["optimize"], self.goal)
        self._optimize_button = toolbar.widgetForAction(self.commands["optimize"])
        self._optimize_button.setStyleSheet(highlighted("QToolButton:enabled", self.theme))
        toolbar.addWidget(holding(row(None, self.search, margin=2)))
        self.resize(self.screen().availableSize().boundedTo(QSize(1500, 900)))
        saved = [QByteArray.fromHex(str(each).encode()) for each in self.preferences.get("layout", [])]
        for restore, state in zip(
            (self.restoreGeometry, *(each.restoreState for each in self._splitters)), saved, strict=False
        ):
            restore(state)
        self.feeder_panel.fold()

    @property
    def _splitters(self) -> tuple[QSplitter, ...]:
        return self._columns, self._centre

    def _connect(self) -> None:
        session = self.session
        self.theme_changed.connect(self._show_theme)
        self.language_chosen.connect(self._change_language, Qt.ConnectionType.QueuedConnection)
        session.read.connect(self._offer_first_look)
        session.opened.connect(self._show_opened)
        session.view_changed.connect(self._show_view)
        session.search_started.connect(self.charts.begin_search)
        session.search_ended.connect(self.charts.end_search)
        session.search_updated.connect(self.charts.add_update)
        session.search_updated.connect(self.status.show_update)
        session.said.connect(self.status.message.setText)
        session.jobs.changed.connect(self._show_jobs)
        # Queued, so that the next job does not wait behind a message that nobody has dismissed.
        session.jobs.failed.connect(self.files.explain, Qt.ConnectionType.QueuedConnection)
        self.files.recent_changed.connect(self._show_recent)
        self.welcome.browse_requested.connect(self.files.browse)
        self.welcome.open_requested.connect(self.files.open)
        self.review_panel.selected.connect(session.select)
        self.feeder_panel.settings.applied.connect(lambda: self.review.apply_settings())
        self.feeder_panel.problems.chosen.connect(self.point_out)
        self.charts.savings.length_chosen.connect(session.choose_length)
        self.charts.choices.plan_chosen.connect(session.take_plan)
        self.feeder_panel.settings.devices_requested.connect(self.commands["devices"].trigger)
        self.map.lock_requested.connect(session.set_locked)
        self.map.what_if_requested.connect(self.review.what_if)
        self.outage_panel.pointed.connect(self.map.mark)
        self.map.device_type_chosen.connect(self.review.set_device_type)
        self.review.trial.wanted.connect(self._show_right)
        self.search.returnPressed.connect(self._find)

    def _offer_first_look(self, drawing: Drawing) -> None:
        opening = self.session.jobs.running

        def show() -> None:
            if opening and self.session.jobs.running is opening:
                self._opening = opening
                self.first_look.show_drawing(drawing, self.theme)
                self._pages.setCurrentWidget(self.first_look)

        QTimer.singleShot(_FIRST_LOOK_AFTER_MS, self, show)

    def _end_first_look(self) -> None:
        """Whether the feeder has opened, or failed to and left the one before."""
        self._pages.setCurrentIndex(1 if self.session.view else 0)
        self.first_look.canvas.clear_drawing()

    def _show_opened(self) -> None:
        assert self.session.view
        self.charts.show_opened(self.session.view)
        self.feeder_panel.settings.show_settings(self.session.view.settings, discard_edits=True)
        self.review_panel.tabs.setCurrentIndex(0)
        view = self.session.view
        self.status.message.setText(view.in_crew_terms(view.notices[0].sentence) if view.notices else "")
        # Filling the panels and painting them for the first time are each long enough for one turn of the loop.
        QTimer.singleShot(0, self, self._show_workspace)

    def _show_workspace(self) -> None:
        self._pages.setCurrentIndex(1)
        self.review_panel.tables["plan"].setFocus()

    def _show_view(self) -> None:
        session = self.session
        if view := session.view:
            self.feeder_panel.show_view(view, self.theme)
            self.review_panel.show_view(view, session.selection, self.theme, session.backup)
            for part in (self.review.trial, self.outage_panel, self.map, self.charts, self.tables.panel):
                part.show_view(view, session.selection, self.theme)
            self._show_right()
            self.setWindowTitle(f"{(session.study_path or view.feeder.path).name}[*] – DNR Desktop")
            self.setWindowModified(session.unsaved)
        self.commands.refresh()

    def _show_right(self) -> None:
        trial = self.review.trial
        self.tables.make_room()
        self._right.setCurrentWidget(
            self.outage_panel if self.outages.shown else trial if trial.is_on else self.review_panel
        )

    def _show_jobs(self) -> None:
        if self._opening and self.session.jobs.running is not self._opening:
            self._opening = None
            QTimer.singleShot(0, self, self._end_first_look)
        self.status.show_job(self.session.jobs.foreground or self.session.jobs.running)
        self.search.setEnabled(self.session.view is not None)
        self.commands.refresh()

    def _show_recent(self) -> None:
        self.welcome.show_recent(self.preferences.recent_files)

    def _find(self) -> None:
        self.status.message.setText(self.map.find_by_name(self.search.text()))
        self.map.canvas.setFocus()

    def focus_search(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def _show_theme(self) -> None:
        self.commands.dress(self.theme)
        self._optimize_button.setStyleSheet(highlighted("QToolButton:enabled", self.theme))
        self._show_view()

    def _change_language(self, choice: str) -> None:
        """A new window takes this one's place, and its study as it stands."""
        self.preferences.put("language", choice)
        if (language := chosen_language(self.preferences)) == current_language():
            return
        if self.files.portfolio and self.files.portfolio.isVisible():
            self.status.message.setText(say("The language changes at the next start, since a batch is open.").text)
            return
        self._remember_layout()
        speak(language)
        successor = MainWindow()
        successor.session.take_over(self.session)
        successor.show()
        self.replaced.emit(successor)
        self._may_close = True
        self.close()
        self.deleteLater()

    def _remember_layout(self) -> None:
        states = (self.saveGeometry(), *(each.saveState() for each in self._splitters))
        self.preferences.put("layout", [bytes(state.toHex().data()).decode() for state in states])

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.files.open(absolute(next(url for url in event.mimeData().urls() if url.isLocalFile()).toLocalFile()))

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.session.unsaved and not self._may_close:
            event.ignore()
            self.files.leaving(self._close_for_good)
            return
        self._remember_layout()
        self.files.close_portfolio()
        self.map.canvas.tiles.use(None)
        self.tables.panel.jobs.close()
        self.session.close()

    def _close_for_good(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)
