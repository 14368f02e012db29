"""The settings of the search for a plan, of its value, and of its printed order."""

from dataclasses import dataclass

from dnr_desktop.common.currency import system_currency
from dnr_desktop.common.sentences import say
from dnr_desktop.settings import no_effect
from dnr_desktop.settings.declaration import Declared, Group, Invalidates, Setting
from dnr_desktop.settings.kinds import Choice, FreeText, Number
from dnr_desktop.settings.scenarios import Scenarios


@dataclass(frozen=True)
class SearchSettings(Declared):
    """How a plan is searched for."""

    goal: str = Setting(
        default="losses",
        label=say("Goal"),
        help=say(
            "What the plan is for: the least loss that pays back, the fewest maneuvers that meet the limits, the "
            "lowest worst loading, the highest lowest voltage, the lowest current in the most loaded feeder head, "
            "or the lowest SAIDI."
        ),
        kind=Choice(
            {
                "losses": say("Cut losses"),
                "limits": say("Meet the limits"),
                "loading": say("Lower the loading"),
                "voltage": say("Raise the voltage"),
                "balance": say("Balance the feeders"),
                "reliability": say("Shorten interruptions"),
            }
        ),
        group=Group.SEARCH,
        invalidates=Invalidates.VERDICTS,
        manual="rules.md#goals",
    ).field()
    max_maneuvers: int | None = Setting(
        label=say("Most maneuvers"),
        help=say("Finds the best plan that is no longer than this. A maneuver closes one switch and opens another."),
        kind=Number(0, 10_000, whole=True),
        when_empty=say("no limit"),
        group=Group.SEARCH,
        invalidates=Invalidates.NOTHING,
        is_main=True,
        written="N",
    ).field()
    method: str = Setting(
        default="guided",
        label=say("Search method"),
        help=say("Guided estimates first, and the power flow verifies. Classic is the paper's, and much slower."),
        kind=Choice({"guided": say("Guided"), "classic": say("Classic")}),
        group=Group.SEARCH,
        invalidates=Invalidates.NOTHING,
        unused_when=(no_effect.NO_SAVING_SOUGHT,),
        is_remembered=True,
    ).field()
    order: str = Setting(
        default="clusters",
        label=say("Order of the ties"),
        help=say("The order in which the classic search visits the ties."),
        kind=Choice({"clusters": say("By cluster"), "largest": say("Largest first"), "random": say("Random")}),
        group=Group.SEARCH,
        invalidates=Invalidates.NOTHING,
        unused_when=(no_effect.NOT_CLASSIC,),
        is_remembered=True,
    ).field()
    generations: int = Setting(
        default=5,
        label=say("Generations"),
        help=say("How many rounds the classic search makes."),
        kind=Number(1, 10_000, whole=True),
        group=Group.SEARCH,
        invalidates=Invalidates.NOTHING,
        unused_when=(no_effect.NOT_CLASSIC,),
        is_remembered=True,
        written="N",
    ).field()
    population: int = Setting(
        default=10,
        label=say("Population"),
        help=say("How many configurations the classic search keeps."),
        kind=Number(1, 10_000, whole=True),
        group=Group.SEARCH,
        invalidates=Invalidates.NOTHING,
        unused_when=(no_effect.NOT_CLASSIC,),
        is_remembered=True,
        written="N",
    ).field()
    seed: int = Setting(
        default=0,
        label=say("Random seed"),
        help=say("The same seed gives the same plan. Another may find a different one."),
        kind=Number(0, 2**64, whole=True),
        group=Group.SEARCH,
        invalidates=Invalidates.NOTHING,
        is_remembered=True,
        written="N",
    ).field()
    alternatives: str = Setting(
        default="auto",
        label=say("Alternatives and shorter plans"),
        help=say(
            "Whether the power flow verifies them all, or they are only estimated. Automatic verifies them on a "
            "small feeder."
        ),
        kind=Choice({"auto": say("Automatic"), "estimate": say("Estimate them"), "verify": say("Verify them all")}),
        group=Group.SEARCH,
        invalidates=Invalidates.NOTHING,
    ).field()
    also: tuple[str, ...] = Setting(
        default=(),
        label=say("Further scenarios"),
        help=say(
            "A scenario such as 2030:load-scale=1.2 or July:month=2026-07. The plan is judged in each, beside that "
            "scenario's own best plan."
        ),
        kind=Scenarios(),
        group=Group.SEARCH,
        invalidates=Invalidates.NOTHING,
        has_own_dialog=True,
        written="NAME:SETTING=VALUE[,...]",
        manual="scenarios.md",
    ).field()

    @property
    def seeks_saving(self) -> bool:
        """Whether the goal is one that pays back. Only such a goal can be misled by a saving that is not real."""
        return self.goal == "losses"


