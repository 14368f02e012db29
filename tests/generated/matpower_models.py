"""Small MATPOWER cases, from features in combination."""

from tests.generated.layout import KVAR_PER_KW, POWER_FACTOR, Model, lay_out, models

FEATURES = {
    "supply": ["direct", "transformer", "tapped", "shifted"],
    "second source": ["none", "own transformer", "live"] * 3 + ["generator off", "isolated"],
    "generation": ["none", "none", "fixed", "holds voltage", "off"],
    "line tap": [False, False, False, True],
    "capacitor": [False, False, True],
    "charging": [False, True],
    "numbers": ["in order", "with gaps"],
    "written backwards": [False, True],
}
BASE_MVA, KV, HIGH_KV = 10, 12.66, 69
PQ, PV, SLACK, ISOLATED = 1, 2, 3, 4


def write(features, rng):
    return Writer(features, rng).case()


class Writer:
    def __init__(self, features, rng):
        self.features, self.rng = features, rng
        self.layout = lay_out(features, rng)
        self.numbers = rng.sample(range(1, 200), 20) if features["numbers"] == "with gaps" else list(range(1, 21))
        self.buses, self.generators, self.branches = {}, [], []
        self.ties, self.closed, self.transformers = [], [], []

    def case(self):
        features = self.features
        self.sources()
        for section in self.layout.sections.values():
            self.bus(section.name, load=section.load, kvar=0.08 * (features["capacitor"] and section.name == "a3"))
            tap = 0.99 if features["line tap"] and section.name == "a2" else 0
            ends = (section.parent, section.name)
            ends = ends[::-1] if features["written backwards"] and not tap and self.rng.random() < 0.5 else ends
            name = self.branch(*ends, section.r, section.x, section.rating, tap=tap)
            (self.transformers if tap else self.closed).append(name)
        self.ties = [self.branch(*ends, 0.002, 0.002, status=0) for ends in self.layout.ties.values()]
        self.generation()
        tables = {"bus": self.buses.values(), "gen": self.generators, "branch": self.branches}
        lines = ["function mpc = feeder", "mpc.version = '2';", f"mpc.baseMVA = {BASE_MVA};"]
        for name, rows in tables.items():
            lines += [f"mpc.{name} = [", *("\t" + "\t".join(f"{each:.8g}" for each in row) + ";" for row in rows), "];"]
        return Model(
            features=features,
            filename="feeder.m",
            text="\n".join(lines) + "\n",
            exports=(".m", ".json"),
            ties=self.ties,
            closed=self.closed,
            optional=self.transformers,
        )

    def bus(self, name, kind=PQ, kv=KV, load=0, kvar=0):
        mw = load * BASE_MVA * POWER_FACTOR
        number = self.numbers[len(self.buses)]
        self.buses[name] = [number, kind, mw, mw * KVAR_PER_KW, 0, kvar * BASE_MVA, 1, 1, 0, kv, 1, 1.05, 0.93]

    def generator(self, bus, mw, pu, status=1):
        self.generators.append([self.buses[bus][0], mw, 0, 100, -100, pu, BASE_MVA, status, 100, 0] + [0] * 11)

    def branch(self, one, other, r, x, rating=None, tap=0, shift=0, status=1):
        charging = 0.002 if self.features["charging"] and not tap else 0
        ends = [self.buses[one][0], self.buses[other][0]]
        self.branches.append([*ends, r, x, charging, (rating or 0) * BASE_MVA, 0, 0, tap, shift, status, -360, 360])
        return (f"s{len(self.branches)}",)

    def sources(self):
        second, direct = self.features["second source"], self.features["supply"] == "direct"
        first_bus, second_bus, kv = ("sa", "sb", KV) if direct else ("ha", "hb", HIGH_KV)
        self.bus(first_bus, SLACK, kv)
        self.generator(first_bus, 0, self.layout.source_pu)
        shared = second == "none" or (second == "own transformer" and direct)
        if shared:
            self.layout.sections["b1"].parent = "sa"
        elif second != "own transformer":
            self.bus(second_bus, ISOLATED if second == "isolated" else SLACK, kv)
            pu = self.layout.source_pu - self.rng.uniform(0, 0.01)
            self.generator(second_bus, 0, pu, status=int(second != "generator off"))
        if not direct:
            self.transformer("ha", "sa")
            if not shared:
                self.transformer("ha" if second == "own transformer" else "hb", "sb")

    def transformer(self, source, bus):
        supply, rating = self.features["supply"], self.layout.supply_ratings[bus]
        tap = self.rng.choice([0.99, 1.0125]) if supply == "tapped" else 1
        self.bus(bus)
        shift = 30 if supply == "shifted" else 0
        self.transformers.append(self.branch(source, bus, 0.004 / rating, 0.03 / rating, rating, tap, shift))

    def generation(self):
        style, mw = self.features["generation"], self.rng.uniform(0.05, 0.3) * BASE_MVA
        if style == "fixed":
            self.generator(self.rng.choice(["a2", "a3", "b1"]), mw, 1)
        elif style != "none":
            self.buses["a2"][1] = PV
            self.generator("a2", mw, self.layout.source_pu - 0.025, status=int(style != "off"))


MODELS = models(FEATURES, write)
