"""The `dnr` entry point: exit status 0 when done, 2 for bad input, 1 for any other failure."""

import argparse
import io
import logging
import os
import sys
from collections.abc import Sequence

from dnr_desktop.cli.arguments import make_parser
from dnr_desktop.cli.progress import tell
from dnr_desktop.common import crash_log
from dnr_desktop.common.language import ENGLISH, in_language
from dnr_desktop.common.log import logged_to
from dnr_desktop.common.memory import collect_seldom, give_back_large_blocks
from dnr_desktop.common.sentences import Sentence, listing, say, together
from dnr_desktop.errors import DnrError, InputError, MissingFeederError, MissingIncludeError

_log = logging.getLogger(__name__)


def _with_advice(error: DnrError) -> Sentence:
    if isinstance(error, MissingIncludeError) and error.suggestion:
        advice = say('To use it, add: --include "{written}={path}"', written=error.written, path=error.suggestion)
        return listing([error.sentence, advice], "\n")
    is_moved = isinstance(error, MissingFeederError)
    return together(error.sentence, say("Give its new place with --feeder.") if is_moved else None)


def _prepare_streams() -> None:
    """Into a file or a pipe, Windows would write its old code page, which lacks our signs and many users' letters."""
    encoding = "utf-8" if sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ else None
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="replace")


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        collect_seldom()
        give_back_large_blocks()
    _prepare_streams()
    arguments = make_parser().parse_args(argv)
    handlers = [logging.StreamHandler(sys.stderr)] if arguments.verbose else []
    with logged_to(*handlers), in_language(arguments.language):
        _log.info("Arguments: %s", sys.argv[1:] if argv is None else argv)
        return _run(arguments)


def _run(arguments: argparse.Namespace) -> int:
    from dnr_desktop.readers.formats import ready_for

    try:
        with ready_for(arguments.path):
            from dnr_desktop.cli.commands import COMMANDS

            with in_language(ENGLISH if arguments.json else None):
                COMMANDS[arguments.command](arguments)
    except DnrError as error:
        _log.debug("The command failed", exc_info=True)
        tell(f"dnr: {_with_advice(error)}")
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        tell(say("dnr: interrupted.").text)
        return 1
    except BrokenPipeError:
        # The reader has all it wants. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        tell(f"dnr: {crash_log.report(error)}")
        return 1
    return 0
