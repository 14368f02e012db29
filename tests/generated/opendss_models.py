"""Small OpenDSS scripts, from features in combination."""

from dataclasses import dataclass
from math import sqrt

from tests.generated.layout import POWER_FACTOR, Model, lay_out, models

FEATURES = {
    "system": ["grounded", "grounded", "grounded", "four-wire lv", "four-wire mv", "delta"],
    "supply": ["direct", "two windings", "stated normhkva", "three windings", "autotransformer"],
    "second source": ["none", "own transformer", "live"] * 4 + ["open", "disabled"],
    "tie": ["terminal 1", "terminal 2", "conductors", "disabled", "state", "normal", "action", "bank"] * 2
    + ["one phase"],
    "tie neutral": [True, True, False],
    "earthing": ["source", "multiple"],
    "switch": ["flagged", "flagged", "flagged", "controlled", "bank", "locked", "locked by like"],
    "ratings": ["line", "linecode", "seasons", "season signal"],
    "regulator": ["none"] * 6 + ["head", "loop", "loop", "reversible", "reversible to neutral"],
    "capacitor": ["none", "none", "fixed", "floating bus", "floating node", "controlled", "opened"],
    "generation": ["none", "none", "none", "generator", "dispatched", "pv", "volt-var"],
    "storage": ["none", "none", "none", "discharging", "following"],
    "loads": ["constant power", "constant power", "constant power", "impedance", "zip", "zip with cut-off"],
    "daily": [False, True],
    "lateral": [False, True],
    "service transformer": [False, False, True],
    "high nodes": [False, False, False, True],
    "ends with solve": [False, False, True],
}
LEVELS = {"grounded": (12.47, 4000), "four-wire lv": (0.4, 200), "four-wire mv": (12.47, 4000), "delta": (4.8, 1500)}
SHAPES = {
    "homes": [0.4] * 5 + [0.5, 0.6] + [0.7] * 9 + [0.8, 0.9, 1, 1, 0.9, 0.7, 0.6, 0.5],
    "shops": [0.3] * 7 + [0.6, 0.9] + [1] * 8 + [0.9, 0.7, 0.5] + [0.3] * 4,
    "sun": [0] * 6 + [0.1, 0.3, 0.6, 0.8, 0.9, 1, 1, 0.9, 0.8, 0.6, 0.3, 0.1] + [0] * 6,
    "battery": [-0.5] * 5 + [0] * 11 + [1] * 5 + [0] * 3,
}


@dataclass(kw_only=True)
class Script(Model):
    """`ratings` has the amperes of each terminal; `one_way` has the input and output bus of plain regulators."""

    kv: float
    judged_buses: set[str]
    ratings: dict[str, list[float]]
    one_way: dict[str, tuple[str, str]]


def write(features, rng):
    return Writer(features, rng).script()


