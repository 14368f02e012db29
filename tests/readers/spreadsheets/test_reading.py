"""What the table reader makes of headers and cells, with no power flow."""

import pytest

from dnr_desktop.common.notices import texts
from dnr_desktop.errors import InputError
from dnr_desktop.readers.spreadsheets.headers import read_header
from dnr_desktop.readers.spreadsheets.reader import open_book, read_book
from dnr_desktop.settings.model_files import TableOptions
from tests.engines.test_faults import survives
from tests.support.reference import BUS33
from tests.support.tables import Tables, write_workbook

HEADER = "From,To,R (ohm),X (ohm),P (kW),Q (kvar),Status\n"
ROWS = "1,2,0.5,0.4,100,50,closed\n2,3,0.5,0.4,200,80,closed\n1,3,1,1,,,open\n"


def read(path, text=None, **options):
    if text is not None:
        path.write_text(text, "utf-8")
    reading = read_book(open_book(path), TableOptions(**{"base_kv": 10} | options))
    if reading.findings.faults:
        raise reading.findings.error(path)
    return reading


def loads_kw(reading):
    return [round(bus.load_mva.real * 1000, 6) for bus in reading.network.buses.values()]


def ties(reading):
    return [each.name for each in reading.network.branches if each.is_open]


@pytest.mark.parametrize("kind", Tables.KINDS)
def test_every_kind_of_table_gives_the_case(kind, tmp_path):
    tables = Tables(BUS33, tmp_path)
    path, options = getattr(tables, kind)()
    network = read(path, **{"base_kv": None} | options).network
    base_ohm = tables.kv**2 / network.base_mva
    for branch, (first, second, r, x, closed) in zip(network.branches, tables.rows, strict=True):
        assert (branch.ends, branch.is_open) == ((str(first), str(second)), not closed)
        assert branch.impedance_pu * base_ohm == pytest.approx(complex(r, x))
    for number, load in tables.loads.items():
        bus = network.buses[str(number)]
        assert (bus.load_mva * 1000, bus.kv, bus.is_source) == (pytest.approx(complex(*load)), tables.kv, number == 1)


BRANCH_HEADERS = {
    "from": [
        "FromBus",
        "From node",
        "Sending end",
        "De",
        "Barra de",
        "Barra inicial",
        "Nó de origem",
        "Bus 1",
        "Desde",
        "Del nodo",
        "Montante",
    ],
    "to": ["To Bus", "Receiving node", "Para", "Barra final", "Barra de destino", "Hasta", "A", "bus2", "End bus"],
    "name": ["Branch No.", "Line", "Nº", "ID", "#", "Ramo", "Número de línea", "Nome", "Sl.No", "S. No."],
    "r:ohm": ["R (Ω)", "R [ohms]", "r_ohm", "Resistance, ohm", "R/Ω", "Resistencia (ohmios)", "R(Ohm)"]
    + ["R (ohm) (per phase)", "R (ohm) (positive sequence)"],
    "r:ohm/km": ["r_ohm_per_km", "R (Ω/km)", "R1 ohm/km", "R (Ω)/km", "R/km (ohm)", "R [ohm] [per km]"],
    "p:kW/phase": ["P (kW) (per phase)", "P (kW/fase)", "P per phase (kW)", "P kW (per phase)"],
    "kv:kV L-N": ["Base (kV) (L-N)"],
    "p:": ["P (kW) (x1000)", "P kW (phase A)"],
    "r:mohm": ["R (mΩ)"],
    "r:": ["R", "R (ohm/furlong)", "R (pu) (x10-3)"],
    "x:pu": ["X (p.u.)", "x_pu", "X (per unit)"],
    "p:kW": ["P (kW)", "kW", "Load (kW)", "Real power load at receiving bus (kW)", "Carga (kW)", "load_kw", "Pd_kW"],
    "q:kvar": ["Q (kVAr)", "kVAr", "Load (kvar)", "Potencia reactiva (kVAR)", "Q_kVAr", "Reactive load (kvar)"],
    "s:kVA": ["Load (kVA)"],
    "length:m": ["Comprimento (m)", "length_m"],
    "rating:A": ["Rating (A)", "Ampacidade (A)", "rating_a", "Imax (A)", "Corriente máxima (A)"],
    "rating:": ["rateA", "Rate A"],
    "closed": ["Status", "in_service", "Estado", "Situação", "Switch status", "Open/Closed"],
    "open": ["Normally open", "Status (1 = open)", "is_open"],
    "switch": ["Switch type", "Tipo de chave", "Tipo de interruptor"],
    "customers": ["Customers", "Nº de clientes", "Number of customers"],
    "failure_rate:1/km/yr": ["Failure rate (1/km/yr)", "Taxa de falha (falhas/km.ano)", "λ (f/yr/km)"],
    "failure_rate:1/yr": ["failures_per_year", "Tasa de fallas (1/año)"],
    "repair:h": ["Repair time (h)", "Tempo de reparo (horas)"],
    "": ["P loss (kW)", "R0 (ohm)", "rateB", "Notes", "Pa (kW)"],
}


