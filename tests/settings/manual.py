"""The manual's tables of options, made from the declarations. `python -m tests.settings.manual` writes them."""

import argparse

from dnr_desktop.cli.arguments import make_parser
from dnr_desktop.settings.declaration import Group
from dnr_desktop.settings.kinds import Choice, Number, OnOrOff, Repeated
from dnr_desktop.settings.settings import SETTINGS
from tests.manual.pages import DOCS, with_made_part

PAGE = DOCS / "options.md"


def _option(setting):
    option = f"`{setting.flag} {setting.written}`" if setting.written else f"`{setting.flag}`"
    return f"{option}..." if isinstance(setting.kind, Repeated) else option


def _allowed(kind):
    if isinstance(kind, Choice):
        return ", ".join(f"`{word}`" for word in kind.labels)
    return kind.span.text if isinstance(kind, Number) else ""


def _row(setting):
    meaning = f"**{setting.label}.** {setting.help}".replace("IP*", "`IP*`")
    if setting.manual:
        meaning += f" [More]({setting.manual})"
    default = "off" if isinstance(setting.kind, OnOrOff) else setting.default_in_words
    return f"| {_option(setting)} | {default} | {_allowed(setting.kind)} | {meaning} |"


def _settings():
    lines = [
        "",
        "## Settings",
        "",
        "Every command takes these, except `export` and `carried-out`, which use the study's.",
    ]
    for group in Group:
        lines += ["", f"### {group.value}", "", "| Option | Default | Allowed | Meaning |", "|---|---|---|---|"]
        lines += [_row(each) for each in SETTINGS.values() if each.group is group]
    return lines


def command_parsers():
    """By the command's name."""
    return next(each for each in make_parser()._actions if isinstance(each, argparse._SubParsersAction)).choices


def _own_rows(parser):
    """Of the options that are not settings."""
    rows = []
    for action in parser._actions:
        if action.option_strings and action.dest not in (*SETTINGS, "help"):
            value = "{" + ",".join(action.choices) + "}" if action.choices else action.metavar or ""
            written = f"{action.option_strings[0]} {value}".strip()
            meaning = action.help.replace("*AnualA.dss", "`*AnualA.dss`")
            rows.append(f"| `{written}` | {meaning[0].upper()}{meaning[1:]} |")
    return rows


def _commands():
    rows_by_command = {name: _own_rows(parser) for name, parser in command_parsers().items()}
    shared = [row for row in rows_by_command["inspect"] if all(row in rows for rows in rows_by_command.values())]
    heading = ["", "| Option | Meaning |", "|---|---|"]
    lines = ["", "## Each command's own options", "", "Every command takes these:", *heading, *shared]
    for name, rows in rows_by_command.items():
        lines += ["", f"### dnr {name}", *heading, *(row for row in rows if row not in shared)]
    return lines


def _python_names():
    renamed = [each for each in SETTINGS.values() if each.flag != "--" + each.name.replace("_", "-")]
    return [
        "",
        "## Names in Python",
        "",
        "In Python and in a study file, a setting has its option's name with underscores, except for these:",
        "",
        "| Option | Name |",
        "|---|---|",
        *(f"| `{each.flag}` | `{each.name}` |" for each in renamed),
    ]


def _without_effect():
    flags_by_reason = {}
    for setting in SETTINGS.values():
        for reason in setting.unused_when:
            flags_by_reason.setdefault(reason.why.text, []).append(f"`{setting.flag}`")
    return [
        "",
        "## Options with no effect",
        "",
        "An option that can do nothing on the model, or beside the other options, is",
        "[listed as not used](inputs.md#what-is-not-used) with the reason, and the window says the same below it.",
        "`--source-pu`, `--source-bus`, `--tie` and `--part` were meant to overrule the model, so the rules that they",
        "bear on are then partly checked.",
        "",
        "| Option | The reason that it may have none |",
        "|---|---|",
        *(f"| {', '.join(flags)} | {why} |" for why, flags in flags_by_reason.items()),
    ]


def current_page():
    return with_made_part(PAGE, [*_settings(), *_commands(), *_without_effect(), *_python_names()])


if __name__ == "__main__":
    PAGE.write_text(current_page(), "utf-8")
