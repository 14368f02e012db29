"""An open MATPOWER case."""

import re
from pathlib import Path

import pandapower as pp

from dnr_desktop.common.files import digest
from dnr_desktop.engines.pandapower.power_flow import configured
from dnr_desktop.network.feeder import Configuration
from dnr_desktop.readers.matpower.case_file import MatpowerCase, case_text, read_case
from dnr_desktop.readers.matpower.net import STATUS_COLUMN, case_to_net, emergency_shares, unused_fields
from dnr_desktop.readers.pandapower.model import NetModel, NetOrigin, model_bytes, reading
from dnr_desktop.readers.pandapower.net_file import ReadNet
from dnr_desktop.readers.pandapower.unknown import unused_columns
from dnr_desktop.readers.source import ModelSource


class MatpowerModel(NetModel):
    """Solved as a pandapower network, and exported as either."""

    def __init__(self, source: ModelSource, case: MatpowerCase, files: dict[Path, str]) -> None:
        net, notices = case_to_net(case, source.path)
        read = ReadNet(net, notices, unused_fields(case), rated_in_mva=True, emergency_shares=emergency_shares(case))
        super().__init__(source, read, NetOrigin("matpower", files, not_used=unused_columns(net)))
        self._net, self._case = net, case

    def model_after(self, configuration: Configuration, suffix: str) -> bytes:
        changes = self.changes(configuration)
        if suffix == ".json":
            return pp.to_json(configured(self._net, changes)).encode()
        branch = self._case["branch"].copy()
        for _, index, _, closed in changes:
            branch[index, STATUS_COLUMN] = closed
        name = "case_" + re.sub(r"\W", "_", self.feeder.name, flags=re.ASCII)[:40]
        return case_text(self._case | {"branch": branch}, name, "The configuration after the plan.").encode()


def open_case(source: ModelSource) -> MatpowerModel:
    path = source.path
    data = model_bytes(path)
    with reading(path):
        return MatpowerModel(source, read_case(data, path, source.encoding), {path: digest(data)})