def test_the_usual_headers():
    found = {}
    for expected, headers in BRANCH_HEADERS.items():
        for header in headers:
            column = read_header(0, header, "branches")
            if (column.meaning, column.unit) != expected.partition(":")[::2]:
                found[header] = column.meaning, column.unit
    assert not found


def test_nothing_is_guessed_and_each_lack_names_its_option(tmp_path):
    text = "From,To,R,X (pu),P (kW)\n1,2,1,1,10\n5,3,1,1,10\n"
    with pytest.raises(InputError) as raised:
        read(tmp_path / "t.csv", text, base_kv=None)
    for option in ("--base-kv", "--base-mva", "--source-bus", "--power-factor"):
        assert option in str(raised.value)
    text = "From,To,R,X,P (kW)\n1,2,1,1,10\n"
    with pytest.raises(InputError, match='row 1, column C “R”: its unit is not stated.*--column "R=r:UNIT"'):
        read(tmp_path / "t.csv", text)
    reading = read(tmp_path / "t.csv", columns={"r": "r:ohm"}, power_factor=0.8)
    assert reading.network.buses["2"].load_mva == pytest.approx(0.01 + 0.0075j)
    for words in ("taken to be bus 1", "“X” states no unit", "held at 1 p.u."):
        assert words in " ".join(
            [*texts(reading.findings.notices), *(each.notice.text for each in reading.findings.not_used)]
        )


def test_every_problem_is_told_at_once_by_its_cell(tmp_path):
    buses = [("Bus", "kV", "P (kW)", "Q (kvar)"), (1, 10, 0, 0), (2, 10, "lots", 1), (2, 10, 5, "=1+1")]
    lines = [("From", "To", "R (ohm)", "X (ohm)", "State"), (1, 2, -1, 1, "ajar"), (2, 9, 1, None, "closed")]
    with pytest.raises(InputError) as raised:
        read(write_workbook(tmp_path / "t.xlsx", Buses=buses, Lines=lines))
    cells = [line.partition(" “")[0].strip() for line in str(raised.value).splitlines()[1:]]
    expected = [("Buses", "3C 4A 4D"), ("Lines", "2C 2E 3B 3D")]
    assert cells == [f"{sheet}, row {at[0]}, column {at[1]}" for sheet, places in expected for at in places.split()]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("1;2;0,5;0,4;1.200;5", 1200),
        ("1;2;0.5;0.4;1,200;5", 1200),
        ("1;2;0,5;0,4;1,200;5", 1.2),
        ("1;2;0,5;0,4;1 200,5 kW;5", 1200.5),
        ("1;2;1;1;1.200;5", "decimal mark or a thousands"),
        ("1;2;1;1;2 MW;5", "not in the column's unit"),
        ("1;2;1;1;#N/A;5", "spreadsheet's error"),
        ("1;2;1;1;7;", "the cell is empty"),
    ],
)
def test_numbers(rows, expected, tmp_path):
    text = "From;To;R (ohm);X (ohm);P (kW);Q (kvar)\n" + rows
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            read(tmp_path / "t.csv", text)
    else:
        assert loads_kw(read(tmp_path / "t.csv", text)) == [0, expected]


@pytest.mark.parametrize(
    ("header", "closed", "opened"),
    [("Status", "NC", "NO"), ("Estado", "F", "A"), ("Open", "no", "yes"), ("Closed", "yes", "no"), ("Tie", "", "x")]
    + [("Switch", "NC", "NO"), ("Type", "sectionalizing", "tie"), ("Normally open", "0", "1"), ("Status", "", "open")],
)
def test_the_ways_to_say_open(header, closed, opened, tmp_path):
    text = HEADER.replace("Status", header) + ROWS.replace("closed", closed).replace("open", opened)
    assert ties(read(tmp_path / "t.csv", text)) == ["s3"]


