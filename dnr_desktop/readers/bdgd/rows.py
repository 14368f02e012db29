"""What is asked of the rows of several layers."""

from typing import Any

import pandas as pd

from dnr_desktop.readers.bdgd.codes import OUT_OF_SERVICE

Row = Any
"""A named tuple of a layer's fields."""


def in_service(row: Row) -> bool:
    return row.SIT_ATIV != OUT_OF_SERVICE


def active_customers(rows: pd.DataFrame) -> pd.Series:
    """Marks one row for each customer that is connected. One whose tariff changed in the year has several."""
    is_active = rows.SIT_ATIV != OUT_OF_SERVICE
    is_repeat = rows.COD_ID[is_active & (rows.COD_ID != 0)].duplicated()
    return is_active & ~is_repeat.reindex(rows.index, fill_value=False)


def stated(value: float, otherwise: float) -> float:
    """A base writes zero or nothing for a figure that it lacks."""
    return value if value > 0 else otherwise
