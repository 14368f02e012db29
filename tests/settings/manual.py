"""The manual's tables of options, made from the declarations. `python -m tests.settings.manual` writes them."""

from pathlib import Path

from dnr_desktop.settings.declaration import Group
from dnr_desktop.settings.kinds import Choice, Number, OnOrOff, Repeated
from dnr_desktop.settings.settings import SETTINGS

PAGE = Path(__file__).parents[2] / "docs" / "command-line.md"
BEGIN = "<!-- Made from dnr_desktop/settings by `python -m tests.settings.manual`. -->\n"
END = "<!-- End of what is made. -->\n"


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


def tables():
    lines = []
    for group in Group:
        lines += ["", f"### {group.value}", "", "| Option | Default | Allowed | Meaning |", "|---|---|---|---|"]
        lines += [_row(each) for each in SETTINGS.values() if each.group is group]
    flags_by_reason = {}
    for setting in SETTINGS.values():
        for reason in setting.unused_when:
            flags_by_reason.setdefault(reason.why.text, []).append(f"`{setting.flag}`")
    lines += [
        "",
        "### Options with no effect",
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
    return "\n".join(lines) + "\n\n"


def current_page():
    before, _, rest = PAGE.read_text("utf-8").partition(BEGIN)
    return before + BEGIN + tables() + rest[rest.index(END) :]


if __name__ == "__main__":
    PAGE.write_text(current_page(), "utf-8")
