"""The command line's grammar. Only light modules are imported, so that --help is quick."""

import argparse
from dataclasses import replace
from typing import Any

from dnr_desktop.common.files import absolute
from dnr_desktop.common.language import LANGUAGES, system_language
from dnr_desktop.common.sentences import say
from dnr_desktop.settings.declaration import Group, Setting
from dnr_desktop.settings.kinds import Choice, OnOrOff, Repeated, Several
from dnr_desktop.settings.settings import SETTINGS, Settings
from dnr_desktop.version import __version__

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t"}


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number of 1 or more, not “{text}”")
    return int(text)


def _repeated(group: argparse._ActionsContainer, flag: str, metavar: str, meaning: str) -> None:
    group.add_argument(flag, action="append", default=[], metavar=metavar, help=f"{meaning}; may be repeated")


def _help(setting: Setting) -> str:
    parts = [setting.help.text]
    if isinstance(setting.kind, Repeated):
        parts.append(say("It may be repeated.").text)
    if default := setting.default_in_words:
        parts.append(say("Default: {default}", default=default).text)
    return " ".join(parts).replace("%", "%%")


def _add_setting(group: argparse._ActionsContainer, setting: Setting) -> None:
    """The parser only collects its words. The setting reads them, so that its refusals are the same everywhere."""
    kind = setting.kind
    options: dict[str, Any] = {"action": "append", "metavar": setting.written}
    if isinstance(kind, OnOrOff):
        options = {"action": "append_const", "const": "on"}
    elif isinstance(kind, Choice):
        options["metavar"] = "{" + ",".join(kind.labels) + "}"
    elif isinstance(kind, Several) and kind.after_one_flag:
        options |= {"action": "extend", "nargs": "+"}
    group.add_argument(setting.flag, dest=setting.name, default=[], help=_help(setting), **options)


def _study_options() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)
    groups = {group: parser.add_argument_group(group.value.text) for group in Group}
    for setting in SETTINGS.values():
        _add_setting(groups[setting.group], setting)
    _repeated(groups[Group.LIMITS], "--lock", "NAME", "a switch that must stay as it is")
    return parser


