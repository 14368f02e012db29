"""Every key that --json prints. `python -m tests.manual.json_keys` writes the manual's page from this.

A figure's key, label and unit come from its declaration in report/figures.py. The others are described here, and
test_json_keys.py holds the whole against what the commands print.
"""

from dataclasses import dataclass

from dnr_desktop.report import figures
from dnr_desktop.report.figure import MONEY, STUDY_UNIT
from dnr_desktop.report.model import PERCENT
from tests.manual.pages import DOCS, anchor, with_made_part

PAGE = DOCS / "json.md"


@dataclass(frozen=True)
class Keys:
    """One row of a table."""

    written: str
    """Separated by spaces. A name with {} stands for two, with `before` and `after` there."""
    meaning: str
    holds: "Shape | None" = None
    """What their value is, or is a list of."""

    @property
    def names(self):
        return list(dict.fromkeys(name.format(when) for name in self.written.split() for when in ("before", "after")))


@dataclass(frozen=True)
class Shape:
    """One kind of object, or a group of keys that several kinds have."""

    title: str
    rows: tuple[Keys, ...]
    includes: tuple["Shape", ...] = ()

    @property
    def link(self):
        return f"[{self.title[0].lower()}{self.title[1:]}](#{anchor(self.title)})"


def shape(title, *rows, includes=()):
    return Shape(title, rows, includes)


def declared(*declarations, of_one_state=False):
    rows = []
    for each in declarations:
        unit = "" if each.unit in (STUDY_UNIT, MONEY, PERCENT, "") else f" ({each.unit})"
        meaning = f"{each.label}{unit}. {each.meaning}".strip().removesuffix(".")
        rows.append(Keys(each.name if of_one_state else each.key, meaning))
    return rows