class Writer:
    def __init__(self, features, rng):
        self.features, self.rng = features, rng
        self.layout = lay_out(features, rng)
        self.kv, self.kva = LEVELS[features["system"]]
        self.ohms = self.kv**2 * 1000 / self.kva
        self.four_wire = features["system"].startswith("four-wire")
        self.delta = features["system"] == "delta"
        self.nodes = ".1.2.3.4" if self.four_wire else ".1.2.3"
        self.wires = 4 if self.four_wire else 3
        self.lines, self.last_lines = [], []
        self.add = self.lines.append
        self.ties, self.closed, self.locked = [], [], set()
        self.buses, self.voltage_bases, self.ratings, self.one_way = set(), {self.kv}, {}, {}
        on_loop = rng.choice(self.layout.feeder("a")[1:]).name
        self.regulated_section = {"none": None, "head": "a1"}.get(features["regulator"], on_loop)

    def script(self):
        features = self.features
        self.sources()
        if features["daily"]:
            self.lines += [f"New Loadshape.{name} npts=24 interval=1 mult={mult}" for name, mult in SHAPES.items()]
        for section in self.layout.sections.values():
            self.section(section)
            self.loads(section)
        for name, ends in self.layout.ties.items():
            self.tie(name, *ends, features["tie"] if name == "t1" else self.rng.choice(FEATURES["tie"]))
        for part in (self.locks, self.lateral, self.service, self.capacitor, self.generation, self.storage):
            part()
        if features["ratings"] == "season signal":
            self.add("New XYCurve.season npts=2 xarray=[0 8760] yarray=[0 0]")
            self.add("Set SeasonRating=yes SeasonSignal=season")
        self.lines += [f"Set voltagebases={sorted(self.voltage_bases)}", "CalcVoltageBases", *self.last_lines]
        if features["ends with solve"]:
            self.lines += ["Set maxiterations=100 maxcontroliter=100", "Solve"]
        return Script(
            features=features,
            filename="feeder.dss",
            text="\n".join(self.lines) + "\n",
            exports=(".dss",),
            ties=self.ties,
            closed=self.closed,
            locked=self.locked,
            regulated=features["regulator"] != "none",
            voltage_dependent=features["loads"] != "constant power",
            loss_tolerance=0.005 if features["generation"] == "volt-var" else 0.001,
            kv=self.kv,
            judged_buses=self.buses,
            ratings=self.ratings,
            one_way=self.one_way,
        )

    def at(self, bus):
        """The properties that connect a three-phase device to a bus."""
        return f"phases=3 bus1={bus}{self.nodes} kv={self.kv} conn={'delta' if self.delta else 'wye'}"

    def across(self, bus, phase):
        """The bus and voltage of a single-phase device."""
        if self.delta:
            return f"{bus}.{phase}.{phase % 3 + 1}", self.kv
        return f"{bus}.{phase}.{4 if self.four_wire else 0}", round(self.kv / sqrt(3), 5)

    def shape(self, *names):
        return f" daily={self.rng.choice(names)}" if self.features["daily"] else ""

    def sources(self):
        supply, second = self.features["supply"], self.features["second source"]
        if supply in ("direct", "autotransformer") and (self.four_wire or self.delta):
            supply = "two windings"
        direct = supply == "direct"
        high = self.kv if direct else 11 if self.kv < 1 else 34.5
        self.voltage_bases.add(high)
        strength = f"basekv={high} mvasc3={self.kva / 2} mvasc1={self.kva / 2}"
        self.add("Clear")
        self.add(f"New Circuit.generated bus1={'sa' if direct else 'ha'} pu={self.layout.source_pu:.4f} {strength}")
        shared = second == "none" or (second == "own transformer" and direct)
        if shared:
            self.layout.sections["b1"].parent = "sa"
        elif second != "own transformer":
            pu = self.layout.source_pu - self.rng.uniform(0, 0.01)
            self.add(f"New Vsource.second bus1={'sb' if direct else 'hb'} pu={pu:.4f} {strength}")
            self.last_lines += {"open": ["Open Vsource.second 1"], "disabled": ["Disable Vsource.second"]}.get(
                second, []
            )
        if not direct:
            self.transformer(supply, "ha", "sa", high)
            if not shared:
                self.transformer(supply, "ha" if second == "own transformer" else "hb", "sb", high)

    def transformer(self, supply, source, bus, high):
        rating = self.layout.supply_ratings[bus] * self.kva
        if supply == "autotransformer":
            self.add(
                f"New AutoTrans.{bus} phases=3 windings=2 buses=[{source} {bus}] conns=[series wye] "
                f"kvs=[{high} {self.kv}] kvas=[{4 * self.kva} {4 * self.kva}] xhx=4 %loadloss=0.3"
            )
            if self.features["regulator"] != "none":
                self.add(f"New RegControl.{bus} transformer={bus} winding=2 vreg=123 band=2 ptratio=60")
            return
        buses, kvs = [source, bus + self.nodes], [high, self.kv]
        conns = ["delta", "delta" if self.delta else "wye"]
        limits, factor, extra = [rating, rating], 1.1, "xhl=2.5 %loadloss=0.4"
        if supply == "stated normhkva":
            factor = self.rng.choice([0.8, 1.0, 1.3])
            extra += f" normhkva={rating:.3f}"
        if supply == "three windings":
            tertiary = 0.1 * self.kva
            limits = self.rng.choice([[rating + tertiary, 2 * rating, rating], [3 * rating, rating, rating]])
            buses, kvs, conns = [*buses, f"{bus}t"], [*kvs, 2.4], [*conns, "wye"]
            extra = "xhl=2.5 xht=3 xlt=2 %rs=[0.2 0.2 0.2]"
        kvas = [round(limit / factor, 3) for limit in limits]
        self.add(
            f"New Transformer.{bus} phases=3 windings={len(buses)} buses=[{' '.join(buses)}] "
            f"conns=[{' '.join(conns)}] kvs={kvs} kvas={kvas} {extra}"
        )
        self.ratings[f"transformer.{bus}"] = [kva / (sqrt(3) * kv) for kva, kv in zip(limits, kvs, strict=True)]
        if supply == "three windings":
            self.voltage_bases.add(2.4)
            self.add(f"New Load.{bus}t bus1={bus}t kv=2.4 kw={tertiary * POWER_FACTOR:.2f} pf={POWER_FACTOR}")
        if self.four_wire:
            self.earth(bus, 0.01)

    def earth(self, bus, ohms):
        self.add(f"New Reactor.earth_{bus} phases=1 bus1={bus}.4 bus2={bus}.0 r={ohms} x=0")

    def section(self, section):
        name, bus = section.name, section.parent
        self.buses |= {bus, name}
        if section.switched:
            bank = self.features["switch"] == "bank" and not self.four_wire
            self.closed.append(self.switch(f"s{name}", bus, f"{name}s", self.wires, bank))
            bus = f"{name}s"
        if name == self.regulated_section:
            self.regulator(bus, f"{name}r")
            bus = f"{name}r"
        start = bus + self.nodes
        if self.features["high nodes"] and name == "b1":
            pole = "pole.5.6.7" + (".4" if self.four_wire else "")
            self.add(f"New Line.riser phases={self.wires} bus1={start} bus2={pole} {self.jumper()}")
            self.buses.add("pole")
            start = pole
        on_code, on_line = self.rating(section)
        self.add(f"New Linecode.{name} nphases={self.wires} units=km {self.impedance(section)}{on_code}")
        self.add(
            f"New Line.{name} phases={self.wires} bus1={start} bus2={name}{self.nodes} linecode={name} "
            f"length=1 units=km{on_line}"
        )
        if self.four_wire and self.features["earthing"] == "multiple":
            self.earth(name, 10)

    def jumper(self):
        ohms = f"{self.ohms * 5e-5:.3g}"
        return f"r1={ohms} x1={ohms} r0={ohms} x0={ohms} c1=0 c0=0 length=1"

    def impedance(self, section):
        def matrix(own, mutual):
            return "|".join(" ".join([f"{mutual:.6g}"] * row + [f"{own:.6g}"]) for row in range(self.wires))

        r, x = section.r * self.ohms, section.x * self.ohms
        nanofarads = 0 if self.kv < 1 else 10
        return (
            f"rmatrix=[{matrix(1.2 * r, 0.2 * r)}] xmatrix=[{matrix(1.5 * x, 0.5 * x)}] "
            f"cmatrix=[{matrix(nanofarads, 0)}]"
        )

    def rating(self, section):
        """The text for the line code and the text for the line."""
        if section.rating is None:
            return "", ""
        amps = round(section.rating * self.kva / (sqrt(3) * self.kv), 2)
        self.ratings[f"line.{section.name}"] = [amps, amps]
        return {
            "line": ("", f" normamps={amps}"),
            "linecode": (f" normamps={amps}", ""),
            "seasons": ("", f" normamps={2 * amps} seasons=2 ratings=[{2 * amps} {amps}]"),
            "season signal": ("", f" seasons=2 ratings=[{amps} {2 * amps}]"),
        }[self.features["ratings"]]

    def switch(self, name, one, other, wires, bank):
        nodes = "".join(f".{node}" for node in range(1, wires + 1))
        poles = {f"{name}_{phase}": (1, f".{phase}") for phase in (1, 2, 3)} if bank else {name: (wires, nodes)}
        for pole, (phases, nodes) in poles.items():
            self.add(
                f"New Line.{pole} phases={phases} bus1={one}{nodes} bus2={other}{nodes} switch=yes {self.jumper()}"
            )
        self.buses |= {one, other}
        return tuple(f"line.{pole}" for pole in poles)

    def tie(self, name, one, other, style):
        wires = 1 if style == "one phase" else self.wires if self.features["tie neutral"] else 3
        self.ties.append(self.switch(name, one, other, wires, style == "bank"))
        for pole in self.ties[-1]:
            if style in ("state", "normal", "action"):
                self.add(f"New SwtControl.{name} switchedobj={pole} switchedterm=1 {style}=open delay=0")
            elif style == "conductors":
                self.lines += [f"Open {pole} 1 {conductor}" for conductor in range(1, wires + 1)]
            elif style == "disabled":
                self.add(f"Edit {pole} enabled=no")
            else:
                self.add(f"Open {pole} {2 if style == 'terminal 2' else 1}")

    def locks(self):
        style = self.features["switch"]
        first, last = (f"line.s{section.name}" for section in self.ends_of_switched("a"))
        if style == "controlled":
            self.add(f"New SwtControl.last switchedobj={last} switchedterm=1 normal=close state=close")
        if style.startswith("locked"):
            self.add(f"New SwtControl.first switchedobj={first} switchedterm=1 lock=yes")
            self.locked.add(first)
        if style == "locked by like" and last != first:
            self.add(f"New SwtControl.last like=first switchedobj={last}")
            self.locked.add(last)

    def ends_of_switched(self, letter):
        switched = [section for section in self.layout.feeder(letter) if section.switched]
        return switched[0], switched[-1]

    def regulator(self, source, bus):
        self.buses.add(bus)
        reverse = {
            "reversible": " reversible=yes revvreg=121 revband=3",
            "reversible to neutral": " reversible=yes revneutral=yes",
        }.get(self.features["regulator"], "")
        if reverse:
            reverse += f" revthreshold={self.kva * 0.005} revdelay=0"
        else:
            self.one_way["regulator"] = (source, bus)
        if self.features["system"] == "grounded" and self.rng.random() < 0.5:
            units = {f"r{phase}": (1, f".{phase}", round(self.kv / sqrt(3), 4)) for phase in (1, 2, 3)}
        else:
            units = {"r": (3, self.nodes, self.kv)}
        conn, volts = ("delta", self.kv * 1000) if self.delta else ("wye", self.kv * 1000 / sqrt(3))
        target = f"vreg={self.rng.choice([120, 122, 124, 125])} band=2 ptratio={volts / 120:.4f}"
        for name, (phases, nodes, kv) in units.items():
            self.add(
                f"New Transformer.{name} phases={phases} buses=[{source}{nodes} {bus}{nodes}] conns=[{conn} {conn}] "
                f"kvs=[{kv} {kv}] kvas=[{phases * self.kva} {phases * self.kva}] xhl=0.1 %loadloss=0.01"
            )
            self.add(f"New RegControl.{name} transformer={name} winding=2 {target}{reverse}")
        if self.four_wire:
            self.add(f"New Line.neutral phases=1 bus1={source}.4 bus2={bus}.4 {self.jumper()}")

    def load(self, name, connection, kw):
        zipv = "model=8 vminpu=0.7 zipv=[0.3 0.3 0.4 0.3 0.3 0.4 {}]"
        cut_off = self.rng.choice([0.9, 0.95, 0.97]) if name.startswith("b") else 0.8
        behaviour = {
            "constant power": "model=1 vminpu=0.8",
            "impedance": "model=2",
            "zip": zipv.format(0),
            "zip with cut-off": zipv.format(cut_off),
        }[self.features["loads"]]
        self.add(
            f"New Load.{name} {connection} kw={kw:.3f} pf={POWER_FACTOR} {behaviour}{self.shape('homes', 'shops')}"
        )

    def single_phase_load(self, name, bus, phase, kw):
        nodes, kv = self.across(bus, phase)
        self.load(name, f"phases=1 bus1={nodes} kv={kv}" + (" conn=delta" if self.delta else ""), kw)

    def loads(self, section):
        kw = section.load * self.kva * POWER_FACTOR
        if self.rng.random() < 0.5:
            self.load(section.name, self.at(section.name), kw)
            return
        for phase, share in enumerate(self.rng.sample([0.29, 0.33, 0.38], 3), start=1):
            self.single_phase_load(f"{section.name}_{phase}", section.name, phase, kw * share)

    def lateral(self):
        if not self.features["lateral"]:
            return
        bus, phase = self.rng.choice(list(self.layout.sections)), self.rng.randint(1, 3)
        nodes = self.across("", phase)[0].removesuffix(".0")
        ohms, nanofarads = f"{0.03 * self.ohms:.5g}", 200 if self.delta else 0
        self.add(
            f"New Line.lateral phases={nodes.count('.')} bus1={bus}{nodes} bus2=lateral{nodes} "
            f"r1={ohms} x1={ohms} r0={ohms} x0={ohms} c1={nanofarads} c0={nanofarads} length=1"
        )
        self.buses.add("lateral")
        self.single_phase_load("lateral", "lateral", phase, 0.02 * self.kva)

    def service(self):
        """An overloaded centre-tapped transformer with a low secondary, neither of which may stop a plan."""
        if not self.features["service transformer"] or self.kv < 1:
            return
        nodes, kv = self.across(self.layout.feeder("a")[-1].name, 1)
        self.voltage_bases.add(0.208)
        self.add(
            f"New Transformer.service phases=1 windings=3 buses=[{nodes} house.1.0 house.0.2] kvs=[{kv} 0.12 0.12] "
            f"conns=[{'delta' if self.delta else 'wye'} wye wye] kvas=[15 15 15] xhl=4 xht=4 xlt=3 %rs=[2 4 4]"
        )
        self.load("house", "phases=1 bus1=house.1.2 kv=0.24", 20)

    def capacitor(self):
        style, bus = self.features["capacitor"], self.rng.choice(["a1", "a3", "b1"])
        size = f"kvar={0.08 * self.kva}"
        if style.startswith("floating"):
            star = "star.1.1.1" if style == "floating bus" else f"{bus}.9.9.9" if self.four_wire else f"{bus}.4.4.4"
            self.add(f"New Capacitor.c phases=3 bus1={bus} bus2={star} kv={self.kv} {size}")
        elif style != "none":
            conn = "delta" if self.delta or self.four_wire else "wye"
            self.add(f"New Capacitor.c phases=3 bus1={bus} kv={self.kv} conn={conn} {size}")
        if style == "opened":
            self.add("Open Capacitor.c 1")
        if style == "controlled":
            on = self.rng.uniform(116, 121)
            setting = f"type=voltage ptratio={self.kv * 1000 / sqrt(3) / 120:.4f} on={on:.1f} off={on + 3.5:.1f}"
            if self.delta:
                amps = self.layout.sections[bus].carried * self.kva / (sqrt(3) * self.kv)
                setting = f"type=current ctratio=1 on={0.9 * amps:.1f} off={0.5 * amps:.1f}"
            self.add(f"New CapControl.c capacitor=c element=Line.{bus} terminal=2 {setting}")

    def generation(self):
        style, bus = self.features["generation"], self.rng.choice(["a2", "a3", "b1"])
        kw = round(self.rng.uniform(0.05, 0.3) * self.kva, 1)
        if style in ("generator", "dispatched"):
            self.add(f"New Generator.g {self.at('a2' if style == 'dispatched' else bus)} kw={kw} pf=1")
        if style == "dispatched":
            limit = 0.7 * self.layout.sections["a1"].carried * self.kva
            self.add(
                f"New GenDispatcher.g element=Line.a1 terminal=1 kwlimit={limit:.1f} kwband={0.05 * limit:.1f} "
                f"kvarlimit={limit:.1f} genlist=[g]"
            )
        if style in ("pv", "volt-var"):
            self.add(f"New PVSystem.pv {self.at(bus)} kva={1.1 * kw:.1f} pmpp={kw} irradiance=1{self.shape('sun')}")
        if style == "volt-var":
            self.add("New XYCurve.vv npts=4 xarray=[0.5 0.92 1.08 1.5] yarray=[1 1 -1 -1]")
            self.add("New InvControl.pv derlist=[PVSystem.pv] mode=voltvar vvc_curve1=vv deltaq_factor=0.4")

    def storage(self):
        style, kw = self.features["storage"], 0.1 * self.kva
        if style == "none":
            return
        follows = style == "following" and self.features["daily"]
        self.add(
            f"New Storage.s {self.at(self.rng.choice(['a2', 'a3']))} kwrated={kw} kva={kw} kwhrated={6 * kw} "
            f"%stored=80 %reserve=20 {'dispmode=follow daily=battery' if follows else 'state=discharging'}"
        )


MODELS = models(FEATURES, write)
