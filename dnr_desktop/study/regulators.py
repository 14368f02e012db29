"""What a crew must be told about the regulators that a maneuver touches."""

from dnr_desktop.network.feeder import Configuration
from dnr_desktop.network.grid import Grid
from dnr_desktop.network.tree import Tree, supply_tree
from dnr_desktop.wording import named


def lasting_warnings(grid: Grid, configuration: Configuration, close: int, open_: int) -> tuple[str, ...]:
    """Power turns round between the two switches. A regulator there then senses a side that it cannot move."""
    feeder = grid.feeder
    if not feeder.has_regulators or close not in configuration:
        return ()
    tree = supply_tree(feeder, configuration)
    turned = next((side[: side.index(open_)] for side in tree.loop_sides(close) if open_ in side), [])
    # One that an earlier maneuver turned round is being put right.
    as_at_start = [each for each in turned if _fed_end(tree, each) == _fed_end(grid.tree, each)]
    if not (regulators := feeder.regulators_among(as_at_start)):
        return ()
    return (
        f"{named('Regulator', regulators)} will be fed from the load side. A control that is not reversible must "
        "first be blocked at neutral, or it may run to its last tap. The figures are for the control as modelled, "
        "not blocked.",
    )


def _fed_end(tree: Tree, branch: int) -> int:
    first, second = tree.feeder.ends(branch)
    return second if tree.parent[second] == first else first


def release_advice(grid: Grid, configuration: Configuration, opened: int) -> str:
    """For the controls blocked during a parallel, once opening a switch has left this configuration."""
    feeder = grid.feeder
    if not feeder.has_regulators:
        return ""
    tree = supply_tree(feeder, configuration)
    loop = tree.loop(opened)
    backwards = [each for each in loop if _fed_end(tree, each) != _fed_end(grid.tree, each)]
    sentences = []
    if released := feeder.regulators_among([each for each in loop if each not in backwards]):
        sentences.append(f"Afterwards, unblock {named('regulator', released)}.")
    if held := feeder.regulators_among(backwards):
        sentences.append(f"Leave {named('regulator', held)} blocked at neutral, unless reversible.")
    return " ".join(sentences)