def test_ties_stay_ties_past_a_remark_and_a_repeated_header(tmp_path):
    header = HEADER.replace(",Status", "")
    text = f"Vbase=10kV\n{header}1,2,1,1,1,1\n2,3,1,1,1,1\n3,4,1,1,1,1\n"
    text += f"Tie lines,,,see map\nAs built\n1,3,1,1\n{header}2,4,1,1"
    assert ties(read(tmp_path / "t.csv", text, base_kv=None)) == ["s4", "s5"]


def test_a_load_printed_again_on_a_tie_counts_once(tmp_path):
    assert loads_kw(read(tmp_path / "t.csv", HEADER + ROWS.replace(",,,", ",200,80,"))) == [0, 100, 200]
    with pytest.raises(InputError, match="row 4.*bus 3 has another load in row 3"):
        read(tmp_path / "t.csv", HEADER + ROWS.replace(",,,", ",7,8,"))


def test_loops_with_no_states_are_asked_about(tmp_path):
    text = "From,To,R (ohm),X (ohm),P (kW),Q (kvar)\n1,2,1,1,1,1\n1,3,1,1,1,1\n2,3,1,1,,\n3,4,1,1,1,1\n"
    with pytest.raises(InputError, match="--tie"):
        read(tmp_path / "t.csv", text)
    assert ties(read(tmp_path / "t.csv", ties=("3-2",))) == ["s3"]


def test_a_table_with_no_header_is_mapped_by_position(tmp_path):
    meanings = ["from", "to", "r:ohm", "x:ohm", "p:kW", "q:kvar", "closed"]
    reading = read(tmp_path / "t.csv", ROWS, columns={f"#{at}": each for at, each in enumerate(meanings, 1)})
    assert (loads_kw(reading), ties(reading)) == ([0, 100, 200], ["s3"])


def test_other_sheets_are_never_taken_for_more_load(tmp_path):
    lines = [("From", "To", "R (ohm)", "X (ohm)"), (1, 2, 1, 1)]
    loads = [("Bus", "P (kW)", "Q (kvar)"), (2, 100, 10)]
    bus = read(write_workbook(tmp_path / "a.xlsx", Lines=lines, Loads=loads, Generators=loads)).network.buses["2"]
    assert bus.load_mva == bus.generation_mva == pytest.approx(0.1 + 0.01j)
    path = write_workbook(tmp_path / "b.xlsx", Lines=lines, Summer=loads, Winter=loads)
    with pytest.raises(InputError, match=r"Winter!\*=ignore"):
        read(path)
    assert sum(loads_kw(read(path, columns={"Winter!*": "ignore"}))) == 100


def test_a_merged_heading_reaches_all_its_columns(tmp_path):
    lines = [("From", "To", "Branch parameters"), (None, None, "R (ohm)", "X (ohm)"), (1, 2, 1, 1)]
    buses = [("Bus", "Load", None, "Generation"), (None, "MW", "Mvar", "MW", "Mvar"), (2, 4, 3, 2, 1)]
    bus = read(write_workbook(tmp_path / "t.xlsx", Lines=lines, Buses=buses)).network.buses["2"]
    assert (bus.load_mva, bus.generation_mva) == (4 + 3j, 2 + 1j)


def test_loads_by_phase_are_tripled_and_their_total_is_skipped(tmp_path):
    text = HEADER.replace("(kW)", "(kW) (per phase)") + ROWS + ",,,Total load (kW),300,130"
    assert loads_kw(read(tmp_path / "t.csv", text)) == [0, 300, 600]


@pytest.mark.parametrize(
    "title", ["Load and generation", "DG & loads", "Bus data without DG", "Barras com capacitores", "33 bus"]
)
def test_a_remark_in_a_name_does_not_turn_loads_into_generation(title, tmp_path):
    lines = [("From", "To", "R (ohm)", "X (ohm)"), (1, 2, 1, 1)]
    loads = [("Bus", "P (kW)", "Q (kvar)"), (2, 100, 10)]
    bus = read(write_workbook(tmp_path / "t.xlsx", Lines=lines, **{title: loads})).network.buses["2"]
    assert (bus.load_mva, bus.generation_mva) == (pytest.approx(0.1 + 0.01j), 0)


