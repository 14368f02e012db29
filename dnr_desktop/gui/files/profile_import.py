"""A load profile in the import dialog, with a plot of what was read."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from dnr_desktop.common.sentences import Sentence, figure, listing, say, say_counted, together, verbatim
from dnr_desktop.common.wording import step_name
from dnr_desktop.errors import InputError
from dnr_desktop.gui.charts.chart import ChartWidget
from dnr_desktop.gui.files.import_dialog import ColumnChoice, ImportDialog, ShownReading, ask_how_to_read
from dnr_desktop.gui.files.table_preview import MOST_ROWS, ShownColumn, ShownTable
from dnr_desktop.gui.state.jobs import Job
from dnr_desktop.gui.state.session import Session
from dnr_desktop.gui.theme import Theme, current_theme
from dnr_desktop.readers.profiles.channels import named_column
from dnr_desktop.readers.profiles.profile import Profile
from dnr_desktop.readers.profiles.questions import ProfileError
from dnr_desktop.readers.profiles.reader import profile_of
from dnr_desktop.readers.profiles.table import ReadingsTable, read_table
from dnr_desktop.readers.spreadsheets.findings import Fault, TablePlace
from dnr_desktop.settings.declaration import by_label
from dnr_desktop.settings.kinds import Choice
from dnr_desktop.settings.settings import SETTINGS, Settings
from dnr_desktop.tabular.sheets import Line

_LOAD, _TIME, _NOT_USED = "load", "time", "ignore"
_AXES = {"pu": say("Times the model's load"), "kW": say("Power at the head, kW"), "A": say("Current at the head, A")}
_DAY_TYPES = {"weekday": say("Weekday"), "saturday": say("Saturday"), "sunday": say("Sunday")}
_MOST_DAYS_IN_HOURS = 3


def _summary(profile: Profile) -> Sentence:
    days, step = len(profile.values), step_name(profile.step_s)
    if profile.first_day:
        span = say_counted(
            "{count} day from {date}, in steps of {step}.",
            "{count} days from {date}, in steps of {step}.",
            days,
            date=profile.first_day,
            step=step,
        )
    elif profile.day_types:
        span = say("{days}, in steps of {step}.", days=listing(_DAY_TYPES[day] for day in profile.day_types), step=step)
    else:
        span = say_counted("{count} day, in steps of {step}.", "{count} days, in steps of {step}.", days, step=step)
    values = profile.values
    decimals = ",.0f" if abs(values).max() >= 100 else ".2f"
    size = say(
        "Lowest {least} {unit}, mean {mean} {unit}, highest {most} {unit}.",
        least=figure(values.min(), decimals),
        mean=figure(values.mean(), decimals),
        most=figure(values.max(), decimals),
        unit=say("p.u.") if profile.unit == "pu" else profile.unit,
    )
    return together(span, size)


def _draw(chart: ChartWidget, profile: Profile, theme: Theme) -> None:
    """Each value holds through its step."""
    colours = (theme.accent, theme.warning, theme.muted)
    key = {f"— {_DAY_TYPES[day]}": colour for day, colour in zip(profile.day_types, colours, strict=False)}
    curves = profile.values if profile.day_types else profile.values.reshape(1, -1)
    in_hours = bool(profile.day_types) or len(profile.values) <= _MOST_DAYS_IN_HOURS
    if not profile.first_day:
        across = say("Hours from midnight") if in_hours else say("Days from the first midnight")
    elif in_hours:
        across = say("Hours from the start of {date}", date=profile.first_day)
    else:
        across = say("Days from the start of {date}", date=profile.first_day)
    chart.begin(across.text, _AXES[profile.unit].text, theme, key if len(key) > 1 else {})
    edges = np.arange(curves.shape[1] + 1) * profile.step_s / (3600 if in_hours else 86400)
    for values, colour in zip(curves, colours, strict=False):
        # A wide pen is slow over many points.
        chart.plot(edges, values, stepMode="center", pen=chart.pen(colour) if len(values) < 1000 else colour)
    chart.setXRange(0, edges[-1], padding=0.01)
    chart.span(min(curves.min(), 0), curves.max())


class ProfileImport:
    field_names: tuple[str, ...] = ("profile_column",)
    fields_heading = say("Choose the load above. If the rows hold several meters or quantities, type the one to read:")

    def __init__(self, table: ReadingsTable) -> None:
        self.path, self._table = table.path, table
        self._chart = ChartWidget(say("The profile as it is read").text)
        self.picture: QWidget | None = self._chart

    def read(self, settings: Settings) -> ShownReading:
        theme = current_theme()
        try:
            profile = profile_of(self._table, settings.profile_unit, settings.profile_column)
        except InputError as error:
            self._chart.promise(say("The load shows here once the file can be read.").text, theme)
            line, column = (error.line, error.column) if isinstance(error, ProfileError) else (None, None)
            text = by_label(error).removeprefix(f"{self.path}, line {line}: ").replace(str(self.path), self.path.name)
            fault = Fault(TablePlace(self.path.name, line, column) if line else TablePlace(), text)
            return ShownReading([self._shown(settings, None, fault.place)], [fault], [], "")
        _draw(self._chart, profile, theme)
        return ShownReading(
            [self._shown(settings, profile, TablePlace())],
            [],
            [verbatim(each).text for each in profile.notes],
            _summary(profile).text,
        )

    def _shown(self, settings: Settings, profile: Profile | None, faulty: TablePlace) -> ShownTable:
        table = self._table
        if profile:
            loads, times = profile.load_columns, profile.time_columns
        else:
            picked = named_column(table, settings.profile_column) if settings.profile_column else faulty.column
            loads = () if picked is None else (picked,)
            times = tuple(at for at, kind in enumerate(table.kinds) if kind in ("date", "clock") or table.is_timing(at))
        kind = SETTINGS["profile_unit"].kind
        assert isinstance(kind, Choice)
        units = {word: label.text for word, label in kind.labels.items()}
        unit = settings.profile_unit
        if profile and unit == "auto":
            units[unit] = say("{unit} (detected)", unit=profile.written_unit).text
        columns = []
        for at, header in enumerate(table.names):
            if at in times:
                columns.append(ShownColumn(header, {_TIME: say("Time").text}, _TIME, {}, ""))
                continue
            meanings = {_NOT_USED: say("Not used").text}
            if table.kinds[at] == "number":
                meanings[_LOAD] = say("Load").text
            elif profile and at in profile.unit_columns:
                meanings = {_NOT_USED: say("Unit").text}
            is_load = at in loads and _LOAD in meanings
            columns.append(
                ShownColumn(header, meanings, _LOAD if is_load else _NOT_USED, units if is_load else {}, unit)
            )
        rows = [row for row, line in enumerate(table.lines) if row < MOST_ROWS or line == faulty.row]
        lines = [Line(table.lines[row], tuple(cells[row] for cells in table.columns)) for row in rows]
        return ShownTable(self.path.name, table.header_line, columns, lines, len(table.lines))

    def with_choice(self, settings: Settings, choice: ColumnChoice) -> Settings:
        if choice.unit:
            return replace(settings, profile_unit=choice.unit)
        header = self._table.names[choice.column]
        name = header if header and named_column(self._table, header) == choice.column else f"#{choice.column + 1}"
        return replace(settings, profile_column=name if choice.meaning == _LOAD else None, profile_unit="auto")

    def controls(self, dialog: ImportDialog) -> list[QWidget]:
        return []


def ask_about_profile(window: QWidget, session: Session, settings: Settings, then: Callable[[Settings], None]) -> None:
    """Shows `settings.profile` as it will be read. `then` is given the settings, unless the user cancels."""
    path = settings.profile
    assert path

    def ask(table: ReadingsTable) -> None:
        if chosen := ask_how_to_read(window, ProfileImport(table), settings, say("Apply").text):
            then(chosen)

    # The dialog waits for the job to end, so that the queue is not held while it is open.
    reading = say("Reading {file}", file=path.name)
    session.jobs.submit(
        Job(reading, lambda: read_table(path), lambda table: QTimer.singleShot(0, window, lambda: ask(table)))
    )
