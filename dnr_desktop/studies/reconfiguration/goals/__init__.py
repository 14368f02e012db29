"""What a plan can be for. A new goal needs its own module, a place in this list, and one in the setting's choices."""

from dnr_desktop.settings.planning import SearchSettings
from dnr_desktop.studies.reconfiguration.goals.balance import BalancedHeads
from dnr_desktop.studies.reconfiguration.goals.goal import Goal
from dnr_desktop.studies.reconfiguration.goals.limits import WithinLimits
from dnr_desktop.studies.reconfiguration.goals.loading import LowestLoading
from dnr_desktop.studies.reconfiguration.goals.losses import LeastLoss
from dnr_desktop.studies.reconfiguration.goals.reliability import ShortestInterruptions
from dnr_desktop.studies.reconfiguration.goals.voltage import HighestVoltage

DEFAULT_GOAL = LeastLoss()
MENDING_GOAL = WithinLimits()
"""The one to turn to where limits are broken."""
GOALS: dict[str, Goal] = {
    goal.name: goal
    for goal in (
        DEFAULT_GOAL,
        MENDING_GOAL,
        LowestLoading(),
        HighestVoltage(),
        BalancedHeads(),
        ShortestInterruptions(),
    )
}


def goal_of(settings: SearchSettings) -> Goal:
    return GOALS[settings.goal]
