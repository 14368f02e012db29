"""Coordinate systems, by the names that users give them."""

import re
from functools import lru_cache
from typing import Any

from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError


@lru_cache(16)
def coordinate_system(name: str) -> Any:
    """By a code such as EPSG:31983, WKT or a PROJ string."""
    unknown = InputError(
        say("“{name}” is not a known coordinate system. Give its code, such as EPSG:31983.", name=name)
    )
    # PROJ would take any other text for the nearest name that it has, so a slip would put the feeder elsewhere.
    if not re.fullmatch(
        r"([a-z]+:)?[0-9]{4,6}|urn:\S+|\+?proj=.+|[a-z_]+\[.+\]", name.strip(), re.IGNORECASE | re.DOTALL
    ):
        raise unknown
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        system = CRS.from_user_input(name.strip())
    except (CRSError, ValueError):
        raise unknown from None
    if not (system.is_projected or system.is_geographic):
        raise InputError(say("“{name}” ({system}) is not a system of map coordinates.", name=name, system=system.name))
    return system
