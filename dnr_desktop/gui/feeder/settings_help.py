"""What each setting means, and when it has no effect."""

import re
from functools import cache

from dnr_desktop.common.locations import shipped
from dnr_desktop.engines.protocol import DAY_TYPES
from dnr_desktop.flows.unused_settings import Circumstances, reasons_for_no_effect
from dnr_desktop.gui.state.view import View
from dnr_desktop.settings.settings import Settings

_MEANINGS = {
    "vmin": "No maneuver may take a primary bus below this voltage. One that starts below it may stay there.",
    "vmax": "No maneuver may take a primary bus above this voltage. One that starts above it may stay there.",
    "voltage_rule": (
        "On: a maneuver may not lower the voltage of the load that it moves, even within the limits. Auto turns it on "
        "where there are regulators or voltage-dependent loads. The limits above are checked either way."
    ),
    "switchable": (
        "Flagged: only what the file calls a switch is operated. All: every line counts as one. "
        "Auto is all where the file flags no closed switch."
    ),
    "operate_fuses": "Let a plan open or close fuses as if they were switches.",
    "allow_reverse_regulators": "Let a maneuver feed a one-way regulator from its load side.",
    "max_maneuvers": "Find the best plan that is no longer than this. A maneuver closes one switch and opens another.",
    "objective": (
        "The loss to minimise: at one instant (snapshot), or over a weekday, a month or a year. "
        "Auto takes the longest period that the model describes."
    ),
    "days": "How many weekdays, Saturdays, and Sundays with holidays the month has.",
    "month": "Take the day counts from the calendar. It also picks OpenDSS's seasonal ratings.",
    "holidays": "Dates in that month that count as Sundays.",
    "metered_mwh": "Scale the loads so that the month's energy at the feeder head matches this reading.",
    "load_scale": "Multiply every load, to study growth. Generation is not scaled.",
    "every_step": "Verify the plan at every step of a long period, not on a sample of its days. This is much slower.",
    "profile": "A table of load multipliers or meter readings, which replaces the loads' own shapes.",
    "profile_unit": "The unit of the profile's values: per unit, kW or amperes. Auto reads it from the header.",
    **{day: f"An OpenDSS script that holds the load shapes of a {day.capitalize()}." for day in DAY_TYPES},
    "coordinates": "A table of bus, x and y, for the map and for the switches' positions.",
    "crs": (
        "The system of projected coordinates, such as EPSG:31983 (a UTM zone) or EPSG:2264 (a state plane). It gives "
        "the map its scale, north and background, and allows KML and GeoJSON. Longitude and latitude need none."
    ),
    "encoding": "The encoding of the model's text, such as cp1251, where names come out garbled.",
    "currency": "The label on every sum of money. Nothing is converted.",
    "emergency_vmin": "During an outage, no restoration may take a primary bus below this voltage.",
    "emergency_loading": "What a branch with no emergency rating may carry in an outage, over its normal one.",
    "outage_hours": "When an outage's limits must hold: at the peak, in all hours, or in a span such as 8-17.",
    "order_number": "Printed on every page. Left empty, it is the date and a digest of the steps.",
    "title": "The printed order's heading.",
    "author": "Who prepared the order.",
    "energy_price": "What one MWh of loss costs.",
    "switch_cost": "What it costs to operate one device. A maneuver operates two.",
    "payback_months": "Leave out a maneuver whose saving takes longer than this to pay for its switching.",
    "load_factor": "The mean load over the peak, such as 0.55. It turns a snapshot's kW into energy a year.",
    "parallel_voltage": "Warn where the voltage across an open tie is above this. It refuses no maneuver.",
    "parallel_angle": "Warn where the angle across an open tie is above this. It refuses no maneuver.",
    "parallel_current": "Warn where the tie carries more than this while the loop is closed. It refuses no maneuver.",
    "keep_reliability": "Allow no plan that ends with a higher SAIFI or SAIDI than the start.",
    "interruption_cost": "What one MWh not supplied costs. The change in that energy joins the plan's value.",
    "failure_rate": "Permanent faults a year on each km of primary line, where the model states none.",
    "repair_hours": "How long a repair takes, where the model does not say.",
    "switching_hours": "How long it takes to isolate a fault and restore the customers who can be restored.",
    "not_customer": "Loads that count as no customers, such as street lighting. * stands for any letters.",
    "source_ohms": "The source's impedance for fault currents, in positive and zero sequence. Empty takes the model's.",
    "fault_ohms": "The resistance of an earth fault, for the weakest fault current.",
    "fault_margin": "Warn where the weakest fault in a device's zone is less than this many times its pickup.",
    "load_margin": "Warn where a device's pickup is less than this many times its load current.",
    "rating_share": "Warn where a device's load current is more than this share of its rating.",
    "interrupting_share": "Warn where the fault current is more than this share of a device's interrupting rating.",
    "blade_current": "Warn where a blade or a fuse would make or break more than this current.",
    "method": "Guided searches on a fast model, and the engine verifies. Classic is the paper's, and much slower.",
    "order": "The order in which the classic search visits the ties.",
    "generations": "How many rounds the classic search makes.",
    "population": "How many configurations the classic search keeps.",
    "seed": "The same seed gives the same plan. Another may find a different one.",
}


@cache
def _options_page() -> str:
    return (shipped("docs") / "command-line.md").read_text("utf-8")


def meaning_of(name: str) -> str:
    """A setting with no words of its own here gets those of its option in the guide."""
    if name in _MEANINGS:
        return _MEANINGS[name]
    option = f"--{name.replace('_', '-')}"
    row = re.search(
        rf"^\|[^|\n]*`{option.removesuffix('s')}s?[ `][^|\n]*\|[^|\n]*\|(.*)\|", _options_page(), re.MULTILINE
    )
    text = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", row[1]).replace("`", "").strip() if row else f"As the option {option}"
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."


def _objective(settings: Settings, view: View) -> str:
    """Under the settings as edited. Empty where `auto` has yet to choose."""
    if settings.objective != "auto":
        return settings.objective
    as_solved = (view.settings.objective, view.settings.profile) == ("auto", settings.profile)
    return view.baseline.objective if as_solved else ""


def without_effect(settings: Settings, view: View) -> dict[str, str]:
    """Each setting that does nothing on this feeder beside the others, with the reason."""
    objective, base_case = _objective(settings, view), view.base_case
    as_solved = objective == view.baseline.objective and all(
        getattr(settings, name) == getattr(view.settings, name) for name in ("profile", "day_files", "days")
    )
    solved = base_case.evaluator.objective if as_solved and base_case else None
    reasons = reasons_for_no_effect(Circumstances(settings, view.feeder, objective, solved))
    if why := reasons.pop("day_files", ""):
        reasons |= dict.fromkeys(DAY_TYPES, why)
    return reasons
