"""Small pandapower networks, from features in combination."""

from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from math import sqrt

import pandapower as pp

from tests.generated.layout import KVAR_PER_KW, POWER_FACTOR, Model, lay_out, models

FEATURES = {
    "level": ["mv", "mv", "lv"],
    "supply": ["direct", "two windings", "tapped", "derated", "three windings"],
    "second source": ["none", "none", "own transformer", "live", "live", "live", "out of service", "bus out"],
    "spare transformer": ["none", "none", "none", "switched", "retired"],
    "switch": ["line", "bus", "mixed", "none"],
    "tie": ["from end", "to end", "both ends", "bus", "out of service"],
    "ratings": ["stated", "derated", "parallel"],
    "loads": ["constant power", "constant power", "scaled", "zip", "asymmetric"],
    "generation": ["none", "none", "sgen", "gen", "out of service"],
    "storage": [False, False, True],
    "capacitor": [False, False, True],
    "hot lines": [False, False, False, False, True],
}
LEVELS = {"mv": (20.0, 8.0, 110.0), "lv": (0.4, 0.2, 20.0)}
UNRATED_KA = 99999.0
ZERO_SEQUENCE_GRID = {"s_sc_max_mva": 5000, "rx_max": 0.1, "x0x_max": 1.0, "r0x0_max": 0.1}
ZERO_SEQUENCE_TRANSFORMER = {
    "vector_group": "Dyn",
    "vk0_percent": 3.0,
    "vkr0_percent": 0.4,
    "mag0_percent": 100,
    "mag0_rx": 0,
    "si0_hv_partial": 0.9,
}


@dataclass(kw_only=True)
class Network(Model):
    net: pp.pandapowerNet
    kv: float


def write(features, rng):
    if features["loads"] == "asymmetric":
        # runpp_3ph has no three-winding transformers or voltage-holding generators, and wants one live grid.
        features = features | {"generation": "none", "storage": False, "hot lines": False}
        if features["supply"] == "three windings":
            features["supply"] = "two windings"
        if features["second source"] != "none":
            features["second source"] = "own transformer"
    return Writer(features, rng).network()


@cache
def _empty_network():
    return pp.create_empty_network()


