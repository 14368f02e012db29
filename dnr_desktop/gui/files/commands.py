"""Opening, saving, exporting and recovering, with the questions that they need."""

import re
from collections.abc import Callable, Container, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer, QObject, QTimer, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from dnr_desktop.batch.runner import BatchOptions
from dnr_desktop.common.files import absolute, same_file, write_atomically
from dnr_desktop.common.sentences import say, say_counted, together
from dnr_desktop.common.wording import listed
from dnr_desktop.errors import FragmentError, InputError, MissingFeederError, MissingIncludeError
from dnr_desktop.gui import prompts
from dnr_desktop.gui.files.circuits_dialog import ask_circuits
from dnr_desktop.gui.files.export_dialog import PICTURE, ExportDialog
from dnr_desktop.gui.files.feeder_import import FeederImport
from dnr_desktop.gui.files.import_dialog import ask_how_to_read
from dnr_desktop.gui.files.portfolio import Portfolio
from dnr_desktop.gui.files.profile_import import ask_about_profile
from dnr_desktop.gui.state.jobs import Job
from dnr_desktop.gui.state.preferences import Preferences
from dnr_desktop.gui.state.session import Session
from dnr_desktop.readers.circuits import Catalogue
from dnr_desktop.readers.formats import MODEL_ENDINGS, MODEL_EXPORTS, format_of, format_of_file
from dnr_desktop.readers.spreadsheets.format import TABLES
from dnr_desktop.readers.spreadsheets.reader import Book, open_book
from dnr_desktop.readers.spreadsheets.template import template_bytes
from dnr_desktop.report.documents import DEFAULT_DOCUMENTS
from dnr_desktop.settings.settings import Settings
from dnr_desktop.workspace import recovery, storage
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.study_file import read_study


def _patterns(endings: Iterable[str]) -> str:
    return " ".join(f"*{ending} *{ending.upper()}" for ending in endings)


def _all_files() -> str:
    return say("All files (*)").text


