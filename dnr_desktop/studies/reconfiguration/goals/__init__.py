"""What a plan can be for. A new goal needs its own module and a place in this list."""

from dnr_desktop.studies.reconfiguration.goals.goal import Goal
from dnr_desktop.studies.reconfiguration.goals.losses import LeastLoss

DEFAULT_GOAL = LeastLoss()
GOALS: dict[str, Goal] = {goal.name: goal for goal in (DEFAULT_GOAL,)}
