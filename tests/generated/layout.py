"""What the three formats share: a lopsided network in per unit, and the record of a written model."""

from dataclasses import dataclass, field

from hypothesis import strategies as st

POWER_FACTOR = 0.95
KVAR_PER_KW = 0.3287

COMMON_FEATURES = {
    "start": ["sound"] * 5 + ["low feeder", "low spur", "overloaded spur"] * 2 + ["overloaded receiver"],
    "tight": ["nothing", "line", "supply", "voltage"],
    "third feeder": [False, True, True],
    "user lock": [False] * 6 + [True],
    "voltage rule": ["off", "off", "off", "auto"],
}


@dataclass
class Section:
    """A line from `parent` to the bus that bears its name, and the load on that bus."""

    name: str
    parent: str
    load: float
    switched: bool
    carried: float = 0.0
    r: float = 0.0
    x: float = 0.0
    rating: float | None = None


@dataclass
class Layout:
    """Feeder a is heavy and b is light. They start at `sa` and `sb`, which may be written as one bus."""

    sections: dict[str, Section]
    ties: dict[str, tuple[str, str]]
    source_pu: float
    supply_ratings: dict[str, float]

    def feeder(self, letter):
        return [section for name, section in self.sections.items() if name[0] == letter]


@dataclass(kw_only=True)
class Model:
    """A model's file, and what its writer knows. A switch is a tuple of its poles' names, in lower case.

    `optional` holds closed branches that a plan may open, but that are not expected to count as switches.
    """

    features: dict
    filename: str
    text: str
    exports: tuple[str, ...]
    ties: list[tuple[str, ...]]
    closed: list[tuple[str, ...]]
    optional: list[tuple[str, ...]] = field(default_factory=list)
    locked: set[str] = field(default_factory=set)
    regulated: bool = False
    voltage_dependent: bool = False
    loss_tolerance: float = 0.001

    @property
    def opened(self):
        return frozenset(pole for tie in self.ties for pole in tie)


def models(features, write):
    """A strategy that picks every feature independently; a repeated option is likelier.

    All picks come from one drawn generator. With a strategy for each feature, Hypothesis spends most of a run on
    near copies of a few models.
    """

    def build(rng):
        return write({name: rng.choice(options) for name, options in (COMMON_FEATURES | features).items()}, rng)

    return st.randoms(use_true_random=True).map(build)


def lay_out(features, rng):
    """Size the network so that moving the end of feeder a to b saves loss, and comes near the `tight` limit."""
    start, tight = features["start"], features["tight"]
    source_pu = rng.uniform(1.01, 1.045)
    headroom = source_pu - 0.93
    heavy = _feeder("a", "sa", [rng.uniform(0.15, 0.35) for _ in range(rng.randint(3, 4))], rng)
    light = _feeder("b", "sb", [rng.uniform(0.03, 0.12) for _ in range(rng.randint(1, 2))], rng)
    moved = heavy[-1].load
    _size(heavy, headroom * (rng.uniform(1.0, 1.3) if start == "low feeder" else rng.uniform(0.3, 0.7)), 1.3, 0, rng)
    if tight == "voltage":
        _size(light, headroom * rng.uniform(0.5, 1.0), rng.uniform(4, 10), moved, rng)
    else:
        _size(light, headroom * rng.uniform(0.1, 0.35), 1.3, moved, rng)
    sections = heavy + light
    ties = {"t1": (heavy[-1].name, light[-1].name)}
    if features["third feeder"]:
        third = _feeder("c", "sa", [rng.uniform(0.03, 0.12) for _ in range(2)], rng)
        _size(third, headroom * rng.uniform(0.15, 0.6), rng.uniform(1, 3), moved, rng)
        sections += third
        ties["t2"] = (third[-1].name, rng.choice(heavy[1:]).name)
    if start.endswith("spur"):
        spur = _feeder("d", "sa", [0.05], rng)
        _size(spur, headroom * (rng.uniform(1.1, 1.6) if start == "low spur" else 0.2), 1, 0, rng)
        sections += spur
    for section in sections:
        section.rating = rng.choice([None, 2.0])
    if tight == "line":
        section = rng.choice(light)
        section.rating = section.carried + moved * rng.uniform(0.6, 1.5)
    if start.startswith("overloaded"):
        section = sections[-1] if start.endswith("spur") else light[0]
        section.rating = section.carried * rng.uniform(0.6, 0.9)
    receiver = light[0].carried + moved * rng.uniform(0.6, 1.5) if tight == "supply" else 2.0
    return Layout({each.name: each for each in sections}, ties, source_pu, {"sa": 3.0, "sb": receiver})


def _feeder(letter, head, loads, rng):
    sections = []
    for place, load in enumerate(loads):
        parent = sections[-1].name if sections else head
        switched = place > 0 and (place == len(loads) - 1 or rng.random() < 0.8)
        sections.append(Section(f"{letter}{place + 1}", parent, load, switched, carried=sum(loads[place:])))
    return sections


def _size(sections, drop, x_over_r, extra, rng):
    """Set impedances that give about this voltage drop with `extra` more load at the far end."""
    lengths = [rng.uniform(0.5, 1.5) for _ in sections]
    moment = sum(length * (each.carried + extra) for length, each in zip(lengths, sections, strict=True))
    per_length = drop / (moment * POWER_FACTOR * (1 + KVAR_PER_KW * x_over_r))
    for length, section in zip(lengths, sections, strict=True):
        section.r = per_length * length
        section.x = section.r * x_over_r
