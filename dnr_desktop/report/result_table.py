"""A table of results as CSV, as a workbook, or as text for the clipboard."""

import io
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from dnr_desktop.analysis.result_tables import TABLES, Comparison, ResultColumn, ResultTable, SolvedState
from dnr_desktop.common.files import write_atomically
from dnr_desktop.common.sentences import EnglishText, say, say_counted, verbatim
from dnr_desktop.errors import InputError
from dnr_desktop.flows.proposed import connections_in_brief
from dnr_desktop.report.order_table import CsvStyle, csv_bytes
from dnr_desktop.studies.reconfiguration.maneuvers import configuration_after
from dnr_desktop.workspace import storage
from dnr_desktop.workspace.open_study import OpenStudy


def _cells(table: ResultTable, rows: np.ndarray) -> list[tuple[object, ...]]:
    """What is not known is left empty."""
    columns = [
        each.values[rows].tolist()
        if each.decimals is None
        else [value if math.isfinite(value) else None for value in each.values[rows].astype(float).tolist()]
        for each in table.columns
    ]
    return list(zip(*columns, strict=True))


def table_csv(table: ResultTable, rows: np.ndarray, style: CsvStyle) -> bytes:
    decimals = {each.heading: each.decimals or 0 for each in table.columns}
    return csv_bytes(tuple(decimals), _cells(table, rows), style, decimals)


def table_text(table: ResultTable, rows: np.ndarray, decimal: str) -> str:
    """In the words on the screen."""
    columns = [
        ResultColumn(
            verbatim(each.heading).text,
            np.array(each.words, object) if each.decimals is None else each.values,
            each.decimals,
        )
        for each in table.columns
    ]
    return table_csv(replace(table, columns=columns), rows, CsvStyle("\t", decimal)).decode("utf-8-sig")


def table_xlsx(table: ResultTable, rows: np.ndarray, caption: str) -> bytes:
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheet = book.add_worksheet(verbatim(table.title).text)
        bold = book.add_format({"bold": True, "bg_color": "#DDE5EE", "text_wrap": True, "valign": "top"})
        for place, each in enumerate(table.columns):
            form = None if each.decimals is None else book.add_format({"num_format": f"{0:.{each.decimals}f}"})
            sheet.set_column(place, place, 22 if each.decimals is None else 14, form)
            sheet.write_string(0, place, verbatim(each.heading).text, bold)
        for row, cells in enumerate(_cells(table, rows), start=1):
            for place, value in enumerate(cells):
                # write() would turn text that looks like a formula or a link into one.
                if isinstance(value, str) and value:
                    sheet.write_string(row, place, verbatim(value).text if isinstance(value, EnglishText) else value)
                elif value not in (None, ""):
                    sheet.write_number(row, place, value)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(rows), len(table.columns) - 1)
        book.add_worksheet(say("About").text).write_string(0, 0, caption)
    return data.getvalue()


def export_table(
    study: OpenStudy, path: Path, table: ResultTable, rows: np.ndarray, style: CsvStyle, caption: str
) -> None:
    if (suffix := path.suffix.lower()) not in (".csv", ".xlsx"):
        raise InputError(say("{path}: the ending of a table must be .csv or .xlsx.", path=path))
    storage.guard_inputs(study, path)
    if connections := connections_in_brief(study.feeder):
        named = ResultColumn(
            say("Proposed connections").english, np.array([connections for _ in table.elements], object)
        )
        table = replace(table, columns=[*table.columns, named])
    write_atomically(path, table_csv(table, rows, style) if suffix == ".csv" else table_xlsx(table, rows, caption))


def export_plan_table(study: OpenStudy, path: Path, name: str, include_proposed: bool, style: CsvStyle) -> None:
    """Every row, at the start and after the plan."""
    if (make := TABLES.get(str(name).capitalize())) is None:
        raise InputError(
            say("There is no table “{name}”. They are {names}.", name=name, names=", ".join(TABLES).lower())
        )
    base_case, plan = study.base_case, study.review.planned if include_proposed else study.review.accepted
    solutions = map(base_case.solved, (study.feeder.start, configuration_after(study.feeder, plan)))
    before, after = (
        SolvedState(base_case.grid, each.configuration, each if each.converged else None) for each in solutions
    )
    criteria, numbers = base_case.criteria, study.crew.by_switch
    table = make(
        Comparison(
            before, after, criteria.limits, base_case.load_scale, sorted(study.locked), criteria.unusable_ties, numbers
        )
    )
    caption = say_counted(
        "{file}. Before and after 1 maneuver.",
        "{file}. Before and after {count:,} maneuvers.",
        len(plan),
        file=study.feeder.path.name,
    ).text
    export_table(study, path, table, np.arange(len(table.elements)), style, caption)