NOTICE = shape(
    "A notice",
    Keys("code", "Its kind. This stays the same when its words change"),
    Keys("severity", "`danger`, `attention`, `not checked` or `note`, as [the guide](guide.md#2-optimize) explains"),
    Keys("elements", "The switches, branches and buses that it is about"),
    Keys("text", "Its words"),
)
NOTICES = Keys("notices", "All that there is to know besides the figures, the most pressing first", NOTICE)
WARNINGS = Keys("warnings", "The text of most of its notices")
PAIR = shape("A pair of switches", Keys("close open", "The switch to close, and then the one to open"))
CHECK = shape(
    "A rule's verdict",
    Keys("rule verdict", "[The rule's code, and its verdict](rules.md#rules)"),
    Keys("text", "What was found"),
)
VERDICTS = (
    Keys("refused reason", "The codes of [the rules](rules.md#rules) that refuse it, and why. Empty when allowed"),
    Keys("checks", "One for each rule", CHECK),
)
INDICES = shape("Reliability indices", *declared(*figures.INDICES), Keys("customers", "How many they are of"))
DEVICE = shape(
    "A protective device",
    Keys("device type label", "Its name, its [type](reliability.md#devices) and its crew number"),
    Keys("origin", "Where it is known from: `model`, `table` or `assumed`"),
    Keys("customers", "All that it interrupts"),
    Keys("in_series", "Protective devices from the source, itself included"),
    Keys("reversed", "Whether it is fed from the other side than at the start"),
    Keys("rating_a interrupting_ka", "Its ratings"),
    Keys("load_a residual_a", "The current in its most loaded phase, and the sum of its phases' at the peak"),
    Keys("max_fault_a", "The strongest fault at its terminals"),
    Keys("min_fault_a min_phase_fault_a min_ground_fault_a", "The weakest fault in its zone: of all, and of each kind"),
    Keys("weakest_bus", "Where that is"),
    Keys("pickup_a ground_pickup_a", "Its highest pickups, which the weakest fault is held against"),
    Keys("lowest_pickup_a lowest_ground_pickup_a", "Its lowest, which the load is held against"),
    Keys("ground_locks_out", "False if its phase element must clear earth faults"),
    Keys("measured_at measured_load_a", "For a relay that measures elsewhere: the place, and the load there"),
    Keys("current_ratio", "Amperes at that place for each ampere in its zone, if a transformer lies between"),
    Keys("unseen_bus", "A bus of its zone whose fault current does not pass that place"),
    Keys("max_fault_gap min_fault_gap pickup_gap", "Why a figure is missing or in doubt"),
)
FINDING = shape(
    "A protection finding",
    Keys("device code text", "The device, [the question's code](reliability.md#protection), and its words"),
    Keys("already", "Only in a warning: whether it held before too"),
)
PROTECTION_REVIEW = shape(
    "A protection review",
    Keys("verdict", "`review`, `not checked` or `ok`"),
    Keys("warnings not_checked", "What is wrong, and what could not be answered", FINDING),
)
ASSUMPTIONS = (
    Keys(
        "reliability_assumptions failure_rates_assumed", "What the indices assume, and whether that includes the rates"
    ),
    Keys("protection_scope", "What the protection review leaves out"),
)
EFFECTS = shape(
    "Headroom, reliability and protection",
    Keys("load_headroom_{}", "[How far the load can grow](time.md#does-the-plan-hold): 0.25 is 25% more"),
    Keys("load_headroom_limit_{}", "What then breaks"),
    Keys("load_headroom_estimated_{}", "Whether that is an estimate"),
    Keys("saving_by_part", "The saving by month or day type"),
    Keys("saving_at_less_load saving_at_more_load", "The saving at 20% less and more load"),
    Keys("savings_at_other_loads_estimated", "Whether those two are estimates"),
    Keys("reliability_{}", "A year's interruptions", INDICES),
    Keys("saifi_change_percent", "The change in SAIFI"),
    Keys("customers_interrupted_less customers_interrupted_more", "How many gain, and how many lose"),
    Keys("protection_{}", "Every closed device. In a maneuver, only those that it affects", DEVICE),
)
PARALLEL = shape("A parallel", *declared(*figures.PARALLEL), Keys("warnings", "What is past your limits, in words"))
MANEUVER = shape(
    "A maneuver",
    Keys("close open", "The switch to close, and then the one to open. Of a bank of poles, the first"),
    Keys("close_feeder open_feeder", "With [neighbours](neighbours.md), the model that each is in"),
    *declared(*figures.WORTH),
    Keys("verified", "False while its figures are estimates"),
    *VERDICTS,
    Keys("within_limits", "Of the state that it leaves"),
    *declared(*figures.MANEUVER, *figures.TRANSFER),
    Keys("load_moved_kw", "Load moved, at its nominal power. Orders state the figure at peak"),
    Keys("parallel", "While both switches are closed", PARALLEL),
    Keys("protection", "Null until the parallel is solved", PROTECTION_REVIEW),
    NOTICES,
    Keys("warnings", "The text of those about the state that it leaves"),
    Keys("tied_to_next", "Only in `optimize`'s plan: whether it pays only together with the next"),
    Keys(
        "better_length", "Only there too: this step's number, if another plan that long gains more than stopping here"
    ),
    includes=(EFFECTS,),
)
MOVE = shape("A maneuver on offer", Keys("close open saving", "Its two switches, and what it saves at that place"))
PLAN_ON_OFFER = shape(
    "A plan on offer",
    Keys("maneuvers", "In order", MOVE),
    Keys("saving verified", "What it saves, and whether a full power flow has shown that"),
    Keys("loss vmin_pu worst_loading within_limits goal_value", "Of the state that it ends in"),
)
SCENARIO = shape(
    "A scenario",
    Keys("name unit", "Its name, and the unit of its own period"),
    Keys("loss_{} vmin_after_pu worst_loading_after within_limits", "Of the study's plan, in this scenario"),
    Keys("reason", "Why a rule refuses that plan there"),
    Keys("best_maneuvers", "The scenario's own best plan", PAIR),
    Keys("best_loss", "The loss after that"),
)
POSITION = shape("An assumed position", Keys("switch position", "A switch, and `open` or `closed`"))
STEP = shape(
    "A step",
    Keys("number", "[Its number](exports.md#the-steps-and-their-numbers), as text"),
    Keys("action", "`CLOSE`, `OPEN`, `CONFIRM OPEN`, `BLOCK` or `RELEASE`"),
    Keys("device label", "The switch or regulator, and its crew number"),
    Keys("stage", "`transfer` or `back out`; in an outage, `isolate`, `restore` or `return`"),
    Keys("maneuver", "The number of the maneuver that it belongs to"),
    Keys("expect afterwards", "What the crew should find, and what it should do next"),
    Keys("notices", "Its dangers and warnings", NOTICE),
)
SEQUENCE = (
    Keys("assumed_positions", "How the order takes its switches to stand", POSITION),
    Keys("sequence", "The whole order, with confirmations, regulators and the way back", STEP),
)
CARRIED_OUT = shape(
    "An order carried out",
    Keys("maneuvers", "Pairs of the switch closed and the switch opened"),
    Keys("by when", "Who did it, and when"),
)
COMMON = shape(
    "The common keys",
    Keys("feeder neighbours", "The feeder's name, and the paths of its [neighbours](neighbours.md)"),
    Keys(
        "objective unit period", "[The period studied](time.md), the unit of its losses, and what was solved, in words"
    ),
    Keys("load_scale", "The calibration times `--load-scale`"),
    Keys("voltage_rule", "Whether that rule is on"),
    Keys("positions", "`open` or `closed`, by name, for each switch that [differs from the model](field.md)"),
    Keys("carried_out", "Oldest first", CARRIED_OUT),
    Keys("annual_value_is_upper_bound", "True for [a snapshot with no load factor](time.md#a-snapshots-value-a-year)"),
    NOTICES,
    Keys("warnings", "Their text, but for the rules, a plan's parallels and the protection questions not checked"),
)
BEFORE_AND_AFTER = shape(
    "The figures before and after",
    *declared(*figures.STATE),
    Keys("head_currents_{}", "Each feeder head's highest amperes, by name"),
    Keys("within_limits_before within_limits", "Whether every primary limit holds before, and after"),
    Keys("maneuvers", "In order", MANEUVER),
    Keys("scenarios", "One for each [`--also`](scenarios.md)", SCENARIO),
    *ASSUMPTIONS,
)

