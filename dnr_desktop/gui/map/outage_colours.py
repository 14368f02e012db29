"""The map during one outage, and by what each section's loss would leave out."""

from dataclasses import replace

import numpy as np

from dnr_desktop.common.sentences import say, verbatim
from dnr_desktop.gui.map.colouring import UNKNOWN, Colouring, all_unknown, graded, round_steps
from dnr_desktop.gui.map.scene import Scene


def by_outage(scene: Scene) -> Colouring:
    outage, place, theme = scene.outage, scene.outage_place, scene.theme
    if not (outage and place):
        return all_unknown(scene, say("The outage is to be planned again"))
    was_live = scene.drawing.grid.tree.live[scene.fed_bus]
    classes = np.select([place.section, place.left_out, place.restored, was_live], [3, 2, 1, 0], UNKNOWN)
    moved = say("transferred") if outage.planned else say("restored")
    return Colouring(
        classes,
        (theme.muted, theme.outage.restored, theme.outage.left_out, theme.outage.section),
        verbatim(scene.view.outage_title(outage)),
        tuple(each.text for each in (say("needs no tie"), moved, say("left out"), say("dead, in the section"))),
        say("none before the outage"),
    )


def by_load_left_out(scene: Scene) -> Colouring:
    if (backup := scene.backup) is None:
        return all_unknown(scene, say("Not worked out: choose Outages > Every outage"))
    if (surveyed := scene.surveyed) is None:
        return all_unknown(scene, say("Every outage has not been worked out from this state"))
    # Without the second blue, so that a little is not taken for none.
    rows, ramp = surveyed.survey.rows, (scene.theme.ramp[0], *scene.theme.ramp[2:])
    most_kw = max(row.unserved_kw for each in backup.surveys for row in each.survey.rows)
    # A source's loss leaves out far more than any other, and would leave one colour for all the rest.
    usual_kw = [row.unserved_kw for row in backup.before.rows if row.unserved_kw and scene.feeder.has_branch(row.at)]
    bounds = np.r_[0, round_steps(float(np.quantile(usual_kw, 0.95)) if usual_kw else most_kw, len(ramp) - 1)]
    values = np.array([*(row.unserved_kw for row in rows), np.nan])[surveyed.row_of_branch]
    unit = "kW" if all(row.verified for row in rows) else "≈ kW"
    if backup.wanted == 1:
        title = say("Left out by its loss, {unit}", unit=unit)
    elif surveyed is backup.surveys[0]:
        title = say("Left out by its loss at the start, {unit}", unit=unit)
    else:
        title = say("Left out by its loss after the plan, {unit}", unit=unit)
    colouring = graded(
        values, bounds, ramp, title, say("in no section") if surveyed.survey.is_complete else say("not studied")
    )
    return replace(colouring, labels=(say("none").text, *colouring.labels[1:]))
