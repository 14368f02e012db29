"""Every figure, declared once. One that is added to a list here is in the JSON, terminal, window, workbook and PDF."""

from collections.abc import Sequence
from dataclasses import dataclass

from dnr_desktop.analysis.baseline import Baseline
from dnr_desktop.analysis.checks.parallel import Parallel
from dnr_desktop.analysis.economics import Economics
from dnr_desktop.analysis.figures import Figures
from dnr_desktop.analysis.reliability.records import Reliability
from dnr_desktop.analysis.summary import FeederSummary
from dnr_desktop.analysis.supply import FeederPeak, LossShares, Supply
from dnr_desktop.common.sentences import Sentence, say
from dnr_desktop.report.figure import MONEY, STUDY_UNIT, Figure
from dnr_desktop.report.model import PERCENT
from dnr_desktop.studies.reconfiguration.records import StudiedManeuver, Transfer, total_ens_saved_mwh, total_saving
from dnr_desktop.studies.restoration.records import OutagePlan


def _if_unrated(subject: Figures | Parallel | OutagePlan) -> Sentence | None:
    return None if subject.worst_loading else say("not rated")


LOSS = Figure[Figures](
    "loss_{}", say("Loss"), lambda state: state.loss, STUDY_UNIT, meaning=say("Over the period studied.")
)
LOWEST_VOLTAGE = Figure[Figures](
    "vmin_{}_pu",
    say("Lowest voltage"),
    lambda state: state.vmin_pu,
    "p.u.",
    decimals=4,
    meaning=say("The lowest of any hour, on the primary: the voltage levels that have switches."),
    in_answer=True,
)
HIGHEST_VOLTAGE = Figure[Figures]("vmax_{}_pu", say("Highest voltage"), lambda state: state.vmax_pu, "p.u.", decimals=4)
WORST_LOADING = Figure[Figures](
    "worst_loading_{}",
    say("Worst loading"),
    lambda state: state.worst_loading,
    PERCENT,
    meaning=say("The highest share of its rating that any primary branch carries, in any hour."),
    why_unknown=_if_unrated,
    in_answer=True,
)
STATE: tuple[Figure[Figures], ...] = (
    LOSS,
    Figure("served_{}", say("Load served"), lambda state: state.served, STUDY_UNIT),
    WORST_LOADING,
    LOWEST_VOLTAGE,
    HIGHEST_VOLTAGE,
    Figure("buses_out_of_limits_{}", say("Primary buses outside limits"), lambda state: state.buses_out_of_limits),
    Figure(
        "overloaded_branches_{}",
        say("Overloaded primary branches"),
        lambda state: state.overloaded_branches,
        why_unknown=lambda state: None if state.worst_loading else say("not checked"),
    ),
    Figure("customers_out_of_limits_{}", say("Customers outside limits"), lambda state: state.customers_out_of_limits),
    Figure(
        "service_transformers_overloaded_{}",
        say("Overloaded service transformers"),
        lambda state: state.service_transformers_overloaded,
    ),
)
"""Of one solved state, and so before and after a maneuver or a plan."""

INDICES: tuple[Figure[Reliability], ...] = (
    Figure("saifi", say("SAIFI (FEC)"), lambda year: year.saifi, say("a year"), decimals=3, in_answer=True),
    Figure("saidi_h", say("SAIDI (DEC)"), lambda year: year.saidi_h, say("h a year"), decimals=3, in_answer=True),
    Figure("caidi_h", say("CAIDI"), lambda year: year.caidi_h, "h", decimals=2),
    Figure("ens_mwh", say("Energy not supplied"), lambda year: year.ens_mwh, say("MWh a year"), decimals=3),
)


@dataclass(frozen=True)
class Worth:
    """What some maneuvers save and cost. Each operates two switches, however many poles those have."""

    maneuvers: Sequence[StudiedManeuver]
    economics: Economics

    @property
    def saving(self) -> float:
        return total_saving(tuple(self.maneuvers))

    @property
    def ens_saved_mwh(self) -> float:
        return total_ens_saved_mwh(self.maneuvers)

    @property
    def switch_count(self) -> int:
        return 2 * len(self.maneuvers)


SAVING = Figure[Worth]("saving", say("Saving"), lambda worth: worth.saving, STUDY_UNIT)
ANNUAL_ENERGY = Figure[Worth](
    "annual_mwh", say("Energy a year"), lambda worth: worth.economics.annual_mwh(worth.saving), "MWh", decimals=1
)
ANNUAL_VALUE = Figure[Worth](
    "annual_value",
    say("Value a year"),
    lambda worth: worth.economics.annual_value(worth.saving, worth.ens_saved_mwh),
    MONEY,
)
SWITCHING_COST = Figure[Worth](
    "switching_cost", say("Cost of switching"), lambda worth: worth.economics.switching_cost(worth.switch_count), MONEY
)
PAYBACK = Figure[Worth](
    "payback_months",
    say("Payback"),
    lambda worth: worth.economics.payback_months(worth.saving, worth.switch_count, worth.ens_saved_mwh),
    say("months"),
    decimals=1,
)
WORTH = (SAVING, ANNUAL_ENERGY, ANNUAL_VALUE, SWITCHING_COST, PAYBACK)

MANEUVER: tuple[Figure[StudiedManeuver], ...] = (
    Figure("voltage_before_pu", say("Moved load's voltage, before"), lambda each: each.voltage_before_pu, "p.u.", 4),
    Figure("voltage_after_pu", say("Moved load's voltage, after"), lambda each: each.voltage_after_pu, "p.u.", 4),
)


