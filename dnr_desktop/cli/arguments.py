"""The command line's grammar. Only light modules are imported, so that --help is quick."""

import argparse
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path

from dnr_desktop.analysis.protection.rules import DeviceTable
from dnr_desktop.analysis.protection.table import read_devices
from dnr_desktop.readers.opening import absolute
from dnr_desktop.settings.settings import CHOICES, Settings
from dnr_desktop.version import __version__

_DEFAULTS = Settings()
_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t"}


def _day_counts(text: str) -> tuple[int, ...]:
    try:
        return tuple(int(count) for count in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected three whole numbers such as 21,4,6, not “{text}”") from None


def _four_numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, text.split(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected four numbers such as 0.1,1,0.1,1, not “{text}”") from None


def _named_file(text: str) -> tuple[str, Path]:
    name, equals, file = text.partition("=")
    if not (name and equals and file):
        raise argparse.ArgumentTypeError(f"expected NAME=FILE, not “{text}”")
    return name, absolute(file)


def _column(text: str) -> tuple[str, str]:
    header, _, choice = text.rpartition("=")
    if not (header and choice):
        raise argparse.ArgumentTypeError(f"expected HEADER=MEANING or HEADER=MEANING:UNIT, not “{text}”")
    return header, choice


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number of 1 or more, not “{text}”")
    return int(text)


def _setting(
    group: argparse._ArgumentGroup, name: str, meaning: str, kind: type = str, metavar: str | None = None
) -> None:
    default = getattr(_DEFAULTS, name)
    group.add_argument(
        "--" + name.replace("_", "-"),
        type=str.lower if name in CHOICES else kind,
        default=default,
        choices=CHOICES.get(name),
        metavar=metavar,
        help=meaning + ("" if default in (None, "") else " (default %(default)s)"),
    )


def _repeated(
    group: argparse._ArgumentGroup | argparse.ArgumentParser,
    flag: str,
    metavar: str,
    meaning: str,
    kind: Callable[[str], object] = str,
) -> None:
    group.add_argument(
        flag, action="append", default=[], type=kind, metavar=metavar, help=f"{meaning}; may be repeated"
    )


def _add_tables(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("spreadsheets, for what they do not state")
    _setting(group, "base_kv", "line to line", float, "KV")
    _setting(group, "base_mva", "of per-unit figures", float, "MVA")
    _repeated(group, "--source-bus", "BUS", "a bus that a substation feeds")
    _setting(group, "source_pu", "the voltage that the sources hold", float, "PU")
    _setting(group, "power_factor", "of loads with no reactive power", float, "X")
    _repeated(group, "--tie", "NAME", "a branch that is open, by name or as FROM-TO")
    _repeated(group, "--column", "HEADER=MEANING[:UNIT]", "how to read a column, such as R=r:ohm", _column)
    _repeated(group, "--part", "FILE", "a further file of the tables, or of a CGMES model", absolute)


def _add_reliability(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reliability")
    group.add_argument("--devices", dest="devices_file", type=absolute, metavar="FILE", help="CSV of switch, type, ...")
    group.add_argument(
        "--not-customer",
        dest="not_customers",
        action="extend",
        nargs="+",
        default=[],
        metavar="PATTERN",
        help="loads that are no customers, such as IP*",
    )
    _setting(group, "failure_rate", "faults a km-year of primary line, where the model states none", float, "RATE")
    _setting(group, "repair_hours", "where the model states none", float, "H")
    _setting(group, "switching_hours", "to isolate a fault and transfer load", float, "H")
    group.add_argument("--keep-reliability", action="store_true", help="no plan may end with a higher SAIFI or SAIDI")
    _setting(group, "interruption_cost", "per MWh not supplied; joins the plan's value", float, "PRICE")
    group = parser.add_argument_group("protection")
    group.add_argument("--source-ohms", type=_four_numbers, metavar="R1,X1,R0,X0", help="in place of the model's")
    _setting(group, "fault_ohms", "in the weakest earth fault", float, "OHM")
    _setting(group, "fault_margin", "warn if the weakest fault is under this many times the pickup", float, "X")
    _setting(group, "load_margin", "warn if the pickup is under this many times the load", float, "X")
    _setting(group, "rating_share", "warn if the load is over this share of the rating", float, "X")
    _setting(group, "interrupting_share", "warn if a fault is over this share of the interrupting rating", float, "X")
    _setting(group, "blade_current", "warn if a blade or a fuse must switch more", float, "A")


def _study_options() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)
    loads = parser.add_argument_group("loads and files")
    _setting(loads, "objective", "what to minimise; auto is the longest period that the model describes")
    loads.add_argument("--days", type=_day_counts, metavar="W,S,U", help="the month's weekdays, Saturdays and Sundays")
    _setting(loads, "month", "take the day counts from the calendar", metavar="YYYY-MM")
    _repeated(loads, "--holiday", "DATE", "a day of that month that counts as a Sunday")
    _repeated(loads, "--day", "DAY=FILE", "OpenDSS load shapes for weekday, saturday or sunday", _named_file)
    loads.add_argument("--profile", type=absolute, metavar="FILE", help="CSV of load multipliers or meter readings")
    _setting(loads, "profile_unit", "of the profile's values; auto reads the header")
    _setting(loads, "load_scale", "multiply every load, for growth", float, "X")
    loads.add_argument("--every-step", action="store_true", help="solve the plan at every step, not at a sample")
    _setting(loads, "metered_mwh", "scale the loads to the month's energy at the feeder head", float, "MWH")
    loads.add_argument("--coordinates", type=absolute, metavar="FILE", help="CSV of bus, x, y")
    _setting(loads, "crs", "the system of projected coordinates, for KML and GeoJSON", metavar="EPSG:CODE")
    _repeated(loads, "--include", "WRITTEN=FILE", "use FILE where the script includes WRITTEN", _named_file)
    loads.add_argument(
        "--with",
        dest="neighbours",
        action="extend",
        nargs="+",
        default=[],
        type=absolute,
        metavar="FEEDER",
        help="a neighbour's OpenDSS master, joined at the ties",
    )
    _setting(loads, "encoding", "of the model's text, such as cp1251 (default: detected)", metavar="NAME")
    _add_tables(parser)
    rules = parser.add_argument_group("rules")
    _setting(rules, "vmin", "lowest voltage", float, "PU")
    _setting(rules, "vmax", "highest voltage", float, "PU")
    _setting(rules, "voltage_rule", "a maneuver may not lower the moved load's voltage")
    _setting(rules, "switchable", "which lines may be operated")
    rules.add_argument("--operate-fuses", action="store_true", help="treat fuses as switches")
    rules.add_argument(
        "--allow-reverse-regulators", action="store_true", help="let a maneuver feed a regulator from its load side"
    )
    _repeated(rules, "--lock", "NAME", "a switch that must stay as it is")
    _setting(rules, "parallel_voltage", "warn above this voltage across the open tie", float, "PU")
    _setting(rules, "parallel_angle", "warn above this angle across the open tie", float, "DEG")
    _setting(rules, "parallel_current", "warn above this current through the closed tie", float, "A")
    _add_reliability(parser)
    outages = parser.add_argument_group("outages")
    _setting(outages, "emergency_vmin", "lowest voltage during an outage", float, "PU")
    _setting(outages, "emergency_loading", "of the normal rating, where the model states no emergency one", float, "X")
    _setting(outages, "outage_hours", "when the limits must hold: peak, all, or such as 8-17", metavar="HOURS")
    paper = parser.add_argument_group("the printed order")
    _setting(paper, "order_number", "by default the date and a digest of the steps", metavar="TEXT")
    _setting(paper, "title", "by default the feeder's name", metavar="TEXT")
    _setting(paper, "author", "who prepared it", metavar="TEXT")
    search = parser.add_argument_group("search")
    _setting(search, "method", "classic is the paper's, and much slower")
    _setting(search, "order", "classic only: the order in which ties are visited")
    _setting(search, "generations", "classic only", int, "N")
    _setting(search, "population", "classic only", int, "N")
    _setting(search, "seed", "the same seed gives the same plan", int, "N")
    _setting(search, "max_maneuvers", "find the best plan of at most this length", int, "N")
    _setting(
        search,
        "alternatives",
        "solve the alternatives or only estimate them; auto solves where that is quick",
    )
    money = parser.add_argument_group("money")
    _setting(money, "energy_price", "per MWh", float, "PRICE")
    _setting(money, "switch_cost", "per device operated", float, "COST")
    money.add_argument("--currency", default=_DEFAULTS.currency, metavar="TEXT", help="a label (default: the system's)")
    _setting(money, "load_factor", "mean over peak load; turns a snapshot's kW into energy", float, "X")
    _setting(money, "payback_months", "leave out maneuvers that pay back later; 0 turns this off", float, "N")
    return parser


def _csv_options() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)
    group = parser.add_argument_group("CSV")
    group.add_argument(
        "--separator",
        type=lambda text: _SEPARATORS.get(text, text),
        default=",",
        help=", ; or tab (default ,)",
    )
    group.add_argument("--decimal", default=".", metavar="MARK", help=". or , (default .)")
    return parser


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="dnr", description="Find loss-reducing switching orders for feeders.")
    parser.add_argument("--version", action="version", version=f"DNR Desktop {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    study, table = _study_options(), _csv_options()

    def command(name: str, meaning: str, subject: str, *parents: argparse.ArgumentParser) -> argparse.ArgumentParser:
        # Abbreviations would stop working as soon as a release added a similar option.
        sub = commands.add_parser(name, help=meaning, description=meaning, parents=parents, allow_abbrev=False)
        sub.add_argument("path", type=absolute, metavar=subject)
        sub.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
        return sub

    out_help = "a file to write: .csv .xlsx .pdf .dss .m .json .kml .geojson or .dnr; may be repeated"
    command("inspect", "Show what was read, and its problems.", "FEEDER", study)
    evaluate = command("evaluate", "Judge the switch operations that you name.", "FEEDER", study)
    _repeated(evaluate, "--close", "NAME", "a switch to close")
    _repeated(evaluate, "--open", "NAME", "a switch to open")
    optimize = command("optimize", "Find a plan that cuts losses.", "FEEDER", study, table)
    optimize.add_argument("--out", action="append", default=[], type=absolute, metavar="FILE", help=out_help)
    optimize.add_argument("--check-backup", action="store_true", help="compare every outage before and after the plan")
    outage = command("outage", "Isolate a section, and restore the rest.", "FEEDER", study, table)
    which = outage.add_mutually_exclusive_group(required=True)
    which.add_argument("--at", metavar="NAME", help="the line, transformer, source or bus that is out")
    which.add_argument("--all", action="store_true", help="every section in turn")
    outage.add_argument("--planned", action="store_true", help="transfer first, so that no one else is interrupted")
    outage.add_argument("--out", action="extend", nargs="+", default=[], type=absolute, metavar="FILE", help=out_help)
    export = command("export", "Write a saved study's accepted maneuvers.", "STUDY", table)
    export.add_argument(
        "--out", action="extend", nargs="+", required=True, type=absolute, metavar="FILE", help=out_help
    )
    export.add_argument("--all", action="store_true", help="add the maneuvers that are still proposed")
    export.add_argument("--outage", metavar="NAME", help="write the study's outage of this element instead")
    export.add_argument("--feeder", type=absolute, metavar="FILE", help="where the feeder is now, if it has moved")
    _repeated(export, "--include", "WRITTEN=FILE", "use FILE where the script includes WRITTEN", _named_file)
    batch = command("batch", "Optimize every feeder under a folder.", "FOLDER", study, table)
    batch.add_argument("--out", required=True, type=absolute, metavar="FOLDER", help="where the results go")
    batch.add_argument("--pattern", metavar="GLOB", help="only files that match, such as *AnualA.dss")
    batch.add_argument("--workers", type=_positive, metavar="N", help="feeders at once (default: one for each core)")
    batch.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    batch.add_argument(
        "--time-limit", type=_positive, default=3600, metavar="SECONDS", help="for each feeder (default 3600)"
    )
    return parser


def settings_from(arguments: argparse.Namespace) -> Settings:
    given = {field.name: getattr(arguments, field.name) for field in fields(Settings) if field.name in arguments}
    day_files = {day.lower(): file for day, file in arguments.day}
    given |= {"source_buses": tuple(arguments.source_bus), "ties": tuple(arguments.tie)}
    given |= {"columns": dict(arguments.column), "parts": tuple(arguments.part)}
    given["devices"] = read_devices(arguments.devices_file) if arguments.devices_file else DeviceTable()
    given["neighbours"] = tuple(arguments.neighbours)
    given["not_customer"] = tuple(arguments.not_customers)
    return Settings(**given, holidays=tuple(arguments.holiday), day_files=day_files, includes=dict(arguments.include))
