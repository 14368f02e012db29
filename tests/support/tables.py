"""A MATPOWER case, written again as each kind of table that people keep."""

import csv
import re

import numpy as np
from openpyxl import Workbook


def read_case(path):
    """By plain text matching, so that nothing is shared with the product's readers."""
    text = re.sub(r"%.*", "", path.read_text())

    def table(name):
        body = re.search(rf"mpc\.{name}\s*=\s*\[(.*?)\]", text, re.DOTALL)[1]
        return np.array([row.split() for row in body.replace(";", "\n").splitlines() if row.strip()], float)

    return float(re.search(r"baseMVA\s*=\s*([\d.]+)", text)[1]), table("bus"), table("branch")


def write_csv(path, rows, separator=",", decimal=".", encoding="utf-8"):
    def shown(cell):
        return f"{cell:.12g}".replace(".", decimal) if isinstance(cell, float) else cell

    with path.open("w", newline="", encoding=encoding) as stream:
        csv.writer(stream, delimiter=separator).writerows([map(shown, row) for row in rows])
    return path


def write_workbook(path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


class Tables:
    """Each method writes one kind, and returns its path with the settings that it needs."""

    KINDS = ("paper", "ties_under", "unmarked_ties", "portuguese", "spanish_per_km", "per_unit", "two_row_header")

    def __init__(self, case, folder):
        self.mva, bus, branch = read_case(case)
        self.folder, self.kv, self.source = folder, float(bus[0, 9]), int(bus[bus[:, 1] == 3][0, 0])
        self.loads = {int(row[0]): (float(row[2]) * 1000, float(row[3]) * 1000) for row in bus}
        self.ohm = self.kv**2 / self.mva
        self.rows = [
            (int(a), int(b), r * self.ohm, x * self.ohm, s > 0)
            for a, b, r, x, s in branch[:, [0, 1, 2, 3, 10]].tolist()
        ]
        fed, waiting = {self.source}, [at for at, row in enumerate(self.rows) if row[4]]
        while waiting:  # As papers print them: away from the source.
            at = next(at for at in waiting if fed & set(self.rows[at][:2]))
            first, second, *rest = self.rows[at]
            self.rows[at] = (first, second, *rest) if first in fed else (second, first, *rest)
            fed |= {first, second}
            waiting.remove(at)

    def _printed(self, closed):
        return [(*row[:4], *(self.loads[row[1]] if closed else ())) for row in self.rows if row[4] == closed]

    def paper(self):
        rows = [
            (*row[:4], *(self.loads[row[1]] if row[4] else (0, 0)), "closed" if row[4] else "open") for row in self.rows
        ]
        header = ("From", "To", "R (ohm)", "X (ohm)", "P (kW)", "Q (kvar)", "Status")
        return write_csv(self.folder / "paper.csv", [header, *rows]), {"base_kv": self.kv}

    def ties_under(self):
        header = ("Sending bus", "Receiving bus", "R (Ω)", "X (Ω)", "PL (kW)", "QL (kVAr)")
        rows = [("Table 1. A system with tie lines",), (f"Vbase = {self.kv} kV",), (), header, *self._printed(True)]
        return write_csv(self.folder / "under.csv", [*rows, (), ("Tie lines",), *self._printed(False)]), {}

    def unmarked_ties(self):
        header = ("from_bus", "to_bus", "r_ohm", "x_ohm", "p_kw", "q_kvar")
        rows = [header, *self._printed(True), *self._printed(False)]
        return write_csv(self.folder / "plain.csv", rows, "\t"), {"base_kv": self.kv}

    def two_row_header(self):
        top = ("Sending", "Receiving", "Resistance", "Reactance", "Load at receiving bus", None)
        rows = [top, ("node", "node", "(Ω)", "(Ω)", "P (kW)", "Q (kvar)"), *self._printed(True)]
        ties = [("From", "To", "R (Ω)", "X (Ω)"), *self._printed(False)]
        return write_workbook(self.folder / "stacked.xlsx", Data=rows, Ties=ties), {"base_kv": self.kv}

    def portuguese(self):
        buses = [("Barra", "Tipo", "Tensão (kV)", "Potência ativa (kW)", "Potência reativa (kvar)")]
        buses += [(bus, "fonte" if bus == self.source else "carga", self.kv, *load) for bus, load in self.loads.items()]
        branches = [("Chave", "De", "Para", "Resistência (ohm)", "Reatância (ohm)", "Estado")]
        branches += [(f"s{k}", *row[:4], "NF" if row[4] else "NA") for k, row in enumerate(self.rows, 1)]
        write_csv(self.folder / "rede_barras.csv", buses, ";", ",", "cp1252")
        return write_csv(self.folder / "rede_ramos.csv", branches, ";", ",", "cp1252"), {}

    def spanish_per_km(self):
        buses = [("Nodo", "P (MW)", "Q (Mvar)"), *((bus, p / 1000, q / 1000) for bus, (p, q) in self.loads.items())]
        lines = [("Nº de línea", "Nodo origen", "Nodo destino", "R (Ω/km)", "X (Ω/km)", "Longitud (m)", "Estado")]
        for k, (first, second, r, x, closed) in enumerate(self.rows, 1):
            km = 0.2 + k % 7 / 10
            lines.append((f"s{k}", first, second, r / km, x / km, km * 1000, "cerrado" if closed else "abierto"))
        stated = [("Tensión base (kV)", self.kv), ("Nodo fuente", self.source)]
        return write_workbook(self.folder / "red.xlsx", Datos=stated, Nodos=buses, Líneas=lines), {}

    def per_unit(self):
        buses = [("bus", "type", "P (pu)", "Q (pu)")]
        for bus, (p, q) in self.loads.items():
            buses.append((bus, 3 if bus == self.source else 1, p / 1000 / self.mva, q / 1000 / self.mva))
        branches = [("from", "to", "R (p.u.)", "X (p.u.)", "status")]
        branches += [(first, second, r / self.ohm, x / self.ohm, int(on)) for first, second, r, x, on in self.rows]
        path = write_workbook(self.folder / "pu.xlsx", bus=buses, branch=branches)
        return path, {"base_kv": self.kv, "base_mva": self.mva}
