"""A small node-breaker grid, written as CGMES and, apart from that, as plain pandapower."""

import uuid
import zipfile

import pandapower as pp

NAMESPACES = {"2.4.15": "http://iec.ch/TC57/2013/CIM-schema-cim16#", "3.0": "http://iec.ch/TC57/CIM100#"}
PROFILES = {
    "2.4.15": ("http://entsoe.eu/CIM/EquipmentCore/3/1", "http://entsoe.eu/CIM/SteadyStateHypothesis/1/1"),
    "3.0": ("http://iec.ch/TC57/ns/CIM/CoreEquipment-EU/3.0", "http://iec.ch/TC57/ns/CIM/SteadyStateHypothesis-EU/3.0"),
}
SWITCHES = [
    ("Breaker", "Coupler", "Bar 1", "Bar 2", False),
    ("Disconnector", "Select A1", "Bar 1", "bay", False),
    ("Disconnector", "Select A2", "Bar 2", "bay", True),
    ("Breaker", "Spare", "Bar 1", "spare", True),
    ("Breaker", "Head A", "bay", "a0", False),
    ("Recloser", "Head B", "Bar 2", "b0", False),
    ("LoadBreakSwitch", "", "a1", "a2", False),
    ("Fuse", "Fuse", "b1", "b2", False),
    ("Disconnector", "Tie blade", "a3", "t0", True),
    ("LoadBreakSwitch", "Tie", "t1", "b1", True),
]
LINES = [("a0", "a1", 4), ("a2", "a3", 4), ("b0", "b1", 1), ("t0", "t1", 1)]
LOADS = {"a1": 2.0, "a3": 2.0, "b2": 0.5}
NODES = list(dict.fromkeys(node for row in SWITCHES for node in row[2:4]))


def plain_loss_kw(opened):
    net = pp.create_empty_network()
    bus = dict(zip(NODES, pp.create_buses(net, len(NODES), 20), strict=True))
    pp.create_ext_grid(net, bus["Bar 1"], 1.02)
    for _, name, first, second, _ in SWITCHES:
        pp.create_switch(net, bus[first], bus[second], "b", closed=name not in opened)
    for first, second, km in LINES:
        pp.create_line_from_parameters(net, bus[first], bus[second], km, 0.4, 0.3, 0, 1)
    for node, mw in LOADS.items():
        pp.create_load(net, bus[node], mw, mw / 4)
    pp.runpp(net, numba=False)
    return 1000 * net.res_line.pl_mw.sum()


def profiles(version="2.4.15", tag="", more=None):
    """The text of the EQ and the SSH, by file name. `more` is given the functions that add an object and make a key."""
    namespace, equipment, states = NAMESPACES[version], [], []

    def key(name):
        return f"_{uuid.uuid5(uuid.NAMESPACE_OID, tag + name)}"

    def body(values):
        return "".join(
            f'<cim:{name} rdf:resource="{value}"/>'
            if str(value).startswith(("#", "http"))
            else f"<cim:{name}>{str(value).lower() if isinstance(value, bool) else value}</cim:{name}>"
            for name, value in values.items()
        )

    def add(kind, name, values=None, state=None, ends=()):
        own = key(kind + name)
        values = {"IdentifiedObject.name": name or own} | (values or {})
        equipment.append(f'<cim:{kind} rdf:ID="{own}">{body(values)}</cim:{kind}>')
        state = (state or {}) | ({"Equipment.inService": True} if ends and version == "3.0" else {})
        states.extend([f'<cim:{kind} rdf:about="#{own}">{body(state)}</cim:{kind}>'] * bool(state))
        for number, node in enumerate(ends, 1):
            links = {"Terminal.ConductingEquipment": f"#{own}", "Terminal.ConnectivityNode": nodes[node]}
            links["ACDCTerminal.sequenceNumber"] = number
            add("Terminal", f"{kind}{name}{number}", links, {"ACDCTerminal.connected": True})
        return f"#{own}"

    base = add("BaseVoltage", "20 kV", {"BaseVoltage.nominalVoltage": 20})
    station = add("Substation", "North")
    level = add("VoltageLevel", "20 kV", {"VoltageLevel.BaseVoltage": base, "VoltageLevel.Substation": station})
    nodes = {
        name: add("ConnectivityNode", name, {"ConnectivityNode.ConnectivityNodeContainer": level}) for name in NODES
    }
    for bar in ("Bar 1", "Bar 2"):
        add("BusbarSection", bar, ends=[bar])
    for kind, name, first, second, is_open in SWITCHES:
        add(kind, name, {"Switch.normalOpen": is_open}, {"Switch.open": is_open}, [first, second])
    for first, second, km in LINES:
        values = {"Conductor.length": km, "ACLineSegment.r": 0.4 * km, "ACLineSegment.x": 0.3 * km}
        add("ACLineSegment", f"{first}-{second}", values | {"ACLineSegment.bch": 0}, ends=[first, second])
    for node, mw in LOADS.items():
        add("EnergyConsumer", f"Load {node}", {}, {"EnergyConsumer.p": mw, "EnergyConsumer.q": mw / 4}, [node])
    control = add(
        "RegulatingControl",
        "Control",
        {
            "RegulatingControl.mode": namespace + "RegulatingControlModeKind.voltage",
            "RegulatingControl.Terminal": "#" + key("TerminalExternalNetworkInjectionGrid1"),
        },
        {"RegulatingControl.enabled": True, "RegulatingControl.targetValue": 20.4},
    )
    state = {
        f"ExternalNetworkInjection.{name}": value for name, value in (("p", 0), ("q", 0), ("referencePriority", 1))
    }
    state["RegulatingCondEq.controlEnabled"] = True
    add("ExternalNetworkInjection", "Grid", {"RegulatingCondEq.RegulatingControl": control}, state, ["Bar 1"])
    if more:
        more(add, lambda name: f"#{key(name)}")

    def document(name, profile, needs, elements):
        return (
            f'<?xml version="1.0" encoding="utf-8"?>\n<rdf:RDF xmlns:cim="{namespace}" '
            'xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#" '
            'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">\n'
            f'<md:FullModel rdf:about="urn:uuid:{key(name)[1:]}">{needs}'
            f"<md:Model.profile>{profile}</md:Model.profile></md:FullModel>\n" + "\n".join(elements) + "\n</rdf:RDF>"
        )

    needs = f'<md:Model.DependentOn rdf:resource="urn:uuid:{key("EQ")[1:]}"/>'
    return {
        f"{tag}EQ.xml": document("EQ", PROFILES[version][0], "", equipment),
        f"{tag}SSH.xml": document("SSH", PROFILES[version][1], needs, states),
    }


def write_zip(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path
