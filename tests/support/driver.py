"""Driving the real window as a user does: by its buttons, keys and dialogs."""

import time

from PySide6.QtCore import QEvent, QPointF, Qt, QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox, QToolButton

from dnr_desktop.gui.shell.window import MainWindow


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        QApplication.processEvents()
        time.sleep(0.005)


def move_pointer(widget, point):
    """QTest would move the screen's own pointer, whose event goes to whichever window an earlier test left on top."""
    none = Qt.MouseButton.NoButton
    places = QPointF(point), QPointF(widget.mapToGlobal(point))
    QApplication.sendEvent(
        widget, QMouseEvent(QEvent.Type.MouseMove, *places, none, none, Qt.KeyboardModifier.NoModifier)
    )


class Driver:
    def __init__(self):
        self.window = MainWindow()
        self.window.resize(1366, 768)
        self.window.show()
        self.window.activateWindow()
        self.session = self.window.session
        self.messages = []
        self._answers = []
        self._watch = QTimer(interval=10)
        self._watch.timeout.connect(self._answer_dialog)
        self._watch.start()

    @property
    def review(self):
        return self.session.view.review

    def will_answer(self, *answers):
        """For the next dialogs: a message box's button text, or a function that fills the dialog in."""
        self._answers += answers

    def _answer_dialog(self):
        dialog = QApplication.activeModalWidget()
        if dialog is None:
            return
        answer = self._answers.pop(0) if self._answers else None
        if isinstance(dialog, QMessageBox):
            self.messages.append(dialog.text())
            chosen = [each for each in dialog.buttons() if each.text().replace("&", "") == answer]
            chosen[0].click() if chosen else dialog.reject()
            return
        self._watch.stop()
        try:
            answer(dialog) if answer else dialog.reject()
        except BaseException:
            dialog.reject()
            raise
        finally:
            self._watch.start()

    def settle(self, idle=False):
        jobs = self.session.jobs
        for _ in range(3):
            wait_until(lambda: not (jobs.running if idle else jobs.foreground))
            QApplication.processEvents()

    def open(self, path):
        self.window.files.open(path)
        self.settle()

    def click(self, command, wait=True):
        action = self.window.commands[command]
        button = next(each for each in self.window.findChildren(QToolButton) if each.defaultAction() is action)
        assert button.isEnabled(), f"{command} is disabled"
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)
        if wait:
            self.settle()

    def press(self, key, modifiers=Qt.KeyboardModifier.NoModifier):
        self.window.activateWindow()
        wait_until(self.window.isActiveWindow, 5)
        QTest.keyClick(self.window.review_panel.tables["plan"], key, modifiers)
        self.settle()

    def select(self, row, kind="plan"):
        panel = self.window.review_panel
        panel.tabs.setCurrentIndex(list(panel.tables).index(kind))
        table = panel.tables[kind]
        QTest.mouseClick(
            table.viewport(), Qt.MouseButton.LeftButton, pos=table.visualItemRect(table.item(row, 0)).center()
        )

    def close(self):
        self.will_answer("Discard")
        self.window.close()
        wait_until(lambda: not self.window.isVisible())
        self._watch.stop()
        self.window.deleteLater()
