"""The layers and fields that are read, under the names of the 2021 layout and later."""

from dataclasses import dataclass

MONTHS = tuple(f"ENE_{month:02}" for month in range(1, 13))
QUARTER_HOURS = tuple(f"POT_{step:02}" for step in range(1, 97))
DECLARED_LOSSES = tuple(f"PERD_{level}" for level in "A3A A4 B A3AA4 A3A_B A4A3A A4_B B_A3A B_A4".split())  # noqa: SIM905
"""All but PERD_MED, the meters' own loss, which no model of the network has."""

OTHER_FIELD_NAMES = {"UNI_TR_MT": ("UNI_TR_D", "UN_TR_D", "UN_TR_MT", "UN_TR"), "PAC_INI": ("PAC",)}


@dataclass(frozen=True)
class Layer:
    """Fields are in upper case. An optional one that a base lacks is read as empty text or NaN."""

    name: str
    texts: tuple[str, ...]
    numbers: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    """Those of the texts and numbers that a base may lack."""
    other_names: tuple[str, ...] = ()
    is_required: bool = False
    is_drawn: bool = False
    """Whether its geometry is read: as LON_1 and LAT_1 for the first point, and LON_2 and LAT_2 for the last."""
    yearly_sums: tuple[str, ...] = ()
    """Optional fields that come for each month, such as FIC_01, or for the year. Only the year's sum is kept."""
    belongs_by: str = "CTMT"
    """The field that leads to a row's feeder; empty for a table that all feeders share."""


_BRANCH = ("COD_ID", "PAC_1", "PAC_2", "FAS_CON")
_LOSSES = ("PER_FER", "PER_TOT")

FEEDERS = Layer(
    "CTMT",
    texts=("COD_ID", "NOME", "SUB", "PAC_INI", "TEN_NOM"),
    numbers=("TEN_OPE", *MONTHS, *DECLARED_LOSSES),
    optional=("NOME", "TEN_OPE", *MONTHS, *DECLARED_LOSSES),
    is_required=True,
    belongs_by="",
)
SUBSTATIONS = Layer("SUB", texts=("COD_ID", "NOME"), optional=("NOME",), belongs_by="")
CONDUCTORS = Layer(
    "SEGCON",
    texts=("COD_ID",),
    numbers=("R1", "X1", "CNOM", "CMAX"),
    optional=("CNOM", "CMAX"),
    is_required=True,
    belongs_by="",
)
CURVES = Layer("CRVCRG", texts=("COD_ID", "TIP_DIA"), numbers=QUARTER_HOURS, is_required=True, belongs_by="")
PRIMARY_LINES = Layer("SSDMT", texts=(*_BRANCH, "CTMT", "TIP_CND"), numbers=("COMP",), is_required=True, is_drawn=True)
SWITCHES = Layer(
    "UNSEMT",
    texts=(*_BRANCH, "CTMT", "P_N_OPE", "TIP_UNID", "CAP_ELO", "TLCD", "COR_NOM", "SIT_ATIV"),
    optional=("CAP_ELO", "TLCD", "COR_NOM", "SIT_ATIV"),
    is_required=True,
    is_drawn=True,
)
SWITCH_UNITS = Layer(
    "EQSE",
    texts=("UN_SE", "ABER_CRG", "COR_NOM", "GRU_TEN"),
    optional=("ABER_CRG", "COR_NOM", "GRU_TEN"),
    belongs_by="UN_SE",
)
REGULATORS = Layer("UNREMT", texts=(*_BRANCH, "CTMT", "SIT_ATIV"), optional=("SIT_ATIV",), is_drawn=True)
REGULATOR_UNITS = Layer(
    "EQRE",
    texts=("UN_RE", "POT_NOM", "LIG_FAS_P"),
    numbers=("TEN_REG", "XHL", *_LOSSES),
    optional=("POT_NOM", "LIG_FAS_P", "TEN_REG", "XHL", *_LOSSES),
    belongs_by="",
)
CAPACITORS = Layer("UNCRMT", texts=(*_BRANCH, "CTMT", "POT_NOM", "SIT_ATIV"), optional=("PAC_2", "SIT_ATIV"))
TRANSFORMERS = Layer(
    "UNTRMT",
    texts=("COD_ID", "PAC_1", "PAC_2", "CTMT", "FAS_CON_P", "FAS_CON_S", "FAS_CON_T", "POS", "SIT_ATIV", "CAP_ELO"),
    numbers=("POT_NOM", "TEN_LIN_SE", "TAP", *_LOSSES),
    optional=("FAS_CON_T", "POS", "SIT_ATIV", "CAP_ELO", "TAP", *_LOSSES),
    other_names=("UNTRD", "UN_TR_D"),
    is_required=True,
    is_drawn=True,
)
TRANSFORMER_UNITS = Layer(
    "EQTRMT",
    texts=("UNI_TR_MT",),
    numbers=("XHL", *_LOSSES),
    optional=("XHL", *_LOSSES),
    other_names=("EQTRD",),
    belongs_by="UNI_TR_MT",
)
SECONDARY_LINES = Layer(
    "SSDBT", texts=(*_BRANCH, "UNI_TR_MT", "TIP_CND"), numbers=("COMP",), is_drawn=True, belongs_by="UNI_TR_MT"
)
SERVICE_LINES = Layer("RAMLIG", texts=(*_BRANCH, "UNI_TR_MT", "TIP_CND"), numbers=("COMP",), belongs_by="UNI_TR_MT")
SECONDARY_SWITCHES = Layer("UNSEBT", texts=(*_BRANCH, "UNI_TR_MT", "P_N_OPE"), belongs_by="UNI_TR_MT")

