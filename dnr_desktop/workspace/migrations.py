"""From the study files of earlier releases to today's, one format at a time.

Whatever is not as a release wrote it is left as it is, for the validation to name.
"""

from collections.abc import Iterator
from typing import Any

from dnr_desktop.common.notices import Severity
from dnr_desktop.flows.start import SAMPLED_PERIOD
from dnr_desktop.studies.restoration.records import OLDER_HAZARD

Document = dict[str, Any]


def _records(owner: Document, key: str) -> list[Document]:
    """The record under that key, or those in the list there."""
    found = owner.get(key)
    return [each for each in (found if isinstance(found, list) else [found]) if isinstance(each, dict)]


def _rename(record: Document, old: str, new: str) -> None:
    if old in record:
        record[new] = record.pop(old)


def _from_format_1(document: Document) -> None:
    """It had no outages. A release that knows none must not open a later study, and then save it without them."""
    for review in _records(document, "review"):
        review["outages"] = []
    document["version"] = 2


def _notice(text: str, period: object) -> Document:
    """Only its words tell what an old warning was. One that they do not place stays in view, asking for attention."""
    if text.startswith("HAZARD"):
        return {"code": OLDER_HAZARD, "severity": Severity.DANGER, "sentence": text}
    if text.startswith("DO NOT PARALLEL"):
        return {"code": "out_of_phase", "severity": Severity.DANGER, "sentence": text}
    if text == period:
        return {"code": SAMPLED_PERIOD, "severity": Severity.NOTE, "sentence": text}
    return {"code": "older_warning", "severity": Severity.ATTENTION, "sentence": text}


def _device_notices(owner: Document, key: str, severity: Severity) -> None:
    for each in _records(owner, key):
        _rename(each, "text", "sentence")
        cannot_switch = key == "warnings" and each.get("code") == "blade"
        each["severity"] = Severity.DANGER if cannot_switch else severity


def _with_notices(record: Document) -> None:
    """A baseline, maneuver, outage, move or parallel, with all those that it holds."""
    if isinstance(warnings := record.pop("warnings", None), list):
        record["notices"] = [
            _notice(each, record.get("period")) if isinstance(each, str) else each for each in warnings
        ]
    for check in _records(record, "checks"):
        _rename(check, "text", "sentence")
    _device_notices(record, "not_checked", Severity.NOT_CHECKED)
    for protection in _records(record, "protection"):
        _device_notices(protection, "warnings", Severity.ATTENTION)
        _device_notices(protection, "not_checked", Severity.NOT_CHECKED)
    for inner in (*_records(record, "parallel"), *_records(record, "moves")):
        _with_notices(inner)


def _maneuvers(review: Document) -> Iterator[Document]:
    yield from _records(review, "maneuvers")
    yield from _records(review, "alternatives")
    for rejection in _records(review, "rejections"):
        yield from _records(rejection, "maneuver")


def _from_format_2(document: Document) -> None:
    """Its sentences were plain text, which is read as verbatim, and its warnings had no code or severity."""
    for baseline in _records(document, "baseline"):
        _with_notices(baseline)
    for review in _records(document, "review"):
        for maneuver in _maneuvers(review):
            _rename(maneuver, "outlook", "robustness")
            _with_notices(maneuver)
        for outage in _records(review, "outages"):
            _rename(outage, "limit_text", "reason")
            _with_notices(outage)
        _mend_untyped_arguments(review)
    document["version"] = 3


def _mend_untyped_arguments(review: Document) -> None:
    """A program's `reason` and `planned` were saved as given, even as None."""
    for rejection in _records(review, "rejections"):
        if not isinstance(reason := rejection.get("reason", ""), str):
            rejection["reason"] = "" if reason is None else str(reason)
    for outage in _records(review, "outages"):
        if outage.get("planned", False) is None:
            outage["planned"] = False


def migrate(document: Document) -> None:
    """In place. A format that is not known keeps its number."""
    if document.get("version") == 1:
        _from_format_1(document)
    if document.get("version") == 2:
        _from_format_2(document)
