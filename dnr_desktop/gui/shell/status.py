"""The status bar: what is running, how far it is, and how long is left."""

import time

from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from dnr_desktop.common.sentences import listing, say, say_counted, verbatim
from dnr_desktop.common.wording import duration
from dnr_desktop.gui.state.jobs import Job
from dnr_desktop.gui.widgets import having, plain_label
from dnr_desktop.studies.reconfiguration.optimizing import Update


class Status(QStatusBar):
    """A message on the left, and the running job on the right."""

    def __init__(self) -> None:
        super().__init__()
        self.message, self.activity = plain_label(wrap=False), plain_label(wrap=False)
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._bar = having(QProgressBar(), maximumWidth=160, maximumHeight=14, textVisible=False, visible=False)
        self.addWidget(self.message, 1)
        self.addPermanentWidget(self.activity)
        self.addPermanentWidget(self._bar)
        self._job: Job | None = None
        self._began: tuple[float, float] | None = None

    def show_job(self, job: Job | None) -> None:
        if job is not self._job:
            self._job, self._began = job, None
            self.activity.setText(f"{job.title}…" if job else "")
            self._bar.setVisible(job is not None and not job.quiet)
            self._bar.setRange(0, 0)
            if job and not job.quiet:
                self.message.clear()

    def show_update(self, update: Update) -> None:
        solved = say_counted("1 power flow", "{count:,} power flows", update.power_flows)
        doing = listing([verbatim(update.activity), solved if update.power_flows else None], " · ")
        self.show_progress(doing.text, update.fraction)

    def show_progress(self, text: str, fraction: float | None) -> None:
        self._bar.setRange(0, 0 if fraction is None else 100)
        if fraction is None or (self._began and fraction < self._began[1]):
            self._began = None
        if fraction is not None:
            self._bar.setValue(round(100 * fraction))
            self._began = began, first = self._began or (time.monotonic(), fraction)
            if fraction > first:
                left_s = (time.monotonic() - began) * (1 - fraction) / (fraction - first)
                text = say("{doing} · about {time} left", doing=text, time=duration(left_s)).text
        self.activity.setText(text)