_CUSTOMER = ("COD_ID", "PAC", "FAS_CON", "CTMT", "SIT_ATIV", "TIP_CC")
_GENERATOR = ("PAC", "FAS_CON", "CTMT", "CEG_GD")
PRIMARY_CUSTOMERS = Layer(
    "UCMT_tab",
    texts=_CUSTOMER,
    numbers=MONTHS,
    optional=("COD_ID", "SIT_ATIV"),
    other_names=("UCMT",),
    yearly_sums=("FIC", "DIC"),
)
SECONDARY_CUSTOMERS = Layer(
    "UCBT_tab",
    texts=(*_CUSTOMER, "UNI_TR_MT"),
    numbers=MONTHS,
    optional=("COD_ID", "SIT_ATIV", "CTMT"),
    other_names=("UCBT",),
    is_required=True,
    yearly_sums=("FIC", "DIC"),
    belongs_by="UNI_TR_MT",
)
LAMPS = Layer(
    "PIP",
    texts=("PAC", "FAS_CON", "CTMT", "TIP_CC", "UNI_TR_MT"),
    numbers=MONTHS,
    optional=("CTMT",),
    belongs_by="UNI_TR_MT",
)
PRIMARY_GENERATORS = Layer(
    "UGMT_tab", texts=_GENERATOR, numbers=("POT_INST", *MONTHS), optional=("CEG_GD", "POT_INST"), other_names=("UGMT",)
)
SECONDARY_GENERATORS = Layer(
    "UGBT_tab",
    texts=(*_GENERATOR, "UNI_TR_MT"),
    numbers=("POT_INST", *MONTHS),
    optional=("CEG_GD", "POT_INST", "CTMT"),
    other_names=("UGBT",),
    belongs_by="UNI_TR_MT",
)

LAYERS = (
    *(FEEDERS, SUBSTATIONS, CONDUCTORS, CURVES, REGULATOR_UNITS),
    *(PRIMARY_LINES, SWITCHES, REGULATORS, CAPACITORS, TRANSFORMERS, PRIMARY_CUSTOMERS, PRIMARY_GENERATORS),
    *(SWITCH_UNITS, TRANSFORMER_UNITS, SECONDARY_LINES, SERVICE_LINES, SECONDARY_SWITCHES),
    *(SECONDARY_CUSTOMERS, LAMPS, SECONDARY_GENERATORS),
)
"""The switches and transformers come before all that belongs to a feeder through them."""
