"""Loss-reducing switching orders for distribution feeders. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING, Any

from dnr_desktop.errors import DnrError, InputError
from dnr_desktop.version import __version__

if TYPE_CHECKING:
    from dnr_desktop.api import Capacity, Maneuver, Notice, Outage, Plan, Scenario, Study, load

__all__ = [
    "Capacity",
    "DnrError",
    "InputError",
    "Maneuver",
    "Notice",
    "Outage",
    "Plan",
    "Scenario",
    "Study",
    "__version__",
    "load",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that child processes and --help do not pay for the whole product.
    if name in __all__:
        from dnr_desktop import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