def test_names_and_headings_of_tables_in_one_file(tmp_path):
    text = "From,To,R (ohm),X (ohm)\n1,2,1,1\n2,3,1,1\nBus,P (kW),Q (kvar)\n2,100,10\n"
    with pytest.raises(InputError, match="no other table gives loads"):
        read(tmp_path / "a_dg.csv", text)
    assert loads_kw(read(tmp_path / "a_dg.csv", columns={"P (kW)": "p", "Q (kvar)": "q"}))[0] == 100
    reading = read(tmp_path / "b_with_tie.csv", text + "DG of the 33 bus system\nBus,P (kW),Q (kvar)\n3,50,0\n")
    assert (sum(loads_kw(reading)), reading.network.buses["3"].generation_mva, ties(reading)) == (100, 0.05, [])
    assert "not as load" in " ".join(texts(reading.findings.notices))


@pytest.mark.parametrize(
    "text",
    [
        "From,To,R (ohm),X (ohm),,Bus,P (kW),Q (kvar)\n1,2,1,1,,1,0,0\n2,3,1,1,,2,100,5\n,,,,,3,200,5",
        "No.,From,To,R (ohm),X (ohm),Nó,P (kW),Q (kvar)\n1,1,2,1,1,3,200,5\n2,2,3,1,1,2,100,5",
        "From,To,R,X,Bus,P,Q\n,,ohm,ohm,,kW,kvar\n1,2,1,1,3,200,5\n2,3,1,1,2,100,5",
        "From,To,R (ohm),X (ohm),Load bus,P (kW),Q (kvar)\n1,2,1,1,3,200,5\n2,3,1,1,2,100,5",
        "Bus,P (kW),Q (kvar),Line,From,To,R (ohm),X (ohm)\n3,200,5,a,1,2,1,1\n2,100,5,b,2,3,1,1",
        "From,To,R (ohm),X (ohm),P (kW),Q (kvar)," * 2 + "\n1,2,1,1,100,5,2,3,1,1,200,5",
        "From,To,R (ohm),X (ohm)\n1,2,1,1\n2,3,1,1\n" + "Bus,P (kW),Q (kvar)," * 3 + "\n1,0,0,2,100,5,3,200,5",
        "From,To,R (ohm),X (ohm),Bus,P (kW),Q (kvar),Status\n1,2,1,1,2,100,5,1\n2,3,1,1,3,200,5,1\n1,3,1,1,,,,0",
    ],
)
def test_tables_side_by_side(text, tmp_path):
    buses = read(tmp_path / "t.csv", text).network.buses
    assert {key: round(bus.load_mva.real * 1000) for key, bus in buses.items()} == {"1": 0, "2": 100, "3": 200}


@pytest.mark.parametrize("title", ["Base: 100 MVA, 20 kV", "Sb = 100 MVA\nVb = 20 kV", "Bases: ２０ kV e 100 MVA"])
def test_the_ways_to_state_both_bases(title, tmp_path):
    network = read(tmp_path / "t.csv", f"{title}\n" + HEADER.replace("ohm", "pu") + ROWS, base_kv=None).network
    assert (network.base_mva, network.buses["1"].kv) == (100, 20)


def test_a_mapping_by_position_stays_in_its_own_table(tmp_path):
    text = "From,To,R,X,Bus,P (kW),Q (kvar)\n1,2,1,1,3,200,5\n2,3,1,1,2,100,5"
    columns = {"#1": "from", "#2": "to", "#3": "r:ohm"}
    assert read(tmp_path / "t.csv", text, columns=columns).network.buses["3"].load_mva.real == pytest.approx(0.2)


def test_the_dialog_hides_the_columns_of_the_table_beside(qtbot, tmp_path):
    from dnr_desktop.gui.files.feeder_import import shown_table
    from dnr_desktop.gui.files.table_preview import Preview

    reading = read(tmp_path / "t.csv", "From,To,R (ohm),X (ohm),Bus,P (kW),Q (kvar)\n1,2,1,1,1,0,0\n,,,,2,100,5")
    qtbot.addWidget(preview := Preview(shown_table(reading.tables[1]), []))
    assert [preview.isColumnHidden(index) for index in range(7)] == [True] * 4 + [False] * 3


def test_fuzzed_cells(tmp_path):
    (tmp_path / "t.csv").write_text("Vbase = 10 kV\n" + HEADER + ROWS + "Tie lines\n2,1\nBus,Customers\n2,5\n")
    assert survives(read, tmp_path / "t.csv", 300)
