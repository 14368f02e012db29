"""PyPSA's and SimBench's folders, against the same network built in plain pandapower."""

import math

import pandapower as pp
import pytest

from dnr_desktop.batch.discovery import find_feeders
from dnr_desktop.errors import InputError

CABLE = "NA2XS2Y 1x95 RM/25 12/20 kV"
B_US_PER_KM = 2e-3 * math.pi * 50 * 216
PYPSA = {
    "lines": f"name,bus0,bus1,type,length,r,x,b,active,fee\nL1,M,A,{CABLE},3,,,,True,7\n"
    f"L2,A,B,,,0.626,0.264,{2e-6 * B_US_PER_KM},True,7\nTie,M,B,{CABLE},1,,,,False,7\n",
    "buses": "name,v_nom,v_mag_pu_set,v_mag_pu_max\nH,110,1.02,inf\nM,20,1,inf\nA,20,1,inf\nB,20,1,inf\n",
    "transformers": f"name,bus0,bus1,s_nom,r,x,tap_ratio\nT,H,M,25,0.004,{math.sqrt(0.12**2 - 0.004**2)},0.97\n",
    "generators": "name,bus,control,p_set\nPV,B,PQ,0.5\nGrid,H,Slack,0\n",
    "loads": "name,bus,q_set\nDA,A,1\nDB,B,0.5\n",
    "loads-p_set": ",DA,DB\n0,1,1\n1,3,2\n2,2,1\n",
    "links": "name,bus0,bus1\nDC,A,B\n",
}
SIMBENCH = {
    "Line": "id;nodeA;nodeB;type;length\nL1;M_1;A;C;3\nL2;A;B;C;2\nTie;M;B_1;C;1\n",
    "LineType": f"id;r;x;b;iMax\nC;0.313;0.132;{B_US_PER_KM};252\n",
    "Node": "id;type;vmSetp;vmR\nH;busbar;1.02;110\nM;busbar;NULL;20\nA;node;NULL;20\nB;node;NULL;20\n"
    "M_1;auxiliary;NULL;20\nB_1;auxiliary;NULL;20\n",
    "Switch": "id;nodeA;nodeB;type;cond\nCB;M;M_1;CB;1\nS;B_1;B;LBS;0\n",
    "Transformer": "id;nodeHV;nodeLV;type;tappos;autoTap\nT;H;M;Y;-2;1\n",
    "TransformerType": "id;sR;vmHV;vmLV;vmImp;pCu;tapside;dVm;tapMin;tapMax\nY;25;110;20;12;100;HV;1.5;-9;9\n",
    "ExternalNet": "id;node;calc_type\nGrid;H;vavm\n",
    "RES": "id;node;calc_type;pRES;qRES\nPV;B;pq;0.5;0\n",
    "Load": "id;node;pLoad;qLoad\nDA;A;3;1\nDB;B;2;0.5\n",
}


@pytest.fixture(scope="module")
def plain_loss_kw():
    net = pp.create_empty_network()
    high, middle, a, b = (pp.create_bus(net, kv) for kv in (110, 20, 20, 20))
    pp.create_ext_grid(net, high, 1.02)
    pp.create_transformer_from_parameters(net, high, middle, 25, 110 * 0.97, 20, 0.4, 12, 0, 0)
    pp.create_lines(net, [middle, a], [a, b], [3, 2], CABLE)
    pp.create_loads(net, [a, b], [3, 2], [1, 0.5])
    pp.create_sgen(net, b, 0.5)
    pp.runpp(net, numba=False)
    return 1000 * (net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum())


def written(folder, tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return folder / f"{next(iter(tables))}.csv"


@pytest.mark.parametrize(
    ("tables", "not_used"),
    [
        (PYPSA, ["the other snapshots", "links.csv", "lines.csv column fee"]),
        (SIMBENCH, ["Transformer.csv column autoTap"]),
    ],
)
def test_a_folder_gives_the_network(tables, not_used, plain_loss_kw, tmp_path, open_study):
    path = written(tmp_path, tables)
    study = open_study(tmp_path)
    assert (study.feeder.name, study.feeder.path) == (tmp_path.name, path)
    assert study.baseline.figures.loss == pytest.approx(plain_loss_kw, rel=1e-3)
    assert len(study.feeder.start) == 1 and [each.what for each in study.feeder.not_used] == not_used
    assert find_feeders(tmp_path, None, tmp_path / "out") == [path]
    (tmp_path / "grid").mkdir()
    written(tmp_path / "grid", tables)
    assert set(find_feeders(tmp_path, None, tmp_path / "out")) == {tmp_path / "grid", path}


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        (PYPSA | {"loads": "name,bus\nDA,Z\n"}, "loads.csv, line 2: bus is “Z”, which is not in buses.csv"),
        (PYPSA | {"generators": ""}, "nothing supplies"),
        (SIMBENCH | {"LineType": "id;r;x;iMax\nC;high;1;1\n"}, "LineType.csv, line 2: r is “high”"),
        (SIMBENCH | {"Node": ""}, "Node.csv is missing or has no rows"),
    ],
)
def test_a_fault_is_named_by_its_file_and_line(tables, cause, tmp_path, open_study):
    with pytest.raises(InputError, match=cause):
        open_study(written(tmp_path, tables))