def _if_no_lengths(moved: Transfer) -> Sentence | None:
    return None if moved.old_path.length_km or moved.new_path.length_km else say("no lengths")


TRANSFER: tuple[Figure[Transfer], ...] = (
    Figure("load_moved_at_peak_kw", say("Load moved, at peak"), lambda moved: moved.peak_load_kw, "kW"),
    Figure("customers_moved", say("Customers moved"), lambda moved: moved.customers),
    Figure(
        "distance_km",
        say("Path to the source, before"),
        lambda moved: moved.old_path.length_km,
        "km",
        decimals=2,
        why_unknown=_if_no_lengths,
    ),
    Figure(
        "distance_after_km",
        say("Path to the source, after"),
        lambda moved: moved.new_path.length_km,
        "km",
        decimals=2,
        why_unknown=_if_no_lengths,
    ),
    Figure("resistance_ohm", say("Its resistance, before"), lambda moved: moved.old_path.resistance_ohm, "Ω", 3),
    Figure("resistance_after_ohm", say("Its resistance, after"), lambda moved: moved.new_path.resistance_ohm, "Ω", 3),
)
"""Of the load that one maneuver moves."""

PARALLEL: tuple[Figure[Parallel], ...] = (
    Figure("voltage_across_pu", say("Voltage across the open tie"), lambda loop: loop.voltage_across_pu, "p.u.", 3),
    Figure("angle_across_deg", say("Angle across the open tie"), lambda loop: loop.angle_across_deg, say("degrees"), 1),
    Figure("tie_current_a", say("Current through the closed tie"), lambda loop: loop.tie_current_a, "A"),
    Figure("worst_loading", say("Worst loading"), lambda loop: loop.worst_loading, PERCENT, why_unknown=_if_unrated),
)
"""Of the while between closing a tie and opening the other switch."""

INTERRUPTED = Figure[OutagePlan](
    "interrupted_kw", say("Cut off by the isolation alone"), lambda outage: outage.interrupted_kw, "kW"
)
LEFT_OUT = Figure[OutagePlan]("unserved_kw", say("Left out"), lambda outage: outage.unserved_kw, "kW")
OUTAGE: tuple[Figure[OutagePlan], ...] = (
    INTERRUPTED,
    Figure("section_kw", say("Of that, in the section"), lambda outage: outage.section_kw, "kW"),
    LEFT_OUT,
    Figure("unserved_customers", say("Customers left out"), lambda outage: outage.unserved_customers),
    Figure("served_kw", say("Load served"), lambda outage: outage.served_kw, "kW"),
    Figure("loss_after", say("Loss"), lambda outage: outage.loss_kw, "kW", decimals=2),
    Figure(
        "worst_loading_after",
        say("Worst loading"),
        lambda outage: outage.worst_loading,
        PERCENT,
        why_unknown=_if_unrated,
        in_answer=True,
    ),
    Figure("vmin_after_pu", say("Lowest voltage"), lambda outage: outage.vmin_pu, "p.u.", decimals=4, in_answer=True),
    Figure("vmax_after_pu", say("Highest voltage"), lambda outage: outage.vmax_pu, "p.u.", decimals=4),
)


@dataclass(frozen=True)
class FeederAtStart:
    summary: FeederSummary
    baseline: Baseline
    supply: Supply | None
    """None until a saved study's start has been solved."""


FEEDER_PEAK: tuple[Figure[FeederPeak], ...] = (
    Figure("kv", say("Voltage"), lambda feeder: feeder.kv, "kV", decimals=2),
    Figure("peak_mw", say("Peak"), lambda feeder: feeder.peak_mw, "MW", decimals=2),
    Figure("peak_a", say("Peak"), lambda feeder: feeder.peak_a, "A"),
)
LOSS_SHARES: tuple[Figure[LossShares], ...] = (
    Figure("primary", say("Primary lines"), lambda shares: shares.primary, PERCENT),
    Figure("transformers", say("Transformers"), lambda shares: shares.transformers, PERCENT),
    Figure("secondaries", say("Secondaries"), lambda shares: shares.secondaries, PERCENT),
)

FEEDER: tuple[Figure[FeederAtStart], ...] = (
    Figure(
        "nominal_load_kw",
        say("Nominal load"),
        lambda feeder: feeder.summary.load_kw * feeder.baseline.load_scale,
        "kW",
        meaning=say("The loads as the file states them, times the load scale, before any shape."),
    ),
    Figure(
        "usable_ties",
        say("Usable ties"),
        lambda feeder: feeder.summary.usable_ties,
        meaning=say("Normally open switches that a plan may close."),
        in_answer=True,
    ),
    Figure("open_switches", say("Open switches"), lambda feeder: feeder.summary.open_switches),
    Figure("closed_switches", say("Closed switches"), lambda feeder: feeder.summary.closed_switches),
    Figure("buses", say("Buses"), lambda feeder: feeder.summary.buses),
    Figure("sources", say("Sources"), lambda feeder: feeder.summary.sources),
    Figure("primary_customers", say("MV customers"), lambda feeder: feeder.summary.primary_customers),
    Figure("secondary_customers", say("LV customers"), lambda feeder: feeder.summary.secondary_customers),
    Figure("transformers", say("Transformers"), lambda feeder: feeder.summary.transformers),
    Figure("regulators", say("Regulators"), lambda feeder: feeder.summary.regulators),
    Figure(
        "primary_km",
        say("MV network"),
        lambda feeder: feeder.summary.primary_km,
        "km",
        decimals=2,
        why_unknown=lambda feeder: None if feeder.summary.primary_km else say("no lengths"),
    ),
)
