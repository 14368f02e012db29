"""Choosing the format by a file's ending, and writing it safely."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path

from dnr_desktop.common.files import write_atomically
from dnr_desktop.common.language import LANGUAGES, in_english, in_language
from dnr_desktop.common.log import logged_step
from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.network.field import CARRIED_OUT, FIELD_POSITIONS
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.layout.positions import lon_lat_positions
from dnr_desktop.readers.formats import MODEL_EXPORTS, format_of
from dnr_desktop.report.documents import DEFAULT_DOCUMENTS, Document, documents_named
from dnr_desktop.report.findings import Backup
from dnr_desktop.report.geo import order_geojson, order_kml
from dnr_desktop.report.order_report import OrderReport, order_report
from dnr_desktop.report.order_table import CsvStyle, order_csv
from dnr_desktop.report.outage_model import with_outage
from dnr_desktop.report.workbook import order_xlsx
from dnr_desktop.studies.reconfiguration.order import LossOrder
from dnr_desktop.studies.restoration.order import OutageOrder
from dnr_desktop.workspace import storage
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.orders import make_loss_order, make_outage_order
from dnr_desktop.workspace.outages import AFTER_MANEUVERS

_log = logging.getLogger(__name__)
FORMATS = {
    ".csv": say("Switching order, CSV").english,
    ".xlsx": say("Switching order, Excel").english,
    ".pdf": say("Printable order, PDF").english,
    **{suffix: model_export.title for suffix, model_export in MODEL_EXPORTS.items()},
    ".kml": "Google Earth",
    ".geojson": "GeoJSON",
    ".dnr": say("Study").english,
}


def why_unavailable(grid: Grid, suffix: str, crs: str | None = None) -> str | None:
    feeder = grid.feeder
    own_suffixes = [each.suffix for each in format_of(feeder).exports]
    if suffix in MODEL_EXPORTS and suffix not in own_suffixes:
        return say(
            "the model in {file} can be exported only as {names}",
            file=feeder.path.name,
            names=" or ".join(own_suffixes),
        ).english
    if suffix in (".kml", ".geojson"):
        try:
            lon_lat_positions(grid, crs)
        except InputError as error:
            return str(error).removesuffix(".")
    return None


def check_destination(path: Path, study: OpenStudy | None = None) -> None:
    """Before a long run, so that its result is not lost to a slip in a file name."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(say("{path}: the ending must be one of {names}.", path=path, names=" ".join(FORMATS)))
    if not path.parent.is_dir():
        raise InputError(say("{path} cannot be written: its folder does not exist.", path=path))
    if path.is_dir():
        raise InputError(say("{path} is a folder.", path=path))
    if study:
        storage.guard_inputs(study, path)
        model_export = MODEL_EXPORTS.get(path.suffix.lower())
        if model_export and path.is_file() and model_export.is_users_model(path):
            raise InputError(say("{path} is another feeder's master script, and is never overwritten.", path=path))
        if reason := why_unavailable(study.model.grid, path.suffix.lower(), study.settings.crs):
            raise InputError(say("{path} cannot be written: {reason}.", path=path, reason=reason))


def _comments_on_the_start(order: LossOrder | OutageOrder, comment_mark: str) -> bytes:
    """An exported model's changes hold those that lead to the study's start, and it says so where it can."""
    notices = [*order.notices, *(order.outage.notices if isinstance(order, OutageOrder) else ())]
    lines = [each.text for each in notices if each.code in (FIELD_POSITIONS, CARRIED_OUT, AFTER_MANEUVERS)]
    if not (lines and comment_mark):
        return b""
    lines.append(say("This file includes those changes.").text)
    return "".join(["\n", *(f"{comment_mark} {' '.join(line.split())}\n" for line in lines)]).encode()


def _for_people(report: OrderReport, suffix: str, documents: Sequence[Document]) -> bytes:
    if suffix == ".xlsx":
        return order_xlsx(report)
    from dnr_desktop.report.pdf.pages import order_pdf

    return order_pdf(report, documents)


def _contents(study: OpenStudy, order: LossOrder | OutageOrder, suffix: str, style: CsvStyle) -> bytes:
    if suffix == ".csv":
        return order_csv(order, style)
    if writer := {".kml": order_kml, ".geojson": order_geojson}.get(suffix):
        return writer(order)
    model = study.model.engine.model_after(order.states[-1], suffix)
    model += _comments_on_the_start(order, MODEL_EXPORTS[suffix].comment_mark)
    return model if isinstance(order, LossOrder) else with_outage(model, MODEL_EXPORTS[suffix], order)


def export(
    study: OpenStudy,
    path: Path,
    include_proposed: bool = False,
    style: CsvStyle | None = None,
    outage: str | None = None,
    parts: str | Iterable[str] = DEFAULT_DOCUMENTS,
    backup: Backup | None = None,
    language: str | None = None,
) -> Path | None:
    """Write the maneuvers' order, or that of the study's `outage` of this element. Returns what `storage.save` does.

    `parts` are the documents of a PDF. `backup` is that of these maneuvers, if it was checked. `language` is
    that of a PDF or a workbook, if it is not the current one. Programs read the other formats, which are in English.
    """
    suffix, documents = path.suffix.lower(), documents_named(parts)
    if language not in (None, *LANGUAGES):
        raise InputError(
            say("The language must be one of {words}, not “{given}”.", words=", ".join(LANGUAGES), given=language)
        )
    check_destination(path, study)
    if suffix == ".dnr":
        return storage.save(study, path)
    order = (
        make_loss_order(study, include_proposed)
        if outage is None
        else make_outage_order(study, outage, include_proposed)
    )
    storage.guard_inputs(study, path)
    with logged_step(_log, "Exporting %s", path):
        if suffix in (".pdf", ".xlsx"):
            with in_language(language):
                contents = _for_people(order_report(study, order, backup), suffix, documents)
        else:
            with in_english():
                contents = _contents(study, order, suffix, style or CsvStyle())
        write_atomically(path, contents)
    return None
