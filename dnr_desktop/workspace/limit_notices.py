"""Why a plan leaves a limit broken."""

from collections.abc import Iterator

from dnr_desktop.analysis.checks.limits import LOADING_ALLOWANCE, VOLTAGE_ALLOWANCE_PU
from dnr_desktop.common.notices import Notice, attention, danger
from dnr_desktop.common.sentences import Sentence, elements, listing, say, say_counted, together
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.records import Blockage, Obstacle, maneuvers_in_words
from dnr_desktop.workspace.review import Review

_NONE_FOUND = say("No configuration was found that meets every limit.")
_MAY_STAY_OUTSIDE = say(
    "A bus or branch that is outside its limit at the start may stay so, by at most {voltage_pu:g} p.u. or "
    "{loading:.0%} of a rating more.",
    voltage_pu=VOLTAGE_ALLOWANCE_PU,
    loading=LOADING_ALLOWANCE,
)
_OBSTACLES = {
    "max_maneuvers": say("the cap on maneuvers ({setting})", setting=Settings.named("max_maneuvers")),
    "locked": say("a lock"),
    "rejected": say("a rejection"),
    "accepted": say("the maneuvers already accepted"),
    "reliability": say("keeping reliability ({setting})", setting=Settings.named("keep_reliability")),
    "voltage_rule": say("the voltage rule ({setting})", setting=Settings.named("voltage_rule")),
    "regulator_reversed": say(
        "the rule against feeding a regulator backwards ({setting})", setting=Settings.named("allow_reverse_regulators")
    ),
    "limits_on_the_way": say("the rule that no state on the way is worse than the start"),
}


def _named(obstacle: Obstacle, review: Review) -> Sentence:
    locked = [name for pair in obstacle.maneuvers for name in pair if name in review.locks]
    if obstacle.code == "locked" and locked:
        return say_counted("the lock on {switches}", "the locks on {switches}", len(locked), switches=elements(locked))
    return _OBSTACLES.get(obstacle.code, say("a rule"))


def _of_obstacles(blockage: Blockage, review: Review) -> Iterator[Notice]:
    if blockage.only_together:
        sentence = say(
            "These together stand in the way: {obstacles}. Without them all, this is estimated to meet the limits: "
            "{maneuvers}.",
            obstacles=listing((_named(each, review) for each in blockage.obstacles), "; "),
            maneuvers=maneuvers_in_words(blockage.obstacles[0].maneuvers),
        )
        yield attention("blocked_by", sentence)
        return
    for each in blockage.obstacles:
        if each.maneuvers:
            sentence = say(
                "Without {obstacle}, this is estimated to meet the limits: {maneuvers}.",
                obstacle=_named(each, review),
                maneuvers=maneuvers_in_words(each.maneuvers),
            )
        else:
            sentence = say("Without {obstacle}, the limits are met.", obstacle=_named(each, review))
        yield attention("blocked_by", sentence)


def _cause(blockage: Blockage, review: Review) -> Sentence:
    if blockage.obstacles:
        obstacles = listing((_named(each, review) for each in blockage.obstacles), "; ")
        return say("What stands in the way: {obstacles}.", obstacles=obstacles)
    if not blockage.has_usable_tie:
        return say("There is no usable tie to move load through.")
    if blockage.beyond_switching:
        return say(
            "The cause is the network itself: no tie can take the overload off {branches}.",
            branches=elements(blockage.beyond_switching),
        )
    if blockage.every_state_tried:
        return say(
            "The cause is the network itself: every radial state was tried, with no lock, cap or rule in the way."
        )
    return say(
        "The cause seems to be the network itself: lifting every lock, cap and rule did not help, though there are "
        "too many states to try them all."
    )


def broken_limit_notices(review: Review) -> list[Notice]:
    """For a plan whose end is outside the limits."""
    if blockage := review.search.blockage if review.search else None:
        cause = danger("limits_not_met", together(_NONE_FOUND, _cause(blockage, review), _MAY_STAY_OUTSIDE))
        return [cause, *_of_obstacles(blockage, review)]
    if mending := next((each for each in review.options if each.after and each.after.within_limits), None):
        advice = say_counted(
            "The best plan of 1 maneuver does not.",
            "The best plan of {count:,} maneuvers does not.",
            len(mending.moves),
        )
    else:
        advice = say("Optimize again to find one that does not, or what stands in the way.")
    return [danger("limits_not_met", together(say("This plan leaves a limit broken."), advice))]
