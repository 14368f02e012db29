"""Small networks of our own, and a brute-force search over them that shares no code with the product."""

import itertools
import random
from dataclasses import dataclass, replace

import numpy as np

BASE_MVA, BASE_KV = 10.0, 12.66


@dataclass(frozen=True)
class Network:
    loads: dict
    """MVA by bus."""
    branches: list
    """(from, to, impedance in p.u., rating in MVA)"""
    open_rows: frozenset
    sources: tuple = (1,)

    def write(self, path):
        buses = [
            f"{bus} {3 if bus in self.sources else 1} {load.real} {load.imag} 0 0 1 1 0 {BASE_KV} 1 1.1 0.9;"
            for bus, load in self.loads.items()
        ]
        branches = [
            f"{first} {second} {z.real} {z.imag} 0 {rating} 0 0 0 0 {int(row not in self.open_rows)} -360 360;"
            for row, (first, second, z, rating) in enumerate(self.branches)
        ]
        tables = {"bus": buses, "gen": [f"{bus} 0 0 10 -10 1 100 1 10 0;" for bus in self.sources], "branch": branches}
        text = "".join(f"mpc.{name} = [\n" + "\n".join(rows) + "\n];\n" for name, rows in tables.items())
        path.write_text(f"function mpc = ours\nmpc.version = '2';\nmpc.baseMVA = {BASE_MVA};\n{text}")
        return path

    def is_radial(self, open_rows):
        """Whether each bus has one path to one source. Brute force asks too often to build a graph each time."""
        closed = [branch for row, branch in enumerate(self.branches) if row not in open_rows]
        joined_to = dict.fromkeys(self.sources, "root")

        def leader(bus):
            while bus in joined_to:
                bus = joined_to[bus]
            return bus

        for first, second, *_ in closed:
            if leader(first) == leader(second):
                return False
            joined_to[leader(second)] = leader(first)
        return len(closed) == len(self.loads) - len(self.sources)

    def radial_states(self):
        every = itertools.combinations(range(len(self.branches)), len(self.open_rows))
        return [frozenset(rows) for rows in every if self.is_radial(rows)]

    def voltages(self, open_rows):
        return self._solve(open_rows)[1]

    def solve(self, open_rows):
        """Loss in kW, the lowest voltage, and each branch's current in MVA at 1 p.u."""
        loss_kw, voltages, currents = self._solve(open_rows)
        return loss_kw, voltages.min(), currents

    def _solve(self, open_rows):
        place = {bus: index for index, bus in enumerate(self.loads)}
        incidence = np.zeros((len(self.branches), len(place)))
        for row, (first, second, *_) in enumerate(self.branches):
            incidence[row, [place[first], place[second]]] = (1, -1) if row not in open_rows else 0
        admittance = np.array([1 / branch[2] for branch in self.branches])
        free = [index for bus, index in place.items() if bus not in self.sources]
        impedance = np.linalg.inv(((incidence.T * admittance) @ incidence)[np.ix_(free, free)])
        power, voltage = np.array(list(self.loads.values()))[free] / BASE_MVA, np.ones(len(place), complex)
        for _ in range(40):
            voltage[free] = 1 - impedance @ np.conj(power / voltage[free])
        current = abs(admittance * (incidence @ voltage))
        return current**2 @ (1 / admittance).real * BASE_MVA * 1000, abs(voltage), current * BASE_MVA

    def rated(self, row, rating):
        return replace(
            self, branches=[(*each[:3], rating if index == row else 0) for index, each in enumerate(self.branches)]
        )

    def scrambled(self, seed):
        """The same network with other bus numbers, branch order and directions."""
        chance = random.Random(seed)
        number = dict(zip(self.loads, chance.sample(range(1, 900), len(self.loads)), strict=True))
        order = chance.sample(range(len(self.branches)), len(self.branches))
        branches = [
            (*chance.sample([number[bus] for bus in self.branches[row][:2]], 2), *self.branches[row][2:])
            for row in order
        ]
        loads = dict(sorted((number[bus], load) for bus, load in self.loads.items()))
        opened = frozenset(order.index(row) for row in self.open_rows)
        return Network(loads, branches, opened, tuple(number[bus] for bus in self.sources))


def random_network(seed, buses=12, ties=3, sources=1):
    chance = random.Random(seed)

    def branch(first, second):
        return first, second, complex(chance.uniform(0.01, 0.06), chance.uniform(0.01, 0.05)), 0

    loads = {
        bus: complex(chance.uniform(0.05, 0.5), chance.uniform(0.02, 0.25)) * (bus > sources) * 12 / buses
        for bus in range(1, buses + 1)
    }
    branches = [branch(chance.randint(max(1, bus - 3), bus - 1), bus) for bus in range(sources + 1, buses + 1)]
    unused = [
        pair
        for pair in itertools.combinations(loads, 2)
        if pair not in [each[:2] for each in branches] and pair[1] > sources
    ]
    branches += [branch(*pair) for pair in chance.sample(unused, ties)]
    return Network(loads, branches, frozenset(range(len(branches) - ties, len(branches))), tuple(range(1, sources + 1)))


def rows_of(names):
    return frozenset(int(name[1:]) - 1 for name in names)


RING = """\
Clear
New Circuit.ring basekv=12.47 pu=1.0 bus1=src MVAsc3=20000 MVAsc1=21000
New LineCode.wire nphases=3 r1=0.3 x1=0.4 r0=0.6 x0=1.2 c1=0 c0=0 units=km
New Line.a bus1=src bus2=b1 linecode=wire length=2 units=km
New Line.b bus1=b1 bus2=b2 linecode=wire length=3 units=km
New Line.Cut bus1=b2 bus2=b3 switch=yes !numEQ 4711
New Line.c bus1=b3 bus2=b4 linecode=wire length=1 units=km
New Line.d bus1=src bus2=b5 linecode=wire length=1 units=km
New Line.Tie bus1=b5 bus2=b4 switch=yes
New Load.one bus1=b2 kv=12.47 kw=900 pf=0.9
New Load.two bus1=b4 kv=12.47 kw=1200 pf=0.9
{open}
Set voltagebases=[12.47]
CalcVoltageBases
"""
"""Closing Tie and opening Cut moves the larger load to a much shorter path."""


def write_ring(folder, opening="Open Line.Tie 1", name="ring.dss", change=lambda text: text):
    path = folder / name
    path.write_text(change(RING.format(open=opening)), "utf-8")
    return path


def with_regulator(text):
    """Between the two switches, fed through Cut."""
    regulator = (
        "New Transformer.reg buses=[b3 r] kvs=[12.47 12.47] kvas=[9000 9000] xhl=0.01 %loadloss=0.0001\n"
        "New RegControl.reg transformer=reg winding=2 vreg=122 band=2 ptratio=60\n"
    )
    return text.replace("New Line.c bus1=b3", f"{regulator}New Load.three bus1=b3 kv=12.47 kw=50\nNew Line.c bus1=r")


def warnings_of(feeder):
    return [*feeder.warnings, *(each.notice.text for each in feeder.not_used)]


def final_loss(study):
    planned = study.review.planned
    return planned[-1].after.loss if planned else study.baseline.figures.loss


def pairs_of(study):
    return [each.pair for each in study.review.planned]