def _csv_options() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)
    group = parser.add_argument_group("CSV")
    group.add_argument(
        "--separator",
        type=lambda text: _SEPARATORS.get(text, text),
        default=",",
        metavar="MARK",
        help="between a CSV's columns: , or ; or tab (default ,)",
    )
    group.add_argument("--decimal", default=".", metavar="MARK", help="a CSV's decimal mark: . or , (default .)")
    return parser


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="dnr", description="Plan switching on distribution feeders.")
    parser.add_argument("--version", action="version", version=f"DNR Desktop {__version__}")
    verbose_help = "tell on standard error what is done, with the versions, to send with a question"
    parser.add_argument("--verbose", action="store_true", help=verbose_help)
    language_help = "the language that people read (default: the system's); JSON and CSV never change with it"
    parser.add_argument("--language", choices=LANGUAGES, default=system_language(), help=language_help)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    study, table = _study_options(), _csv_options()

    def command(name: str, meaning: str, subject: str, *parents: argparse.ArgumentParser) -> argparse.ArgumentParser:
        # Abbreviations would stop working as soon as a release added a similar option.
        sub = commands.add_parser(name, help=meaning, description=meaning, parents=parents, allow_abbrev=False)
        sub.add_argument("path", type=absolute, metavar=subject)
        sub.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
        sub.add_argument("--details", action="store_true", help="print the evidence too, and not only the answer")
        sub.add_argument("--language", choices=LANGUAGES, default=argparse.SUPPRESS, help=language_help)
        # With no default here, one given before the command counts too.
        sub.add_argument("--verbose", action="store_true", default=argparse.SUPPRESS, help=verbose_help)
        return sub

    out_help = "a file to write: .csv .xlsx .pdf .dss .m .json .kml .geojson or .dnr; may be repeated"
    inspect = command("inspect", "Show what was read, and its problems.", "FEEDER", study)
    model_help = "save the model as it stands, such as a BDGD's as .dss; may be repeated"
    inspect.add_argument("--out", action="append", default=[], type=absolute, metavar="FILE", help=model_help)
    inspect.set_defaults(report=None)
    evaluate = command("evaluate", "Judge the switch operations that you name.", "FEEDER", study)
    _repeated(evaluate, "--close", "NAME", "a switch to close")
    _repeated(evaluate, "--open", "NAME", "a switch to open")
    optimize = command("optimize", "Find a plan that cuts losses, or serves another goal.", "FEEDER", study, table)
    optimize.add_argument("--out", action="append", default=[], type=absolute, metavar="FILE", help=out_help)
    optimize.add_argument("--check-backup", action="store_true", help="compare every outage before and after the plan")
    outage = command("outage", "Isolate a section, and restore the rest.", "FEEDER", study, table)
    which = outage.add_mutually_exclusive_group(required=True)
    which.add_argument("--at", metavar="NAME", help="the line, transformer, source or bus that is out")
    which.add_argument("--all", action="store_true", help="every section in turn")
    outage.add_argument("--planned", action="store_true", help="planned work: transfer first, and isolate last")
    outage.add_argument("--work", metavar="TEXT", help="what is to be done, for the order")
    outage.add_argument("--out", action="extend", nargs="+", default=[], type=absolute, metavar="FILE", help=out_help)
    capacity = command("capacity", "Find how much load or generation fits at a bus.", "FEEDER", study)
    capacity.add_argument("--at", required=True, metavar="BUS", help="where it would be connected")
    capacity.add_argument("--generation", action="store_true", help="a generator, and not a load")
    capacity.add_argument("--kw", type=float, metavar="KW", help="also say whether this much fits")
    capacity.add_argument("--pf", type=float, metavar="X", help="its power factor (default 0.95; 1 for generation)")
    capacity.add_argument("--out", type=absolute, metavar="STUDY", help="a .dnr file in which to keep the answer")
    export = command("export", "Write a saved study's accepted maneuvers.", "STUDY", table)
    export.add_argument(
        "--out", action="extend", nargs="+", required=True, type=absolute, metavar="FILE", help=out_help
    )
    export.add_argument("--all", action="store_true", help="add the maneuvers that are still proposed")
    export.add_argument("--outage", metavar="NAME", help="write the study's outage of this element instead")
    export.add_argument("--feeder", type=absolute, metavar="FILE", help="where the feeder is now, if it has moved")
    _add_setting(export, SETTINGS["includes"])
    done = command("carried-out", "Record that a study's order was carried out, and start it from there.", "STUDY")
    done.add_argument("--by", required=True, metavar="NAME", help="who carried it out")
    done.add_argument("--when", metavar="TIME", help='such as "2026-07-31 14:30" (default: now)')
    done.add_argument("--all", action="store_true", help="add the maneuvers that are still proposed")
    for each in (optimize, outage, export):
        each.add_argument(
            "--report", metavar="PARTS", help="the parts of a PDF: any of summary, order, annex (default summary,order)"
        )
    batch = command(
        "batch", "Optimize every feeder under a folder, or every substation of a BDGD.", "FOLDER", study, table
    )
    batch.add_argument("--out", required=True, type=absolute, metavar="FOLDER", help="where the results go")
    batch.add_argument("--pattern", metavar="GLOB", help="only files that match, in any case, such as *AnualA.dss")
    batch.add_argument("--workers", type=_positive, metavar="N", help="feeders at once (default: one for each core)")
    batch.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    batch.add_argument(
        "--time-limit", type=_positive, default=3600, metavar="SECONDS", help="for each feeder (default 3600)"
    )
    return parser


def settings_from(arguments: argparse.Namespace, saved: Settings | None = None) -> Settings:
    """A saved study's or else the defaults, but for the flags that were given."""
    from dnr_desktop.analysis.protection.table import read_devices

    given = {name: words for name in SETTINGS if (words := getattr(arguments, name, None))}
    devices = given.pop("devices", None)
    values = {name: SETTINGS[name].from_words(words) for name, words in given.items()}
    settings = replace(saved or Settings(), **values).with_paths(absolute)
    return replace(settings, devices=read_devices(absolute(devices[-1]))) if devices else settings
