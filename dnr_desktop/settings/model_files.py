"""The settings that say how a model's files are read."""

from dataclasses import dataclass
from pathlib import Path

from dnr_desktop.common.coordinate_systems import coordinate_system
from dnr_desktop.common.sentences import say
from dnr_desktop.settings import no_effect
from dnr_desktop.settings.declaration import Declared, Group, Invalidates, Setting
from dnr_desktop.settings.kinds import File, Number, Pairs, Several, Text


@dataclass(frozen=True)
class FileSettings(Declared):
    """The files around the model, and how to read them."""

    coordinates: Path | None = Setting(
        label=say("Bus coordinates"),
        help=say("A table of bus, x and y, for the map and for the switches' positions."),
        kind=File(),
        group=Group.FILES,
        invalidates=Invalidates.READING,
        written="FILE",
    ).field()
    crs: str | None = Setting(
        label=say("Coordinate system"),
        help=say(
            "The system of projected coordinates, such as EPSG:31983 (a UTM zone) or EPSG:2264 (a state plane). It "
            "gives the map its scale, north and background, and allows KML and GeoJSON. Longitude and latitude need "
            "none."
        ),
        kind=Text(),
        group=Group.FILES,
        invalidates=Invalidates.NOTHING,
        unused_when=(no_effect.NO_COORDINATES,),
        written="EPSG:CODE",
        manual="map.md#coordinates",
    ).field()
    encoding: str | None = Setting(
        label=say("Text encoding"),
        help=say("The encoding of the model's text, such as cp1251, where names come out garbled."),
        kind=Text(),
        when_empty=say("detected"),
        group=Group.FILES,
        invalidates=Invalidates.READING,
        unused_when=(no_effect.NO_TEXT,),
        written="NAME",
    ).field()
    includes: dict[str, Path] = Setting(
        default=dict,
        label=say("Replacements for missing files"),
        help=say("A file to use in place of one that the script includes."),
        kind=Pairs(File()),
        group=Group.FILES,
        invalidates=Invalidates.READING,
        unused_when=(no_effect.NO_SCRIPTS,),
        has_own_dialog=True,
        flag="--include",
        written="WRITTEN=FILE",
    ).field()
    neighbours: tuple[Path, ...] = Setting(
        default=(),
        label=say("Neighbouring feeders"),
        help=say("Neighbours' OpenDSS masters, joined at the ties. A batch takes none."),
        kind=Several(File(), after_one_flag=True),
        group=Group.FILES,
        invalidates=Invalidates.READING,
        has_own_dialog=True,
        flag="--with",
        written="FEEDER",
        manual="neighbours.md",
    ).field()
    circuits: tuple[str, ...] = Setting(
        default=(),
        label=say("Feeders of the BDGD"),
        help=say("The feeders of a BDGD to open as one network, by code or name."),
        kind=Several(Text(), after_one_flag=True),
        group=Group.FILES,
        invalidates=Invalidates.READING,
        unused_when=(no_effect.NO_CHOICE_OF_FEEDERS,),
        has_own_dialog=True,
        flag="--circuit",
        written="ID",
        manual="bdgd.md",
    ).field()
    substations: tuple[str, ...] = Setting(
        default=(),
        label=say("Substations of the BDGD"),
        help=say("A substation of a BDGD, by code or name, all of whose feeders are opened."),
        kind=Several(Text()),
        group=Group.FILES,
        invalidates=Invalidates.READING,
        unused_when=(no_effect.NO_CHOICE_OF_FEEDERS,),
        has_own_dialog=True,
        flag="--substation",
        written="ID",
        manual="bdgd.md",
    ).field()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.crs:
            coordinate_system(self.crs)


@dataclass(frozen=True)
class TableOptions(Declared):
    """What the user says of a table that does not say it itself."""

    base_kv: float | None = Setting(
        label=say("Nominal voltage"),
        help=say("The line-to-line voltage of the buses. A table that states its own does not need it."),
        kind=Number(0.05, 1200),
        unit=say("kV"),
        when_empty=say("the table's"),
        group=Group.SPREADSHEETS,
        invalidates=Invalidates.READING,
        unused_when=(no_effect.NOT_A_TABLE,),
        has_own_dialog=True,
        written="KV",
        manual="spreadsheets.md",
    ).field()
    base_mva: float | None = Setting(
        label=say("Base power"),
        help=say("The base of per-unit figures. A table that has none does not need it."),
        kind=Number(0.001, 10_000),
        unit=say("MVA"),
        when_empty=say("the table's"),
        group=Group.SPREADSHEETS,
        invalidates=Invalidates.READING,
        unused_when=(no_effect.NOT_A_TABLE,),
        has_own_dialog=True,
        written="MVA",
    ).field()
    source_buses: tuple[str, ...] = Setting(
        default=(),
        label=say("Source buses"),
        help=say("A bus that a substation feeds."),
        kind=Several(Text()),
        when_empty=say("the table's"),
        group=Group.SPREADSHEETS,
        invalidates=Invalidates.READING,
        unused_when=(no_effect.OWN_SUPPLY,),
        has_own_dialog=True,
        flag="--source-bus",
        written="BUS",
    ).field()
    source_pu: float | None = Setting(
        label=say("Source voltage"),
        help=say("The voltage that the sources hold."),
        kind=Number(0.5, 1.5),
        unit=say("p.u."),
        when_empty=say("the table's"),
        group=Group.SPREADSHEETS,
        invalidates=Invalidates.READING,
        unused_when=(no_effect.OWN_SOURCE_VOLTAGE,),
        has_own_dialog=True,
        written="PU",
    ).field()
    power_factor: float | None = Setting(
        label=say("Power factor"),
        help=say(
            "The power factor of loads that have no reactive power, such as 0.92. A table that gives it for all "
            "does not need it."
        ),
        kind=Number(0.1, 1),
        when_empty=say("the table's"),
        group=Group.SPREADSHEETS,
        invalidates=Invalidates.READING,
        unused_when=(no_effect.NOT_A_TABLE,),
        has_own_dialog=True,
        written="X",
    ).field()
    ties: tuple[str, ...] = Setting(
        default=(),
        label=say("Open branches"),
        help=say("A branch that is open, by name or as FROM-TO."),
        kind=Several(Text()),
        when_empty=say("the table's"),
        group=Group.SPREADSHEETS,
        invalidates=Invalidates.READING,
        unused_when=(no_effect.OWN_SUPPLY,),
        has_own_dialog=True,
        flag="--tie",
        written="NAME",
    ).field()
    columns: dict[str, str] = Setting(
        default=dict,
        label=say("Meaning of the columns"),
        help=say("How to read a column, such as R=r:ohm."),
        kind=Pairs(Text()),
        when_empty=say("from the headers"),
        group=Group.SPREADSHEETS,
        invalidates=Invalidates.READING,
        unused_when=(no_effect.NOT_A_TABLE,),
        has_own_dialog=True,
        flag="--column",
        written="HEADER=MEANING[:UNIT]",
    ).field()
    """From `[SHEET!]HEADER`, where `#3` is the third column and `*` is all, to `MEANING[:UNIT]` or `ignore`."""
    parts: tuple[Path, ...] = Setting(
        default=(),
        label=say("Further files of the model"),
        help=say("A further file of the tables, or of a CGMES model."),
        kind=Several(File()),
        when_empty=say("found by name"),
        group=Group.SPREADSHEETS,
        invalidates=Invalidates.READING,
        unused_when=(no_effect.NO_PARTS,),
        has_own_dialog=True,
        flag="--part",
        written="FILE",
    ).field()
