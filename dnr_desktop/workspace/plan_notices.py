"""What the user should be told about a plan as a whole."""

from collections.abc import Iterator

from dnr_desktop.analysis.checks.limits import LOADING_ALLOWANCE, VOLTAGE_ALLOWANCE_PU
from dnr_desktop.analysis.model_notices import why_nothing_can_move
from dnr_desktop.common.notices import Notice, attention, danger, not_checked, note
from dnr_desktop.common.sentences import Sentence, element, listing, say, say_counted, together
from dnr_desktop.common.wording import listed, loss_amount
from dnr_desktop.settings.settings import Settings
from dnr_desktop.studies.reconfiguration.records import plan_reliability, total_saving
from dnr_desktop.studies.reconfiguration.robustness import plan_robustness, robustness_notices
from dnr_desktop.workspace.open_study import OpenStudy
from dnr_desktop.workspace.review import Review, better_stops


def stopping_notices(review: Review, unit: str) -> dict[tuple[str, str], Notice]:
    """For the steps where a shorter plan would do better than stopping there."""
    notices = {}
    for pair, (so_far, plan) in better_stops(review).items():
        saving = loss_amount(plan.saving, unit)
        moves = (
            say("close {close}, open {open}", close=element(move.close), open=element(move.open)) for move in plan.moves
        )
        better = say_counted(
            "The best plan of 1 maneuver saves {saving}: {moves}.",
            "The best plan of {count:,} maneuvers saves {saving}: {moves}.",
            len(plan.moves),
            saving=saving if plan.verified else say("about {amount}", amount=saving),
            moves=listing(moves, "; "),
        )
        here = say("Stopping here saves {saving}.", saving=loss_amount(so_far, unit))
        notices[pair] = note("better_shorter_plan", together(here, better))
    return notices


def _of_reliability(study: OpenStudy) -> Iterator[Notice]:
    change = plan_reliability(study.review.planned)
    if change and change.rises:
        worse = say("The plan makes reliability worse: it raises {indices}.", indices=change.rises_on_its_rates)
        if study.settings.keep_reliability:
            advice = say("It cannot be exported while reliability is to be kept.")
        else:
            advice = say("{setting} finds the best plan that does not.", setting=Settings.named("keep_reliability"))
        yield attention("plan_worsens_reliability", together(worse, advice))
    if change and change.heads_only:
        yield not_checked(
            "no_protective_devices",
            say(
                "The model names no recloser or fuse, so SAIFI cannot show what the plan does within a feeder. "
                "If it has any, give them in the devices table."
            ),
        )


def _of_its_end(study: OpenStudy, stopped: bool) -> Iterator[Notice]:
    review = study.review
    end = (review.planned[-1].after if review.planned else None) or study.baseline.figures
    if stopped:
        yield attention("search_stopped", say("The search was stopped. This is the best plan verified so far."))
    elif end.buses_out_of_limits or end.overloaded_branches:
        yield danger(
            "limits_not_met",
            say(
                "No configuration was found that meets every limit. A bus or branch that is outside its limit at "
                "the start may stay so, by at most {voltage_pu:g} p.u. or {loading:.0%} of a rating more.",
                voltage_pu=VOLTAGE_ALLOWANCE_PU,
                loading=LOADING_ALLOWANCE,
            ),
        )
    if total_saving(review.planned) < 0 and not review.accepted:
        if study.settings.interruption_cost > 0:
            sentence = say("The plan raises the loss, as the price of meeting the limits or of fewer interruptions.")
        else:
            sentence = say("The plan raises the loss, as the price of meeting the limits.")
        yield attention("plan_raises_loss", sentence)


def _refused_at_every_step(review: Review) -> Iterator[Notice]:
    for each in review.undecided:
        if each.refused:
            sentence = say(
                "At every step, “Close {close}, open {open}” is refused.",
                close=element(each.close),
                open=element(each.open),
            )
            yield attention("refused_at_every_step", together(sentence, each.refusal))


def _nothing_more_saves(study: OpenStudy) -> Sentence:
    least = study.economics.least_saving
    amount = loss_amount(least, study.baseline.unit)
    if study.review.accepted and least:
        return say("No further maneuver that the rules allow saves enough to pay back in time ({least}).", least=amount)
    if study.review.accepted:
        return say("No further maneuver that the rules allow saves anything.")
    if least:
        return say("No maneuver that the rules allow saves enough to pay back in time ({least}).", least=amount)
    return say("No maneuver that the rules allow saves anything.")


def _why_it_ends(study: OpenStudy, stopped: bool) -> Iterator[Notice]:
    review, most = study.review, study.settings.max_maneuvers
    if review.planned and review.undecided:
        return
    searched_all = not stopped and not why_nothing_can_move(study.model.grid)
    if searched_all and not (review.planned or review.alternatives or review.locks or review.rejections):
        yield attention(
            "no_tie_takes_load",
            say("No tie can take any load: each lacks a phase that the load needs, or is out of phase."),
        )
    if not review.undecided and most is not None and len(review.accepted) >= most:
        yield note(
            "plan_limited",
            say_counted("The plan is limited to 1 maneuver.", "The plan is limited to {count:,} maneuvers.", most),
        )
    elif not review.undecided and searched_all:
        yield note("nothing_more_saves", _nothing_more_saves(study))


def whole_plan_notices(study: OpenStudy) -> list[Notice]:
    review = study.review
    notices = [
        *_of_reliability(study),
        *robustness_notices(plan_robustness(review.planned), study.baseline.unit, of_plan=True),
    ]
    if review.search is None:
        return notices
    notices = [*_of_its_end(study, review.search.stopped), *notices]
    if study.settings.every_step:
        notices += _refused_at_every_step(review)
    if controls := review.search.unfollowed_controls:
        sentence = say(
            "The estimates (≈) cannot follow {controls}, and are rougher here. So the plan's nearest rivals "
            "were solved in full too.",
            controls=listed(controls, 3),
        )
        notices.append(note("controls_not_followed", sentence))
    return [*notices, *_why_it_ends(study, review.search.stopped)]
