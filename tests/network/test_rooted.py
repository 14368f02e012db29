"""The rooted tree against networkx, on random forests with dead nodes."""

import networkx as nx
import numpy as np
import pytest

from dnr_desktop.network.topology.rooted import NO_PARENT, RootedTree


@pytest.mark.parametrize("seed", range(5))
def test_paths_and_sums(seed):
    random = np.random.default_rng(seed)
    order, parent = random.permutation(40)[:36], np.full(40, NO_PARENT)
    for place in range(2, len(order)):
        parent[order[place]] = order[random.integers(max(place - 4, 0), place)]
    tree = RootedTree(order, parent, np.where(parent >= 0, 100 + np.arange(40), -1))
    graph = nx.DiGraph((int(above), node) for node, above in enumerate(parent) if above >= 0)
    graph.add_nodes_from(range(40))
    values, marked = random.integers(0, 99, (40, 2)), random.random(40) < 0.3
    cut = nx.restricted_view(graph, [], [edge for edge in graph.edges if marked[edge[1]]])
    for node, other in enumerate(random.permutation(40).tolist()):
        above, above_other = ({each} | nx.ancestors(graph, each) for each in (node, other))
        assert (tree.sum_from_source(values)[node] == values[list(above)].sum(axis=0)).all()
        assert (tree.sum_below(values)[node] == values[[node, *nx.descendants(graph, node)]].sum(axis=0)).all()
        assert (tree.sum_below(values, marked)[node] == values[[node, *nx.descendants(cut, node)]].sum(axis=0)).all()
        path = tree.path_to_source(node)
        assert set(path) == above and nx.is_path(graph, path[::-1])
        assert tree.edges_to_source(node) == [100 + each for each in path[:-1]]
        assert tree.nearest_marked(marked)[node] == next((each for each in path if marked[each]), path[-1])
        loop = tree.loop_paths(node, other)
        assert (set(loop.first), set(loop.second)) == (above - above_other, above_other - above)
        assert loop.meeting == nx.lowest_common_ancestor(graph, node, other, NO_PARENT)
