"""Reading and writing MATPOWER case files."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from dnr_desktop.common.text import decode
from dnr_desktop.errors import InputError
from dnr_desktop.readers.matpower.expressions import Expression, Unsupported

MatpowerCase = dict[str, Any]
"""Each field's table. A field that holds anything else is there by name alone, as a string."""


def _columns(names: str, numbers: list[int]) -> dict[str, int]:
    return dict(zip(names.split(), numbers, strict=True))


# In the order that each function returns them, which is not always the order of the columns.
_COLUMN_FUNCTIONS = {
    "idx_bus": _columns(
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
        [*range(1, 5), *range(1, 18)],
    ),
    "idx_brch": _columns(
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST ANGMIN "
        "ANGMAX MU_ANGMIN MU_ANGMAX",
        [*range(1, 12), *range(14, 20), 12, 13, 20, 21],
    ),
    "idx_gen": _columns(
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN PC1 PC2 QC1MIN "
        "QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
        [*range(1, 11), *range(22, 26), *range(11, 22)],
    ),
}
_STRING = r"""(?<![\w)\]}.'])'[^'\n]*'|"[^"\n]*\""""
_STRING_OR_COMMENT = re.compile(rf"({_STRING})|[%#].*|(\.\.\.).*")
_ASSIGNMENT = re.compile(r"([^=]+?)\s*=(?!=)\s*(.*)", re.DOTALL)
_VERSION_1_FIELDS = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")
_BLOCK_OPENERS = ("if", "for", "while", "switch", "try")


def _statements(text: str, path: Path) -> Iterator[tuple[int, str]]:
    """Each statement with its first line, with comments cut and strings emptied."""
    pieces: list[str] = []
    depth = first_line = comment_depth = 0
    for number, line in enumerate(text.split("\n"), start=1):
        comment_depth += line.strip() == "%{"
        if comment_depth:
            comment_depth -= line.strip() == "%}"
            continue
        line = _STRING_OR_COMMENT.sub(lambda match: "''" if match[1] else match[2] or "", line)
        continued = line.endswith("...")
        line = line.removesuffix("...") + (" " if continued else "\n")
        for piece in [line] if depth and not re.search(r"[\[\](){}]", line) else re.split(r"([\[\](){};,\n])", line):
            if piece in (";", ",", "\n") and not depth:
                if pieces:
                    yield first_line, "".join(pieces).strip()
                pieces = []
            elif pieces or piece.strip():
                first_line = first_line if pieces else number
                depth += (piece in ("[", "(", "{")) - (piece in ("]", ")", "}"))
                pieces.append(piece)
            if depth < 0:
                raise InputError(f"{path}, line {number}: a bracket closes that was never opened.")
    if pieces:
        raise InputError(f"{path}, line {first_line}: a bracket is never closed. The file may be cut short.")


def _plain_matrix(text: str, first_line: int, path: Path) -> np.ndarray | None:
    """A bracketed table of plain numbers, quickly; None if it holds anything else."""
    if not (text.startswith("[") and text.endswith("]")):
        return None
    rows: list[list[float]] = []
    for offset, line in enumerate(text[1:-1].split("\n")):
        for row in line.replace(",", " ").split(";"):
            try:
                values = list(map(float, row.split()))
            except ValueError:
                return None
            if values and rows and len(values) != len(rows[0]):
                raise InputError(
                    f"{path}, line {first_line + offset}: this row has {len(values)} values, and the table's "
                    f"first has {len(rows[0])}. Check for a missing value or a decimal comma."
                )
            rows += [values] if values else []
    return np.array(rows) if rows else np.zeros((0, 0))


def _failing_row(text: str, variables: dict[str, Any]) -> int:
    """How many lines into a table its first bad row is."""
    for offset, line in enumerate(text.strip("[]").split("\n") if text.startswith("[") else ()):
        try:
            Expression(f"[{line}]", variables).value()
        except (Unsupported, RecursionError):
            return offset
    return 0


