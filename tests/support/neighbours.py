"""Two small feeders that meet at one tie, and share many names by chance."""

EAST = """
clear
new circuit.east bus1=source basekv=13.8 pu=1.02
new linecode.main r1=0.4 x1=0.4 r0=0.8 x0=1.2 units=km
new loadshape.day npts=24 interval=1 mult=(.4 .4 .4 .4 .5 .6 .7 .8 .8 .8 .8 .8 .8 .8 .8 .8 .9 1 1 1 .9 .7 .5 .4)
new line.head bus1=source bus2=e1 linecode=main length=6 units=km
new line.Sw1 bus1=e1 bus2=e2 switch=yes !numEQ 101
new line.end bus1=e2 bus2=e3 linecode=main length=1 units=km
new load.one bus1=e1 kv=13.8 kw=1500 pf=0.95 daily=day
new load.two bus1=e3 kv=13.8 kw=900 pf=0.95 daily=day
new line.Tie bus1=e3 bus2=w2 switch=yes
open line.Tie 1
"""
WEST = """
clear
new circuit.west bus1=source basekv=13.8 pu=1.03
new linecode.main r1=0.2 x1=0.3 r0=0.6 x0=1.1 units=km
new loadshape.day npts=24 interval=1 mult=(.9 .9 .9 .9 .9 .9 .9 .9 .5 .5 .5 .5 .5 .5 .5 .5 .5 .5 .5 .5 .7 .7 .7 .7)
new line.head bus1=source bus2=w1 linecode=main length=2 units=km
new line.Sw1 bus1=w1 bus2=w2 switch=yes !numEQ 201
new load.one bus1=w2 kv=13.8 kw=800 kvar=300 daily=day
"""
BASES = "set voltagebases=[13.8]\ncalcvoltagebases\n"


def write_pair(folder, east="", west="", east_text=EAST, west_text=WEST):
    """`east` and `west` are further commands."""
    paths = folder / "east" / "east.dss", folder / "west" / "west.dss"
    for path, text, more in zip(paths, (east_text, west_text), (east, west), strict=True):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{text}{more}\n{BASES}", "utf-8")
    return paths
