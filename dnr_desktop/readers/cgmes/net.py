"""A CGMES model as a pandapower network, with an account of all that it leaves out."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandapower as pp

from dnr_desktop.common.notices import Notice, note
from dnr_desktop.common.sentences import say
from dnr_desktop.common.wording import listed
from dnr_desktop.readers.cgmes.branches import add_impedances, add_lines, add_switches
from dnr_desktop.readers.cgmes.draft import Draft
from dnr_desktop.readers.cgmes.files import Gathered, gather
from dnr_desktop.readers.cgmes.injections import add_injections
from dnr_desktop.readers.cgmes.limits import FlowLimits, add_voltage_limits
from dnr_desktop.readers.cgmes.loads import add_consumers, add_shunts
from dnr_desktop.readers.cgmes.names import name_elements
from dnr_desktop.readers.cgmes.nodes import Nodes
from dnr_desktop.readers.cgmes.objects import Objects
from dnr_desktop.readers.cgmes.switches import classify_switches
from dnr_desktop.readers.cgmes.transformers import add_transformers
from dnr_desktop.readers.cgmes.unused import omit_what_was_not_read
from dnr_desktop.readers.pandapower.converted import Converted


def _network(draft: Draft, nodes: Nodes) -> Any:
    limits = FlowLimits(draft)
    add_lines(draft, nodes, limits)
    add_switches(draft, nodes, limits)
    add_impedances(draft, nodes)
    regulations = add_transformers(draft, nodes, limits)
    add_consumers(draft, nodes)
    add_shunts(draft, nodes)
    add_injections(draft, nodes)
    add_voltage_limits(draft, nodes)
    limits.omit_the_rest()
    net = draft.network()
    for regulation in regulations:
        regulation.add_to(net)
    if net.gen.loc[~net.gen.slack, ["min_q_mvar", "max_q_mvar"]].notna().any(axis=None):
        net.user_pf_options["enforce_q_lims"] = True
    return net


def _file_notices(gathered: Gathered) -> Iterator[Notice]:
    dynamics = [Path(each.name).name for each in gathered.profiles if each.header.kind == "DY"]
    if unused := gathered.passed_over + dynamics:
        yield note(
            "files_not_read", say("Files that a power flow has no use for are not read: {files}.", files=listed(unused))
        )
    if len(gathered.files) > 1:
        files = listed((file.name for file in gathered.files), 20)
        yield note("files_read_as_one", say("These files are read as one model: {files}.", files=files))


def convert_cgmes(path: Path, parts: tuple[Path, ...] = ()) -> Converted:
    gathered = gather(path, parts)
    draft = Draft(Objects(gathered.profiles, path))
    nodes = Nodes(draft)
    net = _network(draft, nodes)
    name_notices = name_elements(net, draft.objects)
    net.bus = net.bus.drop(nodes.needless_buses())
    classify_switches(net, draft)
    omit_what_was_not_read(draft)
    notices = [*draft.notices, *name_notices, *_file_notices(gathered)]
    return Converted(pp.to_json(net), "cgmes", gathered.files, notices, draft.not_used)
