"""From the chosen feeders of a base to one OpenDSS script, with all that the script cannot say."""

import textwrap
from dataclasses import dataclass

from dnr_desktop.common.day_types import DAY_TYPES
from dnr_desktop.common.notices import Notice
from dnr_desktop.errors import InputError
from dnr_desktop.network.declared import YearFigures
from dnr_desktop.network.not_used import NotUsed
from dnr_desktop.readers.bdgd import accounting, layers
from dnr_desktop.readers.bdgd.codes import OPEN
from dnr_desktop.readers.bdgd.draft import plain_name
from dnr_desktop.readers.bdgd.index import Index
from dnr_desktop.readers.bdgd.network import NetworkWriter
from dnr_desktop.readers.bdgd.primary import read_primary
from dnr_desktop.readers.bdgd.switches import WrittenSwitch
from dnr_desktop.readers.bdgd.ties import OpenSwitch
from dnr_desktop.readers.circuits import Catalogue, ListedCircuit
from dnr_desktop.readers.opendss.export import WHOLE_MODEL_TITLE
from dnr_desktop.readers.source import ModelSource

_MOST_IN_TITLE = 3


@dataclass(frozen=True)
class Conversion:
    title: str
    script: str
    """Whole by itself, with the weekday's curves."""
    day_edits: dict[str, list[str]]
    """For each day type, the commands that give the load shapes its curves."""
    switches: list[WrittenSwitch]
    notices: tuple[Notice, ...]
    not_used: tuple[NotUsed, ...]
    declared: YearFigures


def _title(catalogue: Catalogue, chosen: list[ListedCircuit]) -> str:
    """The substations, where all their feeders were chosen; or else the feeders."""
    substations = dict.fromkeys(each.substation for each in chosen)
    is_whole = all(substations) and sum(len(catalogue.substations[code]) for code in substations) == len(chosen)
    codes = list(substations) if is_whole else [each.code for each in chosen]
    shown = "+".join(map(plain_name, codes[:_MOST_IN_TITLE]))
    return f"{shown}+{len(codes) - _MOST_IN_TITLE}" if len(codes) > _MOST_IN_TITLE else shown


def _comments(text: str) -> list[str]:
    return textwrap.wrap(" ".join(text.split()), 118, initial_indent="! ", subsequent_indent="!   ")


def _add_ties(writer: NetworkWriter, index: Index, switches: list[OpenSwitch], chosen: list[str]) -> None:
    ties = [each for each in switches if each.ends and all(end.feeder in chosen for end in each.ends)]
    rows = index.rows(layers.SWITCHES, sorted({tie.feeder for tie in ties}))
    by_code = {(row.CTMT, row.COD_ID): row for row in rows[rows.P_N_OPE == OPEN].itertuples()}
    written = set()
    for tie in ties:
        # A base may list a tie under both its feeders.
        key = tie.code, frozenset(tie.ends)
        if key not in written and (row := by_code.get((tie.feeder, tie.code))):
            written.add(key)
            writer.add_tie(tie, row)


def convert(index: Index, source: ModelSource) -> Conversion:
    catalogue = index.catalogue()
    chosen = catalogue.chosen(source.circuits, source.substations)
    codes = [each.code for each in chosen]
    feeders = index.rows(layers.FEEDERS).drop_duplicates("COD_ID").set_index("COD_ID", drop=False).loc[codes]
    writer = NetworkWriter(index, source.month)
    for feeder in feeders.itertuples():
        writer.add_feeder(read_primary(index, feeder))
    if not writer.draft.sources:
        raise InputError(" ".join(each.text for each in writer.draft.findings.notices))
    saved = index.fact("open_switches")
    switches = list(dict.fromkeys(OpenSwitch.from_saved(each) for code in codes for each in saved[code]))
    _add_ties(writer, index, switches, codes)
    writer.connections.write()
    notices = (
        *accounting.missing_layer_notices(index),
        *accounting.open_switch_notices(switches, codes),
        *writer.connections.notices(),
        *writer.draft.findings.notices,
        *accounting.assumptions(source.month),
    )
    day_edits = {day: writer.curves.edits_for(day) for day in DAY_TYPES}
    lines = [
        WHOLE_MODEL_TITLE,
        *_comments(f"{source.path.name}: {', '.join(codes)}"),
        *(line for notice in notices for line in _comments(notice.text)),
        "",
        *writer.draft.body(),
    ]
    for day in DAY_TYPES[1:]:
        lines += ["", f"! The load shapes above are a weekday's. These are a {day.capitalize()}'s."]
        lines += [f"! {edit}" for edit in day_edits[day]]
    return Conversion(
        title=_title(catalogue, chosen),
        script="\n".join([*lines, ""]),
        day_edits=day_edits,
        switches=writer.switches,
        notices=notices,
        not_used=tuple(accounting.not_used(index, codes)),
        declared=accounting.declared(index, feeders),
    )
