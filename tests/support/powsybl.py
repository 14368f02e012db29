"""Seeded networks that PowSyBl builds, writes as CGMES, reads back and solves. It shares no code with the product."""

import random
import re
import zipfile
from collections import Counter
from dataclasses import dataclass, field

import pandas as pd
import pypowsybl as powsybl

from tests.support.cgmes import write_zip

_SOLVER = powsybl.loadflow.Parameters(
    distributed_slack=False,
    read_slack_bus=False,
    voltage_init_mode=powsybl.loadflow.VoltageInitMode.DC_VALUES,
    component_mode=powsybl.loadflow.ComponentMode.ALL_CONNECTED,
    provider_parameters={
        "slackBusSelectionMode": "LARGEST_GENERATOR",
        "newtonRaphsonConvEpsPerEq": "1e-10",
        "maxNewtonRaphsonIterations": "30",
    },
)


class Grid:
    """One or two substations, each with a tree of 20 kV lines. Every place is a voltage level with one busbar."""

    def __init__(self, seed, magnetizing):
        self.random, self.net = random.Random(seed), powsybl.network.create_empty("grid")
        self.node_breaker, self._magnetizing, self._nodes = seed % 4 < 2, magnetizing, Counter()
        places = [place for number in range(self.random.randint(1, 2)) for place in self._substation(f"S{number}")]
        self._line("tie", places[1], places[-1])
        self.net.update_lines(id="tie", connected1=False, connected2=False)

    def _place(self, name, kv, substation=None):
        if substation in (None, name):
            self.net.create_substations(id=f"at {name}")
        topology = "NODE_BREAKER" if self.node_breaker else "BUS_BREAKER"
        self.net.create_voltage_levels(
            id=name, substation_id=f"at {substation or name}", topology_kind=topology, nominal_v=kv
        )
        if self.node_breaker:
            self.net.create_busbar_sections(id=f"{name} bar", voltage_level_id=name, node=0)
        else:
            self.net.create_buses(id=f"{name} bar", voltage_level_id=name)
        return name

    def _at(self, place, side=""):
        """The arguments that connect something there, in a node-breaker model through a switch."""
        if not self.node_breaker:
            return {f"voltage_level{side}_id": place, f"bus{side}_id": f"{place} bar"}
        self._nodes[place] += 1
        node = self._nodes[place]
        self.net.create_switches(
            id=f"{place} Q{node}", voltage_level_id=place, node1=0, node2=node, kind="BREAKER", open=False
        )
        return {f"voltage_level{side}_id": place, f"node{side}": node}

    def _line(self, name, first, second):
        r, x, b = self.random.uniform(0.1, 1), self.random.uniform(0.1, 1), self.random.uniform(0, 5e-5)
        ends = self._at(first, 1) | self._at(second, 2)
        self.net.create_lines(id=name, r=r, x=x, b1=b, b2=b, g1=b / 50, g2=b / 50, **ends)
        limit = {"element_id": name, "side": self.random.choice(["ONE", "TWO"]), "type": "CURRENT"}
        permanent_a = self.random.randint(100, 400)
        rows = [
            limit | {"name": "permanent", "value": permanent_a, "acceptable_duration": -1},
            limit | {"name": "short", "value": permanent_a * 1.3, "acceptable_duration": 600},
        ]
        self.net.create_loading_limits(pd.DataFrame(rows).set_index("element_id"))

    def _taps(self, name, **side):
        tap = self.random.randint(0, 4)
        changer = pd.DataFrame([{"id": name, "tap": tap, "low_tap": 0, "oltc": False, **side}]).set_index("id")
        steps = [{"id": name, "rho": 1 + 0.015 * n, "r": 2.0 * n, "x": 3.0 * n, "g": 0, "b": 0} for n in range(-2, 3)]
        self.net.create_ratio_tap_changers(changer, pd.DataFrame(steps).set_index("id"))

    def _two_windings(self, name, high, low):
        g, b = (2e-5, -6e-5) if self._magnetizing else (0, 0)
        self.net.create_2_windings_transformers(
            id=name, rated_u1=110, rated_u2=self.random.choice([20, 21]), rated_s=40, r=0.05, x=1.3, g=g, b=b,
            **self._at(high, 1), **self._at(low, 2),
        )  # fmt: skip
        self._taps(name)

    def _phase_shifter(self, name):
        changer = {"id": name, "tap": self.random.randint(0, 2), "low_tap": 0, "regulation_mode": "CURRENT_LIMITER"}
        steps = [{"id": name, "rho": 1, "alpha": 2.0 * n, "r": 0, "x": 0, "g": 0, "b": 0} for n in (-1, 0, 1)]
        self.net.create_phase_tap_changers(
            pd.DataFrame([changer | {"regulating": False, "target_deadband": 0}]).set_index("id"),
            pd.DataFrame(steps).set_index("id"),
        )

    def _three_windings(self, name, high, middle):
        low = self._place(f"{name} 10", 10, high)
        legs = {"id": name, "rated_u0": 110}
        for side, (place, kv, x) in enumerate([(high, 110, 25), (middle, 20.5, 4), (low, 10.5, 18)], 1):
            legs |= self._at(place, side) | {f"rated_u{side}": kv, f"rated_s{side}": 50 - 10 * side}
            legs |= {f"r{side}": 0.6, f"x{side}": x, f"g{side}": 0, f"b{side}": 0}
        self.net.create_3_windings_transformers(**legs)
        self._taps(name, side=self.random.choice(["ONE", "TWO", "THREE"]))
        self.net.create_loads(id=f"load {low}", p0=2, q0=1, **self._at(low))

    def _generator(self, name, place, mw, most_mw, mvar, held_kv=None):
        self.net.create_generators(
            id=name, min_p=0, max_p=most_mw, target_p=mw, target_q=0.1, target_v=held_kv or 20,
            voltage_regulator_on=bool(held_kv), rated_s=most_mw * 1.2, **self._at(place),
        )  # fmt: skip
        self.net.create_minmax_reactive_limits(id=name, min_q=-mvar, max_q=mvar)

    def _capacitor(self, place):
        name = f"capacitor {place}"
        shunt = {"id": name, "section_count": self.random.randint(0, 2), **self._at(place)}
        if self.random.random() < 0.5:
            shunt["model_type"], argument = "LINEAR", "linear_model_df"
            rows = [{"id": name, "g_per_section": 0.0, "b_per_section": 6e-4, "max_section_count": 2}]
        else:
            shunt["model_type"], argument = "NON_LINEAR", "non_linear_model_df"
            rows = [{"id": name, "g": 0.0, "b": b} for b in (4e-4, 1.3e-3)]
        model = {argument: pd.DataFrame(rows).set_index("id")}
        self.net.create_shunt_compensators(pd.DataFrame([shunt]).set_index("id"), **model)

    def _substation(self, name):
        draw = self.random
        high, places = self._place(name, 110, name), [self._place(f"{name} 20", 20, name)]
        self._generator(f"grid {name}", high, 10, 500, 500, draw.uniform(110, 114))
        (self._three_windings if draw.random() < 0.3 else self._two_windings)(f"{name} T1", high, places[0])
        if draw.random() < 0.3:
            self._two_windings(f"{name} T2", high, places[0])
            self._phase_shifter(f"{name} T2")
        for number in range(draw.randint(3, 6)):
            place = self._place(f"{name}N{number}", 20)
            self._line(f"line {place}", draw.choice(places), place)
            places.append(place)
            mw = draw.uniform(0.2, 2)
            self.net.create_loads(id=f"load {place}", p0=mw, q0=mw * 0.3, **self._at(place))
            if draw.random() < 0.3:
                held_kv = draw.choice([None, draw.uniform(19.8, 20.8)])
                self._generator(f"plant {place}", place, draw.uniform(0.2, 1.5), 2, draw.choice([0.6, 2]), held_kv)
            if draw.random() < 0.2:
                self._capacitor(place)
        if draw.random() < 0.3:
            # A line between nominal voltages that are near, or far apart.
            spur = self._place(f"{name} spur", draw.choice([21, 27]))
            self.net.create_lines(
                id=f"to {spur}", r=1, x=1, b1=1e-5, b2=1e-5, g1=0, g2=0, **self._at(places[-1], 1), **self._at(spur, 2)
            )
            self.net.create_loads(id=f"load {spur}", p0=0.5, q0=0.1, **self._at(spur))
        return places


