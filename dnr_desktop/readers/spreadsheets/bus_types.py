"""Which buses a column of types makes sources. Programs number the types each in their own way."""

from collections import Counter

from dnr_desktop.common.notices import attention, note
from dnr_desktop.common.sentences import buses, say
from dnr_desktop.common.wording import listed
from dnr_desktop.readers.spreadsheets.findings import Findings
from dnr_desktop.readers.spreadsheets.legends import legend_in
from dnr_desktop.readers.spreadsheets.network import Network, bus_key
from dnr_desktop.readers.spreadsheets.values import Record
from dnr_desktop.readers.spreadsheets.vocabulary import LOAD_BUS_WORDS, NO, SOURCE_WORDS, YES, key_of, words_of
from dnr_desktop.settings.model_files import TableOptions

_SOURCE, _PV, _LOAD, _ISOLATED = "source", "pv", "load", "isolated"
_MATPOWER = {"0": _LOAD, "1": _LOAD, "2": _PV, "3": _SOURCE, "4": _ISOLATED}


def _named_type(text: str) -> str:
    keys = {key_of(text), *words_of(text)} if len(words_of(text)) < 3 else {key_of(text)}
    for kind, spellings in ((_LOAD, LOAD_BUS_WORDS - {"bus", "node"}), (_PV, {"pv"}), (_SOURCE, SOURCE_WORDS)):
        if keys & spellings:
            return kind
    return _LOAD if keys <= LOAD_BUS_WORDS else ""


def _numbered_types(by_code: dict[str, list[str]], fed: set[str], loaded: set[str]) -> dict[str, str] | None:
    """A source is where the branches start, and few buses are one. None if no code fits that."""
    if "3" in by_code and by_code.keys() <= _MATPOWER.keys():
        is_fed_load = any(key in fed and key in loaded for key in by_code["3"])
        unfed_others = any(key not in fed for code in by_code.keys() - {"3", "4"} for key in by_code[code])
        if not is_fed_load or (len(by_code["3"]) == 1 and not unfed_others):
            return _MATPOWER
    if len(by_code) == 1:
        return dict.fromkeys(by_code, _LOAD)
    commonest = max(by_code, key=lambda code: len(loaded.intersection(by_code[code])))
    sources = [code for code, keys in by_code.items() if code != commonest and not fed.intersection(keys)]
    if len(sources) != 1:
        return None
    # Textbooks that number the source 1 give 2 to a bus that holds its voltage.
    others = {"2": _PV} if sources == ["1"] else {}
    return {code: others.get(code, "") for code in by_code} | {commonest: _LOAD, sources[0]: _SOURCE}


def _types_of_codes(
    network: Network, records: list[Record], loaded: set[str], options: TableOptions, findings: Findings
) -> dict[str, str]:
    """For the codes of one table."""
    table = records[0].table
    column = table.column("source")
    assert column
    by_code: dict[str, list[str]] = {}
    for record in records:
        by_code.setdefault(key_of(record.texts["source"]), []).append(bus_key(record.texts["bus"]))
    legend = legend_in(f"{column.header} {column.legend}")
    types = {code: _named_type(legend.get(code, code)) for code in by_code}
    numbered = {code: keys for code, keys in by_code.items() if code.isdigit()}
    is_type = bool({"type", "tipo", "code"} & set(words_of(column.header))) or not numbered.keys() <= {"0", "1"}
    if not is_type:
        return {code: kind or (_SOURCE if code in YES else _LOAD if code in NO else "") for code, kind in types.items()}
    if not numbered or _SOURCE in types.values():
        return types
    fed = {each.ends[1] for each in network.branches if not each.is_open}
    found = _numbered_types(numbered, fed, loaded)
    if found is None and not options.source_buses:
        counts = listed(f"{len(keys):,} of type {code}" for code, keys in sorted(numbered.items()))
        text = f"the bus types do not show which is the source: there are {counts}."
        findings.fault(table.place(table.header_row, column), text, "--source-bus for each source")
    elif found and found is not _MATPOWER and not options.source_buses:
        for code in (code for code, kind in found.items() if kind == _SOURCE):
            sentence = say(
                "The bus types are not MATPOWER's. Type {code} is taken as the source, since no branch feeds {names}.",
                code=code,
                names=buses(network.buses[key].name for key in numbered[code]),
            )
            findings.note(attention("source_type_assumed", sentence))
    return types | (found or dict.fromkeys(numbered, _LOAD))


def read_bus_types(network: Network, bus_rows: list[Record], options: TableOptions, findings: Findings) -> None:
    with_loads = (each for each in (*bus_rows, *(each.record for each in network.branches)) if each.has_load)
    loaded = {bus_key(each.texts.get("bus") or each.texts.get("to", "")) for each in with_loads}
    by_table: dict[int, list[Record]] = {}
    for record in bus_rows:
        if "bus" in record.texts and key_of(record.texts.get("source", "")):
            by_table.setdefault(id(record.table), []).append(record)
    for records in by_table.values():
        types = _types_of_codes(network, records, loaded, options, findings)
        kinds = {bus_key(each.texts["bus"]): types[key_of(each.texts["source"])] for each in records}
        loaded_sources = Counter(kinds.get(key) == _SOURCE for key in loaded)
        if loaded_sources[True] > max(loaded_sources[False], 1):
            # Such as a column “Substation” that says which one feeds each bus.
            table = records[0].table
            text = f"it would make sources of {loaded_sources[True]:,} of the {len(loaded):,} buses that have load."
            if not options.source_buses:
                findings.fault(table.place(table.header_row, table.column("source")), text, "--source-bus for each")
            continue
        for record in records:
            bus = network.buses[key := bus_key(record.texts["bus"])]
            bus.is_source |= kinds[key] == _SOURCE
            bus.holds_voltage |= kinds[key] == _PV
            bus.in_service &= kinds[key] != _ISOLATED
            if not kinds[key]:
                sentence = say("Bus types that are not known, and are taken as no source: {names}.")
                findings.note(note("unknown_bus_type", sentence), record.texts["source"])
