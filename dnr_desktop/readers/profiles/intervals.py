"""Stamps that say more than a time: a whole interval, or which of a doubled hour's two passes they are."""

import re

_CLOCK = r"\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s?[ap]\.?\s?m\b\.?)?"
_ZONE = r"(?:\s?(?:z|utc|gmt|[a-z]{1,3}[sd]t|[cewb][er]t|mes?z)\b)?(?:\s?[-+]\d\d:?\d\d)?"
_UNTIL = r"\s+(?:to|until|a|às|as|até|ate|hasta|bis|à|-)\s+|\s*(?:[–—~/;,]|->|→|\.\.)\s*"
_DATE_AHEAD = r"-(?=\d{1,4}[-/.]\d\d?[-/.]\d)"
_INTERVAL = re.compile(
    rf"(?:from |de |das |von |[\[(])?(?P<start>.*?{_CLOCK}{_ZONE})(?:{_UNTIL}|{_DATE_AHEAD}).*?{_CLOCK}.*", re.I
)
_CLOCKS_ALONE = re.compile(rf"(?P<start>{_CLOCK})-{_CLOCK}", re.I)
_HOURS_ALONE = re.compile(r"(?P<start>[01]?\d|2[0-3])\s?h?\s?(?:[-–]|to|a|às)\s?(?P<end>\d\d?)\s?h?", re.I)
_NAMED_HOUR = re.compile(r"(?:he|h|hr|hour|hora)[ _]?(\d\d?[abx*]?)", re.I)
_DOUBLED = re.compile(r"\b(0?[0-4])\s?[abx*](?=:|$)|\b(0?[0-4]:\d\d)\s?(?:[bx*]|dst)$", re.I)


def interval_start(cell: str) -> str | None:
    """Of `2025-05-13 00:00 to 2025-05-13 01:00`, `00:00-00:15` or `13-14`. None if it is no interval."""
    if hours := _HOURS_ALONE.fullmatch(cell):
        return f"{hours['start']}:00" if (int(hours["end"]) - int(hours["start"])) % 24 == 1 else None
    match = _CLOCKS_ALONE.fullmatch(cell) or _INTERVAL.fullmatch(cell[:120])
    return match["start"] if match else None


def hour_number(cell: str) -> str | None:
    """Of `HE01` or `Hour 1`."""
    match = _NAMED_HOUR.fullmatch(cell)
    return match[1] if match else None


def without_doubling_marks(cells: list[str]) -> list[str]:
    """When clocks go back, exports write `02X`, `2*`, or `2A:00` and `2B:00`. The order of the rows says the same."""
    plain = {cell: _DOUBLED.sub(lambda match: match[1] or match[2], cell) for cell in set(cells)}
    return [plain[cell] for cell in cells]