@dataclass
class Cast:
    """Another class for an object, with the properties that it renames and those that it needs in EQ and in SSH."""

    kind: str
    renamed: dict = field(default_factory=dict)
    equipment: str = ""
    state: str = ""


def _stating(**values):
    return "".join(f"<cim:{name}>{value}</cim:{name}>" for name, value in values.items()).replace("_", ".")


_LOAD_CASTS = [
    Cast("NonConformLoad"),
    Cast("EnergySource", {"p": "EnergySource.activePower", "q": "EnergySource.reactivePower"}),
    Cast(
        "AsynchronousMachine",
        {"p": "RotatingMachine.p", "q": "RotatingMachine.q"},
        state=_stating(RegulatingCondEq_controlEnabled="false")
        + '<cim:AsynchronousMachine.asynchronousMachineType rdf:resource="{cim}AsynchronousMachineKind.motor"/>',
    ),
]
_STEP = _stating(
    PhaseTapChangerNonLinear_voltageStepIncrement=2.5, PhaseTapChangerNonLinear_xMin=0, PhaseTapChangerNonLinear_xMax=0
)
_SHIFTER_CASTS = [
    Cast(
        "PhaseTapChangerLinear",
        equipment=_stating(
            PhaseTapChangerLinear_stepPhaseShiftIncrement=1.5,
            PhaseTapChangerLinear_xMin=0,
            PhaseTapChangerLinear_xMax=0,
        ),
    ),
    Cast("PhaseTapChangerSymmetrical", equipment=_STEP),
    Cast(
        "PhaseTapChangerAsymmetrical", equipment=_STEP + _stating(PhaseTapChangerAsymmetrical_windingConnectionAngle=60)
    ),
]


