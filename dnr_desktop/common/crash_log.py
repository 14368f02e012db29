"""The log of unexpected errors."""

import logging
import traceback
from datetime import datetime

from dnr_desktop.common.locations import user_folder
from dnr_desktop.common.sentences import Sentence, say, together
from dnr_desktop.version import __version__

_log = logging.getLogger(__name__)


def report(error: BaseException) -> Sentence:
    """Log the traceback, and return a message for the user that names the log."""
    _log.info("Unexpected error", exc_info=error)
    message = say("Unexpected error ({kind}: {error}).", kind=type(error).__name__, error=error)
    try:
        path = user_folder("logs") / "errors.log"
        with path.open("a", encoding="utf-8", errors="replace") as log:
            log.write(f"\n{datetime.now():%Y-%m-%d %H:%M:%S} DNR Desktop {__version__}\n")
            log.writelines(traceback.format_exception(error))
    except OSError as failure:
        return together(message, say("The log could not be written: {failure}.", failure=failure))
    return together(message, say("The details are in {path}", path=path))
