"""The currency that the user's system is set to."""

import locale
from functools import cache


@cache
def system_currency() -> str:
    """Its three-letter code; empty where the system names none."""
    earlier = locale.setlocale(locale.LC_MONETARY)
    try:
        locale.setlocale(locale.LC_MONETARY, "")
        return str(locale.localeconv()["int_curr_symbol"]).strip()
    except (locale.Error, UnicodeError):
        return ""
    finally:
        locale.setlocale(locale.LC_MONETARY, earlier)