class FileCommands(QObject):
    """Asks for files and names, then hands the work to the session."""

    recent_changed = Signal()

    def __init__(self, window: QWidget, session: Session, preferences: Preferences, picture: QWidget) -> None:
        super().__init__(window)
        self._window, self._session, self._preferences, self._picture = window, session, preferences, picture
        self._opening: tuple[Path, Settings, bool] | None = None
        self._joining: Settings | None = None
        self.portfolio: Portfolio | None = None

    @property
    def _folder(self) -> Path:
        return Path(self._preferences.get("folder", str(Path.home())))

    def _choose_existing(self, title: str, patterns: str = "", folder: Path | None = None) -> Path | None:
        patterns = patterns or _all_files()
        chosen = QFileDialog.getOpenFileName(self._window, title, str(folder or self._folder), patterns)[0]
        return absolute(chosen) if chosen else None

    def _choose_new(self, title: str, name: str, suffix: str, or_typed: Container[str] = ()) -> Path | None:
        chosen = QFileDialog.getSaveFileName(
            self._window, title, str(self._folder / (name + suffix)), f"{title} (*{suffix})"
        )[0]
        if not chosen:
            return None
        path = absolute(chosen)
        if path.suffix.lower() != suffix and path.suffix.lower() not in or_typed:
            # The dialog has asked about the name as typed, not about this one.
            path = path.with_name(path.name + suffix)
            if path.exists() and not prompts.ask(
                self._window, say("{path} exists already.", path=path).text, [say("Replace").text]
            ):
                return None
        self._preferences.put("folder", str(path.parent))
        return path

    def leaving(self, then: Callable[[], None]) -> None:
        """Go on once the user's unsaved decisions are saved or given up."""
        question, save, discard = (
            say("The study has decisions that are not saved."),
            say("Save").text,
            say("Discard").text,
        )
        answer = prompts.ask(self._window, question.text, [save, discard]) if self._session.unsaved else discard
        if answer == save:
            self.save(then)
        elif answer:
            then()

    def browse(self) -> None:
        ours = say("Feeders and studies ({patterns})", patterns=_patterns([*MODEL_ENDINGS, ".dnr"]))
        if path := self._choose_existing(say("Open", context="a file").text, f"{ours};;{_all_files()}"):
            self._preferences.put("folder", str(path.parent))
            self.open(path)

    def open(self, path: Path) -> None:
        running = self._session.jobs.foreground
        if not (running and self._opening and self._opening[0] == path):
            self.leaving(lambda: self._open_any(path, self._preferences.settings))

    def _open_any(self, path: Path, settings: Settings) -> None:
        model_format = format_of_file(path)
        if model_format and model_format.takes("columns"):
            self._map_columns(
                path, settings, say("Open", context="a file").text, lambda mapped: self._start_opening(path, mapped)
            )
        elif model_format and model_format.catalogue:
            self._choose_circuits(
                path, settings, say("Open", context="a file").text, lambda chosen: self._start_opening(path, chosen)
            )
        else:
            self._start_opening(path, settings)

    def browse_folder(self) -> None:
        """The system's dialog for files cannot choose a folder, and a File Geodatabase is one."""
        if chosen := QFileDialog.getExistingDirectory(self._window, say("Open a .gdb folder").text, str(self._folder)):
            self._preferences.put("folder", str(absolute(chosen).parent))
            self.open(absolute(chosen))

    def _choose_circuits(self, path: Path, settings: Settings, verb: str, then: Callable[[Settings], None]) -> None:
        def ask(catalogue: Catalogue) -> None:
            if chosen := ask_circuits(self._window, catalogue, settings, verb):
                then(chosen)

        model_format, jobs = format_of_file(path), self._session.jobs
        assert model_format and model_format.catalogue
        jobs.submit(
            Job(
                say("Listing the feeders of {file}. The first time, a large one takes minutes", file=path.name),
                partial(model_format.catalogue, path, jobs.stop_event),
                lambda catalogue: QTimer.singleShot(0, self, lambda: ask(catalogue)),
            )
        )

    def edit_circuits(self) -> None:
        if view := self._session.view:
            self._choose_circuits(view.feeder.path, view.settings, say("Apply").text, self._session.change_settings)

    def _map_columns(self, path: Path, settings: Settings, verb: str, then: Callable[[Settings], None]) -> None:
        def ask(book: Book) -> None:
            if mapped := ask_how_to_read(self._window, FeederImport(path, book), settings, verb):
                then(mapped)

        # The dialog waits for the job to end, so that the queue is not held while it is open.
        self._session.jobs.submit(
            Job(
                say("Reading {file}", file=path.name),
                lambda: open_book(path, settings.parts, settings.encoding),
                lambda book: QTimer.singleShot(0, self, lambda: ask(book)),
            )
        )

    def edit_mapping(self) -> None:
        if view := self._session.view:
            self._map_columns(view.feeder.path, view.settings, say("Apply").text, self._session.change_settings)

    def import_profile(self) -> None:
        view = self._session.view
        assert view
        present = view.settings.profile
        tables = say("Tables ({patterns})", patterns=_patterns(TABLES.endings))
        patterns = f"{tables};;{_all_files()}"
        if path := self._choose_existing(say("Load profile").text, patterns, present):
            settings = view.settings
            if path != present:
                settings = replace(settings, profile=path, profile_column=None, profile_unit="auto")
            ask_about_profile(self._window, self._session, settings, self._session.change_settings)

    def new_from_template(self) -> None:
        if path := self._choose_new(say("Workbook").text, "feeder", ".xlsx"):
            view = self._session.view
            try:
                if view and any(same_file(path, file) for file in view.feeder.files):
                    raise InputError(
                        say("{path} is the open feeder, and is never overwritten. Choose another name.", path=path)
                    )
                write_atomically(path, template_bytes())
            except InputError as error:
                prompts.ask(self._window, prompts.error_text(error))
                return
            self._remember(path)
            text = say(
                "{path} is written, with a small example. Replace its rows with your feeder's, then open it here.",
                path=path,
            ).text
            prompts.ask(self._window, text, warning=False)

    def _start_opening(
        self, path: Path, settings: Settings, recovered: bool = False, feeder: Path | None = None
    ) -> None:
        def done() -> None:
            self._opening = None
            recovery.discard(path) if recovered else self._remember(path)

        self._opening = path, settings, recovered
        self._session.open(path, settings, feeder, recovered, done)

    def _remember(self, path: Path) -> None:
        self._preferences.remember_file(path)
        self.recent_changed.emit()

    def explain(self, error: Exception) -> None:
        """Every failure comes here. Those that the user can mend come with the means."""
        opening, self._opening = self._opening, None
        text = prompts.error_text(error)
        joining, self._joining = self._joining, None
        if joining and not opening and isinstance(error, MissingIncludeError):
            if mended := self._with_include(error, joining, joining.neighbours[-1]):
                self._join(mended)
            return
        if opening is None or not isinstance(error, MissingIncludeError | MissingFeederError | FragmentError):
            prompts.ask(self._window, text)
            return
        path, settings, recovered = opening
        if isinstance(error, FragmentError):
            choices = [say("Open {file}", file=error.master.name).text] if error.master else []
            if prompts.ask(self._window, text, choices) and error.master:
                self._start_opening(error.master, settings)
        elif isinstance(error, MissingFeederError):
            if prompts.ask(self._window, text, [say("Locate…").text]) and (
                feeder := self._choose_existing(say("Locate the feeder").text)
            ):
                self._start_opening(path, settings, recovered, feeder)
        elif mended := self._with_include(error, settings, path):
            self._start_opening(path, mended, recovered)

    def _with_include(self, error: MissingIncludeError, settings: Settings, master: Path) -> Settings | None:
        locate = say("Locate…").text
        choices = [say("Use that file").text, locate] if error.suggestion else [locate]
        answer = prompts.ask(self._window, prompts.error_text(error), choices)
        found = error.suggestion if answer else None
        if answer == locate:
            found = self._choose_existing(say("Locate {file}", file=error.written).text, folder=master.parent)
        return replace(settings, includes=settings.includes | {error.written: found}) if found else None

    def add_neighbour(self) -> None:
        view = self._session.view
        assert view
        choose = say("Choose a file…").text
        masters, answer = view.feeder.nearby_masters, choose
        if masters:
            text = "\n\n".join(
                [say("These models seem to have the far bus of a tie:").text, "\n".join(map(str, masters))]
            )
            answer = (
                prompts.ask(self._window, text, [say_counted("Add it", "Add them", len(masters)).text, choose], False)
                or ""
            )
        if answer == choose:
            own = format_of(view.feeder)
            chosen = self._choose_existing(
                say("Add neighbour").text,
                say("{format} masters ({patterns})", format=own.title, patterns=_patterns(own.endings)).text,
                view.feeder.path.parent,
            )
            masters = (chosen,) if chosen else ()
        if answer and masters:
            self._join(replace(view.settings, neighbours=view.settings.neighbours + masters))

    def _join(self, settings: Settings) -> None:
        def joined() -> None:
            self._joining = None
            self._session.said.emit(
                say("Joined with {files}", files=listed(path.name for path in settings.neighbours)).text
            )

        self._joining = settings
        self._session.change_settings(settings, joined)

    def offer_recovery(self) -> bool:
        for path in recovery.abandoned_copies():
            try:
                study = read_study(path)
            except InputError:
                continue
            review = study.review
            ended = say(
                "DNR Desktop ended with unsaved decisions on {feeder}: "
                "{accepted:,} accepted, {rejected:,} rejected and {locked:,} locked.",
                feeder=study.feeder.name,
                accepted=len(review.decided),
                rejected=len(review.rejections),
                locked=len(review.locks),
            )
            outages = say_counted(
                "It has the plan for 1 outage.", "It has the plans for {count:,} outages.", len(review.outages)
            )
            recover, discard = say("Recover").text, say("Discard").text
            answer = prompts.ask(
                self._window, together(ended, outages if review.outages else None).text, [recover, discard]
            )
            if answer == recover:
                self._start_opening(path, Settings(), recovered=True)
                return True
            if answer == discard:
                recovery.discard(path)
        return False

    def save(self, then: Callable[[], None] = lambda: None, ask_name: bool = False) -> None:
        view, path = self._session.view, self._session.study_path
        if view and (ask_name or path is None):
            path = self._choose_new(say("Study").text, view.feeder.name, ".dnr")
        if path is None:
            return

        def saved() -> None:
            self._remember(path)
            then()

        self._session.save(path, saved)

    def export(self) -> None:
        """The order of the outage on show, or else of the maneuvers."""
        view = self._session.view
        assert view
        outage = view.outage(self._session.selection)
        dialog = ExportDialog(self._window, view, outage, self._preferences)
        if dialog.exec():
            dialog.remember()
            name = view.feeder.name + (re.sub(r"[^\w-]+", "_", f"_outage_{outage.at}") if outage else "")
            self._export_as(dialog, name, outage.at if outage else None)
        dialog.deleteLater()

    def _export_as(self, dialog: ExportDialog, name: str, outage: str | None) -> None:
        ending = "_after" if dialog.suffix in MODEL_EXPORTS else {PICTURE: "_map"}.get(dialog.suffix, "_order")
        path = self._choose_new(say("Export").text, name + ending, dialog.suffix, dialog.suffixes)
        if path and path.suffix.lower() == PICTURE:
            self.export_picture(path)
        elif path:
            documents = dialog.chosen_documents or DEFAULT_DOCUMENTS
            include_proposed = dialog.include_proposed.isChecked()
            style, details, language = dialog.chosen_style, dialog.order_details, dialog.language.currentData()
            self._session.export(path, include_proposed, style, outage, documents, details, language)

    def export_picture(self, path: Path) -> None:
        buffer = QBuffer()
        self._picture.grab().save(buffer, "PNG")
        data = bytes(buffer.data().data())

        def write(study: OpenStudy) -> None:
            storage.guard_inputs(study, path)
            write_atomically(path, data)

        self._session.on_study(
            say("Exporting"), write, lambda _: self._session.said.emit(say("Exported {path}", path=path).text)
        )

    def optimize_folder(self) -> None:
        folder = QFileDialog.getExistingDirectory(self._window, say("The folder of feeders").text, str(self._folder))
        output = folder and QFileDialog.getExistingDirectory(
            self._window, say("A folder for the results").text, str(self._folder)
        )
        if folder and output:
            self.close_portfolio()
            source, results = absolute(folder), absolute(output)
            options = BatchOptions(
                source, results / "dnr-results" if results == source else results, self._preferences.settings
            )
            self.portfolio = Portfolio(options)
            self.portfolio.study_chosen.connect(self._review_from_portfolio)
            self.portfolio.show()
            self.portfolio.start()

    def _review_from_portfolio(self, study: Path) -> None:
        self.open(study)
        self._window.raise_()
        self._window.activateWindow()

    def close_portfolio(self) -> None:
        if self.portfolio:
            self.portfolio.close()
            self.portfolio.deleteLater()
            self.portfolio = None
