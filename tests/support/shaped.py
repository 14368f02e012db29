"""A ring of two feeders whose loads follow given shapes. The swap moves the middle load from side a to side b."""

import numpy as np

SWAP = ("Line.tie", "Line.sec")
SWAP_OPERATIONS = (("close", SWAP[0]), ("open", SWAP[1]))


def seasons(seed, steps_a_day=24, days=365):
    """A day's cycle, a year's, and noise."""
    random, day = np.random.default_rng(seed), np.arange(days * steps_a_day) / steps_a_day
    cycles = 0.2 * np.sin(2 * np.pi * (day + random.random())) + 0.15 * np.sin(
        2 * np.pi * (day / 365 + random.random())
    )
    return 0.55 + cycles + random.normal(0, 0.04, len(day))


def ring(folder, shapes, step_s=3600, mode="yearly", rating_a=400, then=""):
    """`shapes` has the points of any of a, b and m, the loads; others are only defined."""
    lines = [
        "New Circuit.ring bus1=s basekv=12.47 pu=1.02 r1=0.01 x1=0.05 r0=0.01 x0=0.05",
        f"New Linecode.c nphases=3 r1=0.4 x1=0.35 r0=0.8 x0=1.1 c1=0 c0=0 units=km normamps={rating_a}",
        "New Line.fa bus1=s bus2=a linecode=c length=4 units=km",
        "New Line.fb bus1=s bus2=b linecode=c length=4 units=km",
        "New Line.sec bus1=a bus2=m switch=yes normamps=900",
        "New Line.tie bus1=m bus2=b switch=yes normamps=900",
        "Open Line.tie 1",
    ]
    for name, points in shapes.items():
        np.savetxt(folder / f"{name}.csv", points, "%.4f")
        lines.append(f"New Loadshape.{name} npts={len(points)} sinterval={step_s} mult=(file={name}.csv)")
    for name, kw in (("a", 3000), ("b", 1000), ("m", 900)):
        lines.append(f"New Load.{name} bus1={name} kv=12.47 kw={kw} pf=0.95" + f" {mode}={name}" * (name in shapes))
    (folder / "ring.dss").write_text("\n".join([*lines, then, "Set voltagebases=[12.47]", "CalcVoltageBases", ""]))
    return folder / "ring.dss"
