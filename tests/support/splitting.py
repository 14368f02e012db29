"""Cutting a whole OpenDSS model into one master a feeder, as a utility exports them, by plain OpenDSS."""

import re

import networkx as nx

from tests.support.plain_opendss import PlainOpenDss

_OBJECT = re.compile(r"\s*(?:new|open|edit)\s+(\S+)", re.IGNORECASE)
_WATCHED = re.compile(r"(?:monitoredobj|element|switchedobj)=([^\s,]+)|transformer=([^\s,]+)", re.IGNORECASE)


def _lines(path):
    """With the includes that hold equipment written out, and the others by their full paths."""
    for line in path.read_text("latin-1").splitlines():
        if found := re.match(r"\s*(redirect|buscoords)\s+(\S+)", line, re.IGNORECASE):
            part = (path.parent / found[2].replace("\\", "/")).resolve()
            has_equipment = re.search(r"(?im)^new (line|load|transformer|capacitor)\.", part.read_text("latin-1"))
            yield from _lines(part) if has_equipment else [f'{found[1]} "{part}"']
        elif not re.match(r"\s*(solve|plot|addbusmarker|clearbusmarkers|!|$)", line, re.IGNORECASE):
            yield line


def split(master, substation, folder, shared_source):
    """`substation` lists its buses. Each tie between feeders is written in both; gives the masters, largest first.

    With `shared_source` all include one file for the source. Otherwise each has a copy of it and of the substation.
    """
    dss, graph, buses_of, ties = PlainOpenDss(master).dss, nx.Graph(), {}, set()
    for name in dss.Circuit.AllElementNames():
        dss.Circuit.SetActiveElement(name)
        buses = buses_of[name.lower()] = {bus.partition(".")[0].lower() for bus in dss.CktElement.BusNames()}
        graph.add_nodes_from(buses - substation)
        if name.startswith("Line.") and (dss.CktElement.IsOpen(1, 0) or dss.CktElement.IsOpen(2, 0)):
            ties.add(name.lower())
        else:
            nx.add_path(graph, sorted(buses - substation))
    heads = {bus for name, buses in buses_of.items() if buses & substation and name not in ties for bus in buses}
    parts = sorted(nx.connected_components(graph), key=lambda part: (-len(part), min(part)))
    feeders = [part for part in parts if part & heads]
    owner = {bus: number for number, part in enumerate(feeders) for bus in part}
    texts, common = [[] for _ in feeders], []
    for line in _lines(master):
        found, watched = _OBJECT.match(line), _WATCHED.search(line)
        name = (watched[1] or f"transformer.{watched[2]}") if watched else found[1] if found else ""
        buses = buses_of.get(name.lower(), set())
        if shared_source and name.lower().startswith("circuit."):
            common.append(line)
            line = "Redirect ../source.dss"
        owners = {owner[bus] for bus in buses if bus in owner} or {0}
        for number in range(len(feeders)) if buses <= substation else owners:
            texts[number].append(line)
    (folder / "source.dss").write_text("\n".join(common))
    masters = []
    for number, text in enumerate(texts, start=1):
        (folder / f"feeder{number}").mkdir()
        masters.append(folder / f"feeder{number}" / f"feeder{number}.dss")
        masters[-1].write_text("\n".join(text) + "\n")
    return masters