class Writer:
    def __init__(self, features, rng):
        self.features, self.rng = features, rng
        self.layout = lay_out(features, rng)
        self.kv, self.mva, self.high_kv = LEVELS[features["level"]]
        self.net = deepcopy(_empty_network())
        self.buses, self.ties, self.closed = {}, [], []
        self.idle_lines = []
        """Out of service with no switch. They are ties only in a network that shows none by an open switch."""

    def network(self):
        self.sources()
        for section in self.layout.sections.values():
            self.section(section)
            self.load(section)
        for name, ends in self.layout.ties.items():
            self.tie(name, *ends, self.features["tie"] if name == "t1" else self.rng.choice(FEATURES["tie"]))
        self.devices()
        if self.features["hot lines"]:
            self.net.line["temperature_degree_celsius"], self.net.line["alpha"] = 70.0, 0.004
            pp.set_user_pf_options(self.net, consider_line_temperature=True)
        return Network(
            features=self.features,
            filename="feeder.json",
            text=pp.to_json(self.net),
            exports=(".json",),
            ties=self.ties + self.idle_lines * bool(self.net.switch.closed.all()),
            closed=self.closed,
            voltage_dependent=self.features["loads"] == "zip",
            net=self.net,
            kv=self.kv,
        )

    def bus(self, name, kv=None):
        if name not in self.buses:
            self.buses[name] = pp.create_bus(self.net, kv or self.kv, name=name)
        return self.buses[name]

    def switch(self, name, bus, element, kind, closed):
        pp.create_switch(self.net, self.bus(bus), element, kind, closed=closed, name=name)
        return name

    def sources(self):
        second, direct = self.features["second source"], self.features["supply"] == "direct"
        first_bus = self.bus("sa") if direct else self.bus("ha", self.high_kv)
        pp.create_ext_grid(self.net, first_bus, self.layout.source_pu, **ZERO_SEQUENCE_GRID)
        shared = second == "none" or (second == "own transformer" and direct)
        if shared:
            self.layout.sections["b1"].parent = "sa"
        elif second != "own transformer":
            bus = self.bus("sb") if direct else self.bus("hb", self.high_kv)
            pu = self.layout.source_pu - self.rng.uniform(0, 0.01)
            pp.create_ext_grid(self.net, bus, pu, in_service=second != "out of service", **ZERO_SEQUENCE_GRID)
            self.net.bus.loc[bus, "in_service"] = second != "bus out"
        if direct:
            return
        supply = self.three_windings if self.features["supply"] == "three windings" else self.two_windings
        supply("ha", "sa", self.layout.supply_ratings["sa"])
        if not shared:
            supply("ha" if second == "own transformer" else "hb", "sb", self.layout.supply_ratings["sb"])
        spare = self.features["spare transformer"]
        if spare != "none":
            index = self.two_windings("ha", "a3", self.rng.uniform(0.2, 0.8))
            if spare == "retired":
                self.net.trafo.loc[index, "in_service"] = False
            else:
                self.ties.append((self.switch("spare breaker", "a3", index, "t", closed=False),))

    def two_windings(self, source, bus, rating):
        supply = self.features["supply"]
        derating = 0.7 if supply == "derated" else 1.0
        tap = {"tap_side": "hv", "tap_neutral": 0, "tap_min": -2, "tap_max": 2, "tap_step_percent": 1.0, "tap_pos": 1}
        return pp.create_transformer_from_parameters(
            self.net,
            self.bus(source),
            self.bus(bus),
            sn_mva=rating * self.mva / derating,
            vn_hv_kv=self.high_kv,
            vn_lv_kv=self.kv,
            vkr_percent=0.4,
            vk_percent=3.0,
            pfe_kw=0.2 * self.mva,
            i0_percent=0.2,
            shift_degree=0 if supply == "three windings" else 150,
            df=derating,
            name=f"transformer {bus}",
            **ZERO_SEQUENCE_TRANSFORMER,
            **(tap | {"tap_changer_type": "Ratio"} if supply == "tapped" else {}),
        )

    def three_windings(self, source, bus, rating):
        tertiary_kv, tertiary_load = self.kv / 2, 0.1
        high, middle = self.rng.choice([(rating + tertiary_load, 2 * rating), (3 * rating, rating)])
        tertiary = self.bus(f"{bus}t", tertiary_kv)
        pp.create_transformer3w_from_parameters(
            self.net,
            self.bus(source),
            self.bus(bus),
            tertiary,
            vn_hv_kv=self.high_kv,
            vn_mv_kv=self.kv,
            vn_lv_kv=tertiary_kv,
            sn_hv_mva=high * self.mva,
            sn_mv_mva=middle * self.mva,
            sn_lv_mva=rating * self.mva,
            **{f"vk_{side}_percent": 3.0 for side in ("hv", "mv", "lv")},
            **{f"vkr_{side}_percent": 0.3 for side in ("hv", "mv", "lv")},
            pfe_kw=0,
            i0_percent=0,
            name=f"transformer {bus}",
        )
        pp.create_load(self.net, tertiary, tertiary_load * self.mva, name=f"load {bus}t")

    def line(self, name, one, other, r, x, rating=None, in_service=True):
        style = self.features["ratings"] if rating else "stated"
        derating, parallel = 0.6 if style == "derated" else 1.0, 2 if style == "parallel" else 1
        ohms = self.kv**2 / self.mva * parallel
        nanofarads = 100 if self.kv > 1 else 0
        return pp.create_line_from_parameters(
            self.net,
            self.bus(one),
            self.bus(other),
            length_km=1.0,
            r_ohm_per_km=r * ohms,
            x_ohm_per_km=x * ohms,
            c_nf_per_km=nanofarads,
            r0_ohm_per_km=2 * r * ohms,
            x0_ohm_per_km=2 * x * ohms,
            c0_nf_per_km=nanofarads,
            max_i_ka=rating * self.mva / (sqrt(3) * self.kv * derating * parallel) if rating else UNRATED_KA,
            df=derating,
            parallel=parallel,
            in_service=in_service,
            name=name,
        )

    def section(self, section):
        name, start, style = section.name, section.parent, self.features["switch"]
        if style == "mixed":
            style = self.rng.choice(["line", "bus"])
        if section.switched and style == "bus":
            self.closed.append((self.switch(f"switch {name}", start, self.bus(f"{name}s"), "b", closed=True),))
            start = f"{name}s"
        line = self.line(f"cable {name}", start, name, section.r, section.x, section.rating)
        if section.switched and style == "line":
            self.closed.append((self.switch(f"switch {name}", start, line, "l", closed=True),))
        if style == "none":
            self.closed.append((f"cable {name}",))

    def tie(self, name, one, other, style):
        if style == "bus":
            self.ties.append((self.switch(name, one, self.bus(other), "b", closed=False),))
            return
        line = self.line(f"cable {name}", one, other, 0.002, 0.002, in_service=style != "out of service")
        ends = {"from end": [one], "to end": [other], "both ends": [one, other], "out of service": []}[style]
        switches = tuple(self.switch(f"{name} at {end}", end, line, "l", closed=False) for end in ends)
        (self.ties if switches else self.idle_lines).append(switches or (f"cable {name}",))

    def load(self, section):
        style, bus, name = self.features["loads"], self.bus(section.name), f"load {section.name}"
        mw = section.load * self.mva * POWER_FACTOR
        if style == "asymmetric":
            shares = dict(zip("abc", self.rng.sample([0.27, 0.33, 0.4], 3), strict=True))
            powers = {f"p_{phase}_mw": mw * share for phase, share in shares.items()}
            powers |= {f"q_{phase}_mvar": mw * share * KVAR_PER_KW for phase, share in shares.items()}
            pp.create_asymmetric_load(self.net, bus, name=name, **powers)
            return
        scaling = 0.6 if style == "scaled" else 1.0
        shares = {f"const_{kind}_{part}_percent": 30 for kind in "zi" for part in "pq"} if style == "zip" else {}
        pp.create_load(self.net, bus, mw / scaling, mw * KVAR_PER_KW / scaling, scaling=scaling, name=name, **shares)

    def devices(self):
        generation, bus = self.features["generation"], self.bus(self.rng.choice(["a2", "a3", "b1"]))
        mw = self.rng.uniform(0.05, 0.3) * self.mva
        if generation == "gen":
            pp.create_gen(self.net, self.bus("a2"), mw, vm_pu=self.layout.source_pu - 0.025)
        elif generation != "none":
            pp.create_sgen(self.net, bus, mw, in_service=generation == "sgen")
        if self.features["storage"]:
            pp.create_storage(self.net, self.bus("a3"), self.rng.choice([-0.08, 0.05]) * self.mva, max_e_mwh=self.mva)
        if self.features["capacitor"] and self.features["loads"] != "asymmetric":
            pp.create_shunt(self.net, bus, q_mvar=-0.08 * self.mva)


MODELS = models(FEATURES, write)
