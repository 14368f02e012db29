"""One small feeder, written as students and utilities keep theirs."""

import pytest

import dnr_desktop
from dnr_desktop.errors import InputError
from dnr_desktop.readers.spreadsheets.reader import open_book, read_book
from dnr_desktop.settings.model_files import TableOptions

HEADER = "From,To,R (ohm),X (ohm),P (kW),Q (kvar)\n"
ROWS = "1,2,0.5,0.4,100,50\n2,3,0.9,0.6,200,80\n1,4,0.3,0.2,50,10\n3,4,2,2,0,0\n"
SPACED = ROWS.replace(",", " ")
PAIRS = "".join(row.replace(",", "-", 1) + "\n" for row in ROWS.split())
LINES = "From,To,R (ohm),X (ohm)\n1,2,0.5,0.4\n2,3,0.9,0.6\n1,4,0.3,0.2\n3,4,2,2\n"
LOADS = "Bus,P (kW),Q (kvar)\n2,100,50\n3,200,80\n4,50,10\n"
CODED = "From,To,Length (m),{}\n1,2,500,A1\n2,3,1000,B\n1,4,2000,C\n3,4,1000,D\n"
CODES = "{},R (ohm/km),X (ohm/km),Ampacity (A)\na1,1,0.8,100\nB,0.9,0.6,100\nC,0.15,0.1,200\nD,2,2,50\n"


def typed(source, load, other=None, header="Type"):
    rows = f"1,{source},0,0\n2,{load},100,50\n3,{load},200,80\n4,{other or load},50,10\n"
    return {"lines.csv": LINES, "buses.csv": f"Bus,{header},P (kW),Q (kvar)\n{rows}"}


def with_states(header, closed, opened):
    states = (closed, closed, closed, opened)
    rows = "".join(f"{row},{state}\n" for row, state in zip(ROWS.split(), states, strict=True))
    return {"t.csv": f"{HEADER.strip()},{header}\n{rows}"}


def read(folder, files, **options):
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    path = folder / next(iter(files))
    reading = read_book(open_book(path), TableOptions(**{"base_kv": 11} | options))
    if reading.findings.faults:
        raise reading.findings.error(path)
    return reading.network


