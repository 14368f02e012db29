"""Small helpers for the sentences that users read."""

import re
from collections.abc import Iterable, Sequence


def printable(text: str) -> str:
    """For a terminal, which a name in a file must not steer."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def listed(names: Iterable[str], most: int = 5) -> str:
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def slashed(names: Sequence[str]) -> str:
    """reg1a, reg1b and reg1c are "reg1a/b/c"."""
    alike = len({name[:-1] for name in names}) == 1
    return "/".join([names[0], *(name[-1:] if alike else name for name in names[1:])])


def named(kind: str, names: Sequence[str]) -> str:
    """Every one, as a crew must find them all: "regulators A, B and C"."""
    return f"{kind}s {', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else f"{kind} {names[0]}"


def amount(value: float | None, decimals: int = 1, unit: str = "") -> str:
    if value is None or value != value:
        return "–"
    return f"{round(value, decimals) + 0.0:,.{decimals}f} {unit}".rstrip()


def loss_amount(value: float | None, unit: str, with_unit: bool = True) -> str:
    return amount(value, 2 if unit == "kW" else 1, unit if with_unit else "")


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def crew_name(name: str, number: str) -> str:
    """Where a switch has a number painted on it, that leads: the model's name may hold another, much like it."""
    if number and name == f"Line.{number}":
        return f"No. {number}"
    return f"No. {number} ({name})" if number else name