def _recast(texts, draw, kinds, casts):
    """PowSyBl writes few of the classes that it reads. Some objects of these kinds become the others."""
    chosen, namespace = {}, re.search(r'xmlns:cim="(.*?)"', next(iter(texts.values())))[1]

    def recast(match):
        _, attribute, key, body = match.groups()
        cast = chosen.setdefault(key, draw.choice([*casts, None]))
        if cast is None:
            return match[0]
        for old, new in cast.renamed.items():
            body = body.replace(f"EnergyConsumer.{old}>", f"{new}>")
        body = re.sub(r"<cim:PhaseTapChangerTabular\..*?/>", "", body)
        body += cast.equipment if "ID" in attribute else cast.state.format(cim=namespace)
        return f'<cim:{cast.kind} {attribute}{key}">{body}</cim:{cast.kind}>'

    pattern = re.compile(rf'<cim:({kinds}) (rdf:\w+="#?)([^"]+)">(.*?)</cim:\1>', re.S)
    return {name: pattern.sub(recast, text) for name, text in texts.items()}


def write_generated(path, seed, magnetizing=False):
    """Seeds take turns at 2.4.15 and 3.0, and at node-breaker and bus-branch."""
    grid = Grid(seed, magnetizing)
    grid.net.save(path, "CGMES", {"iidm.export.cgmes.cim-version": "100" if seed % 2 else "16"})
    with zipfile.ZipFile(path) as archive:
        texts = {name: archive.read(name).decode() for name in archive.namelist()}
    texts = _recast(texts, grid.random, "EnergyConsumer|ConformLoad", _LOAD_CASTS)
    return write_zip(path, _recast(texts, grid.random, "PhaseTapChangerTabular", _SHIFTER_CASTS))


def solved(path):
    net = powsybl.network.load(path)
    results = powsybl.loadflow.run_ac(net, _SOLVER)
    assert results[0].status == powsybl.loadflow.ComponentStatus.CONVERGED
    return net