FORMS = {
    "spaces": {"t.txt": "Test feeder of 4 buses\nBase voltage = 11 kV\nFrom To R(ohm) X(ohm) P(kW) Q(kvar)\n" + SPACED},
    "spaced words": {"t.txt": "From bus To bus R ohm X ohm Real power (kW) Reactive power (kvar)\n" + SPACED},
    "commented header": {"t.dat": "% from to R(ohm) X(ohm) P(kW) Q(kvar)\n" + SPACED + "% end of the data\n"},
    "commented tabs": {"t.txt": "# " + (HEADER + ROWS).replace(",", "\t")},
    "short tie": {"t.txt": (HEADER.replace(" ", "") + ROWS.replace(",0,0", "")).replace(",", " ") + "Source: a paper"},
    "matrix": {"t.txt": "%fb tb r(ohm) x(ohm) P(kW) Q(kvar)\ndata = [\n" + SPACED.replace("\n", ";\n") + "];\n"},
    "lined up": {
        "t.txt": "Line no   From bus   To bus   P       Q        R       X\n"
        "                              (kW)    (kvar)   (ohm)   (ohm)\n"
        "-------   --------   ------   -----   ------   -----   -----\n"
        "1         1          2        100     50       0.5     0.4\n"
        "2         2          3        200     80       0.9     0.6\n"
        "3         1          4        50      10       0.3     0.2\n"
        "4         3          4                         2       2\n"
    },
    "two texts": {"linedata4.txt": LINES.replace(",", "  "), "loaddata4.txt": LOADS.replace(",", "  ")},
    "SE and RE": {"t.csv": HEADER.replace("From,To", "S.E.,R.E.") + ROWS},
    "From-To": {"t.csv": HEADER.replace("From,To", "From-To") + PAIRS},
    "Branch i-j": {"t.csv": HEADER.replace("From,To", "Branch") + PAIRS.replace("-", " – ")},
    "numbered columns": {"t.csv": HEADER + "1,2,3,4,5,6\n" + ROWS},
    "described columns": {
        "t.csv": HEADER + "where it starts,where it stops,series,series,at its end,likewise\n" + ROWS
    },
    "legend": with_states("Status\n,,,,,,1=Open 0=Closed", 0, 1),
    "legend in the header": with_states("Status (closed=1; open=0)", 1, 0),
    "active": with_states("active", True, False),
    "Load ID": {"lines.csv": LINES, "loads.csv": "Load No.,Load," + LOADS.replace("\n", "\n7,shop,", 3)},
    "row numbers": {"lines.csv": LINES, "loads.csv": "No.,Bus name,P (kW),Q (kvar)\n1,2,100,50\n2,3,200,80\n3,4,50,10"},
    "MATPOWER's types": typed(3, 1),
    "slack 1, load 3": typed(1, 3, 2),
    "slack 1, load 0": typed(1, 0, 2),
    "slack 2, load 0": typed(2, 0, 1),
    "slack 0": typed(0, 1),
    "classes of customer": typed(0, 1, 3),
    "all alike": typed(3, 3),
    "types by legend": typed(2, 3, header="Type (2=slack; 3=load)"),
    "types in words": typed("Slack bus", "Load bus"),
    "line codes": {"lines.csv": CODED.format("Conductor"), "linecodes.csv": CODES.format("Code"), "loads.csv": LOADS},
    "line types": {"t.csv": CODES.format("Name") + CODED.format("Type") + LOADS},
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_feeder(form, tmp_path):
    network = read(tmp_path, FORMS[form])
    ohms = {each.ends: each.impedance_pu * 11**2 / network.base_mva for each in network.branches}
    expected = {("1", "2"): 0.5 + 0.4j, ("2", "3"): 0.9 + 0.6j, ("1", "4"): 0.3 + 0.2j, ("3", "4"): 2 + 2j}
    assert ohms == pytest.approx(expected) and [each.is_open for each in network.branches] == [False] * 3 + [True]
    loads_kva = {key: 1000 * bus.load_mva for key, bus in network.buses.items()}
    assert loads_kva == pytest.approx({"1": 0, "2": 100 + 50j, "3": 200 + 80j, "4": 50 + 10j})
    assert [key for key, bus in network.buses.items() if bus.is_source] == ["1"]


@pytest.mark.parametrize("name", ["SUM", "Total", "Soma"])
def test_a_bus_may_have_the_name_of_a_total(name, tmp_path):
    lines = f"From,To,R (ohm),X (ohm)\nS,{name},1,1\n{name},B,1,1\nTotal,,2,2\n"
    network = read(tmp_path, {"t.csv": f"{lines}Bus,P (kW),Q (kvar)\n{name},100,0\nB,200,0\nTotal load,300,0\n"})
    assert len(network.branches) == 2 and sum(bus.load_mva for bus in network.buses.values()) == pytest.approx(0.3)


@pytest.mark.parametrize(
    "title",
    [
        "Vbase = 12660 V\nSbase = 10000 kVA",
        '"Vbase = 12,660 V"\n"Sbase = 10,000 kVA"',
        "Base voltage (V),12660\nBase kVA,10000",
        "Base: 10000 kVA and 12660 V",
        "% Base voltage 12.66 kV\nBase power,10000000,VA",
        "Base voltage = 7.30925 kV (L-N)\nbaseMVA = 10",
    ],
)
def test_bases_in_other_units(title, tmp_path):
    network = read(tmp_path, {"t.csv": f"{title}\n" + HEADER.replace("ohm", "pu") + ROWS}, base_kv=None)
    assert (network.base_mva, network.buses["1"].kv) == pytest.approx((10, 12.66), rel=1e-5)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (typed(1, 1, header="Substation"), "would make sources of 3.*--source-bus"),
        (typed(1, 1, 3), "bus types do not show.*--source-bus"),
        ({"t.csv": HEADER + ",,,,per phase,per phase\n" + ROWS}, "“per phase”, under this header, changes its unit"),
        ({"t.csv": HEADER + ",,x 0.001,x 0.001\n" + ROWS}, "changes its unit"),
        ({"t.txt": SPACED}, 'no header.*--column "t.txt!#1=from"'),
        ({"t.csv": HEADER.replace("From,To", "From-To") + PAIRS + "4-May,1,1,1,1"}, "“4-May” is a date"),
        ({"lines.csv": CODED.format("Code"), "loads.csv": LOADS}, "no table gives their R and X.*--part"),
        ({"t.csv": CODES.format("Code") + CODED.format("Code").replace(",D", ",E") + LOADS}, "“E” is not among"),
    ],
)
def test_what_is_unclear_is_asked(files, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, files)


def test_what_is_exported_beside_a_table_is_no_part_of_it(tmp_path):
    (tmp_path / "feeder.csv").write_text(HEADER + ROWS.replace("0.9,0.6", "9,6"))
    with dnr_desktop.load(tmp_path / "feeder.csv", base_kv=11, payback_months=0) as study:
        assert study.optimize()
        study.export(tmp_path / "feeder_ties.csv", include_proposed=True)
        for table, name in (("buses", "feeder_buses.csv"), ("branches", "feeder_branches.csv")):
            study.export_table(tmp_path / name, table)
    assert list(open_book(tmp_path / "feeder.csv").files) == [tmp_path / "feeder.csv"]
    with pytest.raises(InputError, match="exported from a study"):
        open_book(tmp_path / "feeder_ties.csv")
