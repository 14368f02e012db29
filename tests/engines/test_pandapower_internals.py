"""The short cut takes its admittances from functions that pandapower does not promise to keep.

If they changed, it would step aside in silence and every study would be many times slower. These fail instead.
"""

import importlib
import inspect

import numpy as np
import pandapower as pp
import pytest

MEND = f"pandapower {pp.__version__} has changed what ShortCut._take_admittances in short_cut.py relies on"


@pytest.mark.parametrize(
    ("module", "name", "first_parameters"),
    [
        ("pandapower.auxiliary", "_init_runpp_options", ["net", "algorithm"]),
        ("pandapower.pd2ppc", "_pd2ppc", ["net"]),
        ("pandapower.pypower.makeYbus", "branch_vectors", ["branch", "nl"]),
    ],
)
def test_the_private_functions_are_still_there(module, name, first_parameters):
    function = getattr(importlib.import_module(module), name, None)
    assert function, f"{MEND}: {module}.{name} is gone."
    parameters = list(inspect.signature(function).parameters)
    assert parameters[: len(first_parameters)] == first_parameters, f"{MEND}: {name} now takes {parameters}."


def test_they_still_give_the_admittances_of_the_textbook():
    from dnr_desktop.engines.pandapower.series import TableSeries
    from dnr_desktop.engines.pandapower.short_cut import ShortCut

    net = pp.create_empty_network(sn_mva=7)
    high, near, far = pp.create_buses(net, 3, [110, 20, 20], index=[9, 4, 6])
    pp.create_ext_grid(net, high)
    pp.create_transformer_from_parameters(net, high, near, 10, 100, 20, 0, 10, 0, 0)
    pp.create_line_from_parameters(net, near, far, 1, 3, 4, 0, 1)
    pp.create_shunt(net, far, q_mvar=-0.5)
    try:
        short_cut = ShortCut(net, TableSeries(net, {}))
    except Exception as error:
        pytest.fail(f"{MEND}: {error!r}")
    line_mva, trafo_mva, ratio = 20**2 / (3 + 4j), 10 / 0.1j, 100 / 110
    # Each end of the line, and then of the transformer.
    own_mva = [line_mva, line_mva, trafo_mva / ratio**2, trafo_mva]
    across_mva = [-line_mva, -line_mva, -trafo_mva / ratio, -trafo_mva / ratio]
    np.testing.assert_allclose(short_cut._own_mva, own_mva, err_msg=f"{MEND}: the order or base of the branches.")
    np.testing.assert_allclose(short_cut._across_mva, across_mva, err_msg=f"{MEND}: the mutual admittances.")
    np.testing.assert_allclose(short_cut._shunt_mva, [0, 0, 0.5j], err_msg=f"{MEND}: the lookup of buses, or shunts.")
