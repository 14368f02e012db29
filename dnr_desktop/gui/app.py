"""Starting the window."""

import argparse
import gc
import logging
import signal
import sys
from collections.abc import Sequence
from types import TracebackType

from dnr_desktop.common import crash_log
from dnr_desktop.common.child import Child
from dnr_desktop.common.language import LANGUAGES
from dnr_desktop.common.locations import shipped, user_folder
from dnr_desktop.common.log import logged_to
from dnr_desktop.common.memory import give_back_large_blocks
from dnr_desktop.version import __version__


def prepare_process() -> None:
    """Keep the workers from stalling or crashing the window's thread."""
    from PySide6.QtCore import QCoreApplication, QTimer

    Child.gives_way = True
    give_back_large_blocks()
    # A frame calls into Python hundreds of times, and each call may wait this long for the worker.
    sys.setswitchinterval(0.0005)
    # Collecting a discarded widget on the worker's thread crashes Qt, so only this thread collects.
    gc.disable()
    gc.freeze()
    timer = QTimer(QCoreApplication.instance(), interval=1000)
    timer.timeout.connect(_collect)
    timer.start()


def _collect() -> None:
    """Full collections are rare and slow, so what one leaves alive is not looked at again."""
    young, middle, old = gc.get_count()
    if young > 100_000:
        # Only an import makes so many objects at once, and it keeps them.
        gc.freeze()
    elif young > 700:
        gc.collect(2 if old > 20 else 1 if middle > 5 else 0)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="dnr-desktop", description="Open the DNR Desktop window.")
    parser.add_argument("file", nargs="?", metavar="FEEDER | STUDY")
    parser.add_argument("--version", action="version", version=f"DNR Desktop {__version__}")
    parser.add_argument("--verbose", action="store_true", help="keep an account of what is done in logs/verbose.log")
    parser.add_argument("--language", choices=LANGUAGES, help="for this run (default: as last chosen, or the system's)")
    arguments = parser.parse_args(argv)
    handlers = _log_handlers() if arguments.verbose else []
    with logged_to(*handlers):
        return _run(arguments.file, arguments.language)


def _log_handlers() -> list[logging.Handler]:
    """A file as well as standard error, which a window started from an icon does not have."""
    handlers: list[logging.Handler] = [logging.StreamHandler(sys.stderr)] if sys.stderr else []
    try:
        path = user_folder("logs") / "verbose.log"
        handlers.append(logging.FileHandler(path, "w", encoding="utf-8", errors="backslashreplace"))
    except OSError as error:
        print(f"dnr-desktop: the log cannot be written: {error}", file=sys.stderr)
    return handlers


def _run(file: str | None, language: str | None) -> int:
    from PySide6.QtCore import QTimer
    from PySide6.QtGui import QIcon
    from PySide6.QtWidgets import QApplication

    from dnr_desktop.common.files import absolute
    from dnr_desktop.gui import prompts
    from dnr_desktop.gui.language import chosen_language, speak
    from dnr_desktop.gui.shell.window import MainWindow
    from dnr_desktop.gui.state.preferences import Preferences
    from dnr_desktop.studies.reconfiguration.search import warmup

    application = QApplication(sys.argv[:1])
    application.setApplicationName("DNR Desktop")
    application.setDesktopFileName("dnr-desktop")
    application.setStyle("Fusion")
    application.setWindowIcon(QIcon(str(shipped("resources") / "icon.svg")))
    speak(language or chosen_language(Preferences()))
    window = MainWindow()
    showing: list[BaseException] = []

    def follow(successor: MainWindow) -> None:
        nonlocal window
        window = successor
        window.replaced.connect(follow)

    def show_unexpected(_kind: type, error: BaseException, _traceback: TracebackType | None) -> None:
        message = crash_log.report(error).text
        # An error in painting comes again behind its own message.
        if not showing:
            showing.append(error)
            prompts.ask(window, message)
            showing.clear()

    def begin() -> None:
        warmup.start_loading()
        if not window.files.offer_recovery() and file:
            window.files.open(absolute(file))

    sys.excepthook = show_unexpected
    signal.signal(signal.SIGINT, lambda *_: window.close())
    window.replaced.connect(follow)
    prepare_process()
    window.show()
    QTimer.singleShot(0, begin)
    return application.exec()