FEEDER_HEAD = shape("A feeder head", Keys("head", "Its branch"), *declared(*figures.FEEDER_PEAK))
LOSS_SHARES = shape("Shares of the loss", *declared(*figures.LOSS_SHARES))
PROBLEM = shape(
    "A problem",
    Keys(
        "kind",
        "`loop`, `dark_load`, `unusable_tie`, `hour`, `voltage`, `overload`, `secondary`, `regulator`, or `reading` "
        "where the engine contradicts our graph",
    ),
    Keys("text", "Its words"),
)
NOT_USED = shape(
    "Something not used",
    Keys("what", "In the file's own words, or an option"),
    Keys("count elements", "How many there are, and the names of the first few"),
    Keys("affects", "Any of `losses`, `voltage`, `loading`, `supply`, `protection` and `reliability`"),
    Keys("text", "Its line in `warnings`"),
)
YEAR = shape(
    "A year's totals",
    Keys("supplied_mwh served_mwh loss_mwh", "The energy at the feeder heads, at the customers, and lost"),
    Keys("saifi saidi_h", "The indices"),
)
INSPECT = shape(
    "dnr inspect",
    *declared(*figures.STATE, of_one_state=True),
    Keys("within_limits", "Whether every primary limit holds"),
    *declared(*figures.FEEDER),
    Keys("switches open", "How many switches there are, and the names of the open ones"),
    Keys("loops unsupplied_loads", "How many the model has"),
    Keys("feeders", "One for each feeder", FEEDER_HEAD),
    Keys("loss_shares", "Where the loss is", LOSS_SHARES),
    Keys("clusters", "The ties, grouped by the pair of feeders that they join"),
    Keys("spanning_trees combinations", "As text: the radial configurations, and all ways to choose the open switches"),
    Keys("problems", "What is amiss at the start", PROBLEM),
    Keys("not_used", "[What is stated but not used](inputs.md#what-is-not-used)", NOT_USED),
    Keys("reliability", "At the start", INDICES),
    Keys("protection", "Every closed device", DEVICE),
    *ASSUMPTIONS,
    Keys(
        "modelled_year declared_year",
        "Only of a BDGD: [ours and the utility's](bdgd.md#beside-the-utilitys-figures)",
        YEAR,
    ),
    includes=(COMMON,),
)
BACKUP = shape(
    "A section's backup",
    Keys("at", "The section"),
    Keys("unserved_kw_{}", "What its loss leaves out"),
    Keys("verified", "False for an estimate"),
)
OPTIMIZE = shape(
    "dnr optimize",
    Keys("goal goal_value_{}", "[The goal](rules.md#goals), and its figure"),
    *declared(*figures.WORTH),
    Keys("open_{}", "The open switches"),
    *SEQUENCE,
    Keys("blocked_by", "[What stands in the way](rules.md#what-stands-in-the-way). Empty within the limits"),
    Keys("optimality", "[What was proved](method.md#proving-a-plan-the-best): `every state`, `fixed currents` or null"),
    Keys("remaining_saving_estimate", "[The saving with every tie closed](method.md#proving-a-plan-the-best)"),
    Keys("alternatives", "Each tie's best single maneuver", MANEUVER),
    Keys(
        "by_length",
        "The best plan of 1, 2, … maneuvers. With `--keep-reliability`, a length that has none is left out",
        PLAN_ON_OFFER,
    ),
    Keys("with_switches_only", "Where the plan opens a plain line, the best that does not", PLAN_ON_OFFER),
    Keys("backup", "Only with `--check-backup`", BACKUP),
    Keys("reliability_within_limits_{}", "Only then too: with just the transfers that the limits allow", INDICES),
    Keys("method unfollowed_controls", "The search, and the controls that its fast model could not follow"),
    Keys("power_flows", "Distinct configurations that the search had the engine solve, the start included"),
    Keys("power_flows_to_best", "That count when the plan's final loss was first reached"),
    Keys("plan_power_flows", "Further ones, solved to verify the plan's steps and the alternatives"),
    Keys("solves", "Every single time step that the engine solved, parallel checks included"),
    Keys("fast_flows estimates", "States solved on the fast model, and exchanges estimated with no solve"),
    Keys("search_seconds", "The search alone: not opening the feeder, building the fast model, verifying or proving"),
    includes=(COMMON, BEFORE_AND_AFTER, EFFECTS),
)
EVALUATE = shape("dnr evaluate", *VERDICTS, includes=(COMMON, BEFORE_AND_AFTER, EFFECTS))
FIT = shape(
    "What fits",
    Keys("maneuvers", "In order", PAIR),
    Keys("kw fails_at_kw", "The most that fits, and a power that does not. Null if nothing in the model limits it"),
    Keys("limit limit_elements", "What then breaks, in words, and the bus or branch"),
    Keys("limit_kind", "`undervoltage`, `overvoltage`, `loading`, `not_converged` or `none`"),
    Keys("within_limits", "False if something stays outside its limit, with the connection as without it"),
    Keys("fits", "Whether `--kw` does. Null without it"),
)
CAPACITY = shape(
    "dnr capacity",
    Keys("bus generation power_factor phases", "The connection"),
    Keys("capacity", "With at most 0, 1 and 2 maneuvers, up to the cap. One that gains nothing repeats the last", FIT),
    Keys("tried_every_state", "False if only the most promising maneuvers were tried"),
    includes=(COMMON,),
)
OPERATION = shape(
    "A switch operation",
    Keys("action switch", "`CLOSE` or `OPEN`, and the switch"),
    Keys("step stage", "As in [the CSV](exports.md#the-order-as-a-table). `restore` has neither"),
)
ONE_OUTAGE = shape(
    "An outage",
    Keys("at planned work", "The section, whether it is planned work, and the work to be done"),
    Keys("hour", "The time step that its powers are of. Voltage and loading are the worst of all the hours checked"),
    Keys("verified", "False for an estimate"),
    Keys("isolate keep_open", "The switches that isolate the section, and the ties on its boundary"),
    Keys("restore", "What restores the rest", OPERATION),
    Keys("steps return_to_normal", "Every operation, in order", OPERATION),
    *SEQUENCE,
    Keys("open_after", "All switches that are open during the outage"),
    *declared(*figures.OUTAGE),
    Keys("unserved_loads", "The loads left out, the section's own included. `--all` does not list them"),
    Keys("limit", "Why: `section`, `no_tie`, `engine` (a step on the way fails) or a rule's code. Empty if none is"),
    Keys("reason", "The same in words"),
    Keys("checks", "One for each rule", CHECK),
    NOTICES,
    WARNINGS,
)
OUTAGE = shape(
    "dnr outage",
    Keys("outages", "One, or with `--all` one for each section", ONE_OUTAGE),
    Keys("reliability_within_limits", "Only with `--all`: with just the transfers that the limits allow", INDICES),
    includes=(COMMON,),
)
EXPORT = shape(
    "dnr export",
    Keys("files", "The paths written"),
    Keys("maneuvers", "Those exported", MANEUVER),
    Keys("outages", "In their place, with `--outage`", ONE_OUTAGE),
    includes=(COMMON,),
)
BATCH_ROW = shape(
    "A feeder of a batch",
    Keys("feeder", "Its path within the folder"),
    Keys("loss_{} saving unit", "Of its plan, in its own unit"),
    Keys("maneuvers", "How many"),
    Keys(
        "annual_value value_is_upper_bound", "Its value a year, and whether that is of a snapshot with no load factor"
    ),
    Keys("saifi_change_percent failure_rates_assumed", "The change in SAIFI, and whether the rates are assumed"),
    Keys("seconds error", "How long it took, and why it failed if it did"),
)
BATCH = shape(
    "dnr batch",
    Keys("feeders", "The rows of `summary.csv`", BATCH_ROW),
    Keys("summary", "That file's path"),
    Keys("annual_mwh annual_value annual_value_is_upper_bound", "Of all the feeders together"),
    Keys(
        "notices",
        "Of each feeder that failed, or that starts from field positions, and of switches that no feeder has",
        NOTICE,
    ),
)
COMMANDS = {
    "inspect": INSPECT,
    "optimize": OPTIMIZE,
    "evaluate": EVALUATE,
    "capacity": CAPACITY,
    "outage": OUTAGE,
    "export": EXPORT,
    "carried-out": shape("dnr carried-out", includes=(COMMON,)),
    "batch": BATCH,
}


def every_shape():
    """The commands' first, and then each of the others after the first that leads to it."""
    found = list(COMMANDS.values())
    for each in found:
        for inner in (*each.includes, *(row.holds for row in each.rows)):
            if inner and inner not in found:
                found.append(inner)
    return found


def _section(described):
    lines = ["", f"## {described.title}"]
    if described.includes:
        lines += ["", f"It has {'; '.join(each.link for each in described.includes)}."]
    if described.rows:
        lines += ["", "| Key | Meaning |", "|---|---|"]
    for row in described.rows:
        meaning = f"{row.meaning}. See {row.holds.link}" if row.holds else row.meaning
        lines.append(f"| {', '.join(f'`{name}`' for name in row.names)} | {meaning} |")
    return lines


def current_page():
    return with_made_part(PAGE, [line for each in every_shape() for line in _section(each)])


if __name__ == "__main__":
    PAGE.write_text(current_page(), "utf-8")
