"""An open pandapower network, whether its own file gave it or another format was converted to it."""

import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from dnr_desktop.common.files import digest, read_bytes
from dnr_desktop.common.notices import Notice
from dnr_desktop.engines.pandapower.elements import LOAD_COLUMNS
from dnr_desktop.engines.pandapower.engine import PandapowerEngine
from dnr_desktop.engines.pandapower.power_flow import REFUSALS
from dnr_desktop.engines.pandapower.series import TableSeries
from dnr_desktop.engines.pandapower.topology import Topology
from dnr_desktop.errors import InputError
from dnr_desktop.network.feeder import Configuration, Feeder
from dnr_desktop.network.not_used import NotUsed
from dnr_desktop.readers.pandapower.annotations import annotated
from dnr_desktop.readers.pandapower.caveats import caveats
from dnr_desktop.readers.pandapower.converted import Converted
from dnr_desktop.readers.pandapower.describe import describe
from dnr_desktop.readers.pandapower.document import edited_text
from dnr_desktop.readers.pandapower.equipment import read_equipment
from dnr_desktop.readers.pandapower.net_file import ReadNet, read_document, read_net
from dnr_desktop.readers.pandapower.not_applied import not_applied, stated_voltage_limits
from dnr_desktop.readers.pandapower.schedules import schedules_of, table_series
from dnr_desktop.readers.pandapower.unbalance import choose_phase_count
from dnr_desktop.readers.pandapower.unknown import unused_columns
from dnr_desktop.readers.source import ModelSource


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Keeps pandapower quiet, and names the file in what it raises."""
    logging.getLogger("pandapower").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except REFUSALS as error:
            raise InputError(f"{path} has a damaged table ({type(error).__name__}: {error}).") from None


def model_bytes(path: Path) -> bytes:
    data = read_bytes(path)
    if not data.strip():
        raise InputError(f"{path} is empty.")
    return data


@dataclass(frozen=True)
class NetOrigin:
    """What a network was read from, and what the user must be told of that reading."""

    format: str
    files: dict[Path, str]
    notices: Sequence[Notice] = ()
    not_used: Sequence[NotUsed] = ()


def _series_of(read: ReadNet, steady_loads: bool) -> TableSeries:
    """A profile takes the place of the loads' own series."""
    replaced = LOAD_COLUMNS if steady_loads else ()
    links = {
        (table, column, index): link for (table, column, index), link in read.links.items() if table not in replaced
    }
    return table_series(read.net, links)


def _feeder_of(read: ReadNet, origin: NetOrigin, topology: Topology, series: TableSeries) -> Feeder:
    net, rows = read.net, topology.rows
    phases = choose_phase_count(net)
    notices = [*origin.notices, *phases.notices, *read.notices, *caveats(net, rows)]
    feeder = describe(net, topology, read.regulated_ends, phases.phase_count, origin.format, origin.files, notices)
    by_index = read.emergency_shares
    shares = {branch: by_index[row.index] for branch, row in enumerate(rows) if row.index in by_index}
    feeder = replace(
        feeder,
        schedules=schedules_of(net, phases.phase_count, series, read.links),
        equipment=replace(read_equipment(net, read.objects, topology), emergency_share=shares),
        not_used=(*read.not_used, *origin.not_used, *phases.not_used, *not_applied(net, origin.format)),
        stated_voltage_limits=stated_voltage_limits(net, topology, origin.format),
    )
    return annotated(feeder, net, rows)


class NetModel(PandapowerEngine):
    """The engine on a network that has been read. A subclass says how it is exported."""

    def __init__(self, source: ModelSource, read: ReadNet, origin: NetOrigin) -> None:
        topology = Topology(read.net, source.path, read.fused_switches)
        series = _series_of(read, source.steady_loads)
        super().__init__(read.net, topology, _feeder_of(read, origin, topology, series), series, read.rated_in_mva)


class DocumentModel(NetModel):
    """Exported as the document that it was read from, with only its switches changed."""

    def __init__(self, source: ModelSource, document: bytes | str, read: ReadNet, origin: NetOrigin) -> None:
        super().__init__(source, read, origin)
        self._source, self._document = source, document

    def model_after(self, configuration: Configuration, suffix: str) -> bytes:
        with reading(self._source.path):
            document = read_document(self._document, self._source.path, self._source.encoding)
            return edited_text(document, self.changes(configuration)).encode()


def open_network(source: ModelSource) -> DocumentModel:
    path = source.path
    data = model_bytes(path)
    with reading(path):
        read = read_net(data, path, source.encoding)
        origin = NetOrigin("pandapower", {path: digest(data)}, not_used=unused_columns(read.net))
        return DocumentModel(source, data, read, origin)


def open_converted(source: ModelSource, convert: Callable[[], Converted]) -> DocumentModel:
    """The network's columns are its converter's making, so that accounts for what its own files state."""
    with reading(source.path):
        converted = convert()
        origin = NetOrigin(converted.format, converted.files, converted.notices, converted.not_used)
        model = DocumentModel(source, converted.document, read_net(converted.document, source.path, None), origin)
    model.feeder = replace(model.feeder, title=converted.title)
    return model