@dataclass(frozen=True)
class MoneySettings(Declared):
    """What a saving is worth, and what switching costs."""

    energy_price: float = Setting(
        default=50.0,
        label=say("Price of energy"),
        help=say("What one MWh of loss costs."),
        kind=Number(0, 1e9),
        unit=say("per MWh"),
        group=Group.MONEY,
        invalidates=Invalidates.NOTHING,
        is_main=True,
        is_remembered=True,
        written="PRICE",
    ).field()
    switch_cost: float = Setting(
        default=100.0,
        label=say("Cost of switching"),
        help=say("What it costs to operate one device. A maneuver operates two."),
        kind=Number(0, 1e12),
        unit=say("per device"),
        group=Group.MONEY,
        invalidates=Invalidates.NOTHING,
        is_main=True,
        is_remembered=True,
        written="COST",
    ).field()
    currency: str = Setting(
        default=system_currency,
        label=say("Currency"),
        help=say(
            "The label on every sum of money, such as EUR or R$. Nothing is converted. It starts as the system's."
        ),
        kind=FreeText(12),
        group=Group.MONEY,
        invalidates=Invalidates.NOTHING,
        is_main=True,
        is_remembered=True,
        written="TEXT",
    ).field()
    payback_months: float = Setting(
        default=12.0,
        label=say("Longest payback"),
        help=say(
            "Leaves out a maneuver whose saving takes longer than this to pay for its switching. 0 turns this off."
        ),
        kind=Number(0, 1200),
        unit=say("months"),
        group=Group.MONEY,
        invalidates=Invalidates.NOTHING,
        unused_when=(no_effect.NO_SAVING_SOUGHT, no_effect.NO_PAYBACK),
        is_remembered=True,
        written="N",
    ).field()
    load_factor: float | None = Setting(
        label=say("Load factor"),
        help=say("The mean load over the peak, such as 0.55. It turns a snapshot's kW into energy a year."),
        kind=Number(0.01, 1),
        group=Group.MONEY,
        invalidates=Invalidates.FLOWS,
        unused_when=(no_effect.NOT_A_SNAPSHOT,),
        written="X",
        manual="time.md#a-snapshots-value-a-year",
    ).field()


@dataclass(frozen=True)
class OrderSettings(Declared):
    """What heads the PDF and the workbook."""

    order_number: str = Setting(
        default="",
        label=say("Order number"),
        has_own_dialog=True,
        help=say("It is printed on every page of the PDF, and in the workbook."),
        kind=FreeText(200),
        when_empty=say("the date and a digest of the steps"),
        group=Group.ORDER,
        invalidates=Invalidates.NOTHING,
        written="TEXT",
    ).field()
    title: str = Setting(
        default="",
        label=say("Title"),
        has_own_dialog=True,
        help=say("The heading of the PDF and the workbook."),
        kind=FreeText(200),
        when_empty=say("the feeder's name"),
        group=Group.ORDER,
        invalidates=Invalidates.NOTHING,
        written="TEXT",
    ).field()
    author: str = Setting(
        default="",
        label=say("Author"),
        has_own_dialog=True,
        help=say("Who prepared the order."),
        kind=FreeText(200),
        group=Group.ORDER,
        invalidates=Invalidates.NOTHING,
        written="TEXT",
    ).field()