class _Interpreter:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._variables: dict[str, Any] = {}
        self._prefix = "mpc."
        self._blocks: list[str] = []
        """For each open block: "running", "waiting" for its else, or "done"."""

    def case(self, text: str) -> MatpowerCase:
        for index, (line, statement) in enumerate(_statements(text, self._path)):
            try:
                if index == 0 and (header := re.match(r"function\b\s*(\w*)", statement)):
                    self._prefix = f"{header[1]}." if header[1] else ""
                elif statement == "return" and all(block == "running" for block in self._blocks):
                    break
                elif not self._steers(statement):
                    self._apply(statement, line)
            except (Unsupported, RecursionError) as error:
                line += _failing_row(statement.partition("=")[2].strip(), self._variables)
                cause = error if isinstance(error, Unsupported) else "it is nested too deeply"
                raise InputError(
                    f"{self._path}, line {line}: “{statement.splitlines()[0][:60]}” cannot be applied: {cause}. "
                    "Correct it, or save the finished case from MATPOWER with savecase."
                ) from None
        else:
            if self._blocks:
                raise InputError(f"{self._path}: an “if” has no “end”. The file may be cut short.")
        return {
            name.removeprefix(self._prefix): value
            for name, value in self._variables.items()
            if name.startswith(self._prefix) and (self._prefix or name in _VERSION_1_FIELDS)
        }

    def _holds(self, condition: str) -> bool:
        value = Expression(condition, self._variables).value()
        return bool(value.size and value.all())

    def _steers(self, statement: str) -> bool:
        """Follow if, else and end. True when the statement needs nothing more."""
        word = re.match(r"\w*", statement)[0]  # type: ignore[index]
        rest, blocks = statement[len(word) :], self._blocks
        running = all(block == "running" for block in blocks)
        if word in ("end", "endif", "endfunction") and not rest:
            del blocks[-1:]
        elif word in _BLOCK_OPENERS and not running:
            blocks.append("done")
        elif word == "if":
            blocks.append("running" if self._holds(rest) else "waiting")
        elif word in ("else", "elseif") and blocks:
            if blocks[-1] != "waiting":
                blocks[-1] = "done"
            elif word == "else" or self._holds(rest):
                blocks[-1] = "running"
            return word == "elseif" or not rest or self._steers(rest.strip()) or self._refuse_after_else()
        else:
            return not running
        return True

    def _refuse_after_else(self) -> bool:
        raise Unsupported("put what follows “else” on a line of its own")

    def _name_columns(self, names: list[str], numbers: list[int]) -> None:
        self._variables |= {name: np.array([[float(number)]]) for name, number in zip(names, numbers, strict=False)}

    def _apply(self, statement: str, line: int) -> None:
        if statement == "define_constants":
            for columns in _COLUMN_FUNCTIONS.values():
                self._name_columns(list(columns), list(columns.values()))
            return
        assignment = _ASSIGNMENT.fullmatch(statement)
        if not assignment:
            raise Unsupported("only assignments of numbers and tables are read")
        target, text = assignment[1], assignment[2]
        if columns := _COLUMN_FUNCTIONS.get(text.removesuffix("()"), {}):
            self._name_columns(re.findall(r"\w+|~", target), list(columns.values()))
        elif (text == "''" or text.startswith("{")) and re.fullmatch(r"[\w.]+", target):
            self._variables[target] = text
        else:
            value = _plain_matrix(text, line, self._path)
            Expression(target, self._variables).assign(
                Expression(text, self._variables).value() if value is None else value
            )


def _read_mat(data: bytes, path: Path) -> MatpowerCase:
    from scipy.io import loadmat

    try:
        contents = loadmat(io.BytesIO(data), struct_as_record=False)
    except NotImplementedError:
        raise InputError(f"{path} is a version 7.3 MAT-file. Save it again with the -v7 option.") from None
    except Exception as error:  # scipy raises many kinds on a damaged file.
        raise InputError(f"{path} is not a MAT-file that can be read: {error}.") from None
    structs = [value.flat[0] for value in contents.values() if isinstance(value, np.ndarray) and value.size == 1]
    fields = next((vars(struct) for struct in structs if hasattr(struct, "branch")), contents)
    return {
        name: value.astype(float) if value.dtype.kind in "fiu" and value.ndim == 2 else "''"
        for name, value in fields.items()
        if isinstance(value, np.ndarray) and value.size
    }


def read_case(data: bytes, path: Path, encoding: str | None = None) -> MatpowerCase:
    if path.suffix.lower() == ".mat":
        return _read_mat(data, path)
    return _Interpreter(path).case(decode(data, path, encoding))


def case_text(case: MatpowerCase, function_name: str, comment: str) -> str:
    """A case in per-unit and MW, with every conversion already applied."""
    lines = [
        f"function mpc = {function_name}",
        f"% {comment}",
        "mpc.version = '2';",
        f"mpc.baseMVA = {case['baseMVA'].item()!r};",
    ]
    for name, table in case.items():
        # A MAT-file's names can hold any text, which must not become a statement.
        if name in ("version", "baseMVA") or not re.fullmatch(r"[A-Za-z][\w.]*", name):
            continue
        if isinstance(table, np.ndarray):
            rows = ("\t".join(repr(value).removesuffix(".0") for value in row) for row in table.tolist())
            lines += [f"mpc.{name} = [", *(f"\t{row};" for row in rows), "];"]
        else:
            lines.append(f"% mpc.{name} is not a table of numbers, and is not copied from the original.")
    return "\n".join(lines) + "\n"
