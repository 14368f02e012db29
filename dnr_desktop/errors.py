"""The errors that reach users. Each message is written to be shown as it is."""

from pathlib import Path

from dnr_desktop.common.sentences import Sentence, verbatim


class DnrError(Exception):
    """A failure with a known cause. Its `str` is in English, for scripts and logs; people are shown its `sentence`."""

    def __str__(self) -> str:
        return self.sentence.english

    @property
    def sentence(self) -> Sentence:
        message = self.args[0] if self.args else ""
        return message if isinstance(message, Sentence) else verbatim(str(message))


class InputError(DnrError):
    """A file, a name or a setting that cannot be used."""


class EngineError(DnrError):
    """The power-flow engine crashed, hung or was killed. The work can be started again."""


class MissingIncludeError(InputError):
    """A model names a file that is not there. `suggestion` is a file of that name nearby."""

    def __init__(self, message: Sentence | str, written: str = "", suggestion: Path | None = None) -> None:
        super().__init__(message)
        self.written = written
        self.suggestion = suggestion


class FragmentError(InputError):
    """The file is one part of a model. `master` is the script nearby that includes it."""

    def __init__(self, message: Sentence | str, master: Path | None = None) -> None:
        super().__init__(message)
        self.master = master


class MissingFeederError(InputError):
    """A study's feeder is not where the study says."""


class ReplayError(InputError):
    """A fresh engine refuses an order, or finds other figures than those stated."""


class Stopped(Exception):
    """The user asked the work in progress to stop."""
