"""The arithmetic that MATPOWER cases use, worked out without running the file as code."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

_TOKEN = re.compile(
    r"(?P<space>[ \t]*)(?P<text>(?:\d+\.(?![*/^])\d*|\.\d+|\d+)(?:[eEdD][+-]?\d+)?|[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*"
    r"|'[^'\n]*'|\"[^\"\n]*\"|\.[*/^]|[=~<>]=|\S|\n)"
)
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
}
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "true": 1, "false": 0}
_COMPARISONS = {
    "==": np.equal,
    "~=": np.not_equal,
    "<": np.less,
    ">": np.greater,
    "<=": np.less_equal,
    ">=": np.greater_equal,
}
_MOST_ELEMENTS = 20_000_000


class Unsupported(Exception):
    """The text is beyond what we apply. The message completes "cannot be applied: ..."."""


def _scalar(value: float) -> np.ndarray:
    return np.array([[float(value)]])


def _check_size(*lengths: int) -> None:
    if np.prod(lengths, dtype=float) > _MOST_ELEMENTS:
        raise Unsupported("the result is too large")


def _combine(operator: str, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    scalars = {
        "*": left.size == 1 or right.size == 1,
        "/": right.size == 1,
        "^": left.size == right.size == 1,
    }
    if not scalars.get(operator, True):
        raise Unsupported(f"matrix “{operator}” is not supported; write “.{operator}” for element by element")
    if left.shape != right.shape and 1 not in (left.size, right.size):
        raise Unsupported("the sizes do not agree")
    operations = {
        "+": np.add,
        "-": np.subtract,
        "*": np.multiply,
        "/": np.divide,
        "^": np.power,
    } | _COMPARISONS
    with np.errstate(all="ignore"):
        return np.asarray(operations[operator.lstrip(".")](left, right), float)


class Expression:
    """Recursive descent over one statement's tokens. Every value is a matrix."""

    def __init__(self, text: str, variables: dict[str, Any]) -> None:
        matches = list(_TOKEN.finditer(text.strip()))
        self._tokens = [match["text"] for match in matches] + ["", ""]
        self._spaced = [bool(match["space"]) for match in matches] + [False, False]
        self._at = 0
        self._variables = variables
        self._in_matrix = False
        self._end = 0

    def value(self) -> np.ndarray:
        value = self._comparison()
        self._expect("")
        return value

    def assign(self, value: np.ndarray) -> None:
        """Read the tokens as `name` or `name(rows, columns)`, and store the value there."""
        name = self._next()
        if not re.fullmatch(r"[A-Za-z_][\w.]*", name):
            raise Unsupported("the left side is not a name")
        if self._take("("):
            matrix = self._matrix_named(name).copy()
            place = self._indices(matrix)
            if value.size != 1 and value.squeeze().shape != matrix[place].squeeze().shape:
                raise Unsupported("the sizes of the two sides do not agree")
            matrix[place] = value.item() if value.size == 1 else value.reshape(matrix[place].shape)
            value = matrix
        self._expect("")
        self._variables[name] = value

    def _next(self) -> str:
        self._at = min(self._at + 1, len(self._tokens) - 1)
        return self._tokens[self._at - 1]

    def _take(self, *choices: str) -> str:
        return self._next() if self._tokens[self._at] in choices else ""

    def _expect(self, token: str) -> None:
        if (found := self._next()) != token:
            raise Unsupported(f"“{found.strip()}” is not expected there" if found else "it ends too soon")

    def _comparison(self) -> np.ndarray:
        left = self._sum()
        if self._take(":"):
            right = self._sum()
            if left.size != 1 or right.size != 1 or not abs(right.item() - left.item()) < _MOST_ELEMENTS:
                raise Unsupported("the range is not between two ordinary numbers")
            return np.arange(left.item(), right.item() + 0.5)[None, :]
        operator = self._take(*_COMPARISONS)
        return _combine(operator, left, self._sum()) if operator else left

    def _sum(self) -> np.ndarray:
        value = self._product()
        # Between brackets, "1 -2" is two numbers and "1 - 2" is one.
        while not (self._in_matrix and self._spaced[self._at] and not self._spaced[self._at + 1]) and (
            operator := self._take("+", "-")
        ):
            value = _combine(operator, value, self._product())
        return value

    def _product(self) -> np.ndarray:
        value = self._signed(self._power)
        while operator := self._take("*", "/", ".*", "./"):
            value = _combine(operator, value, self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], np.ndarray]) -> np.ndarray:
        sign = self._take("+", "-")
        return self._signed(operand) * (-1 if sign == "-" else 1) if sign else operand()

    def _power(self) -> np.ndarray:
        value = self._atom()
        while operator := self._take("^", ".^"):
            value = _combine(operator, value, self._signed(self._atom))
        return value

    def _nested(self, in_matrix: bool = False) -> np.ndarray:
        outer, self._in_matrix = self._in_matrix, in_matrix
        value = self._comparison()
        self._in_matrix = outer
        return value

    def _atom(self) -> np.ndarray:
        token = self._next()
        if re.match(r"\.?[0-9]", token):
            return _scalar(float(token.lower().replace("d", "e")))
        if token == "[":
            return self._literal()
        if token == "end" and self._end:
            return _scalar(self._end)
        if token == "(" or (token in _FUNCTIONS and token not in self._variables and self._take("(")):
            value = self._nested()
            self._expect(")")
            with np.errstate(all="ignore"):
                return value if token == "(" else _FUNCTIONS[token](value)
        if token in _CONSTANTS and token not in self._variables:
            return _scalar(_CONSTANTS[token])
        matrix = self._matrix_named(token)
        indexed = not (self._in_matrix and self._spaced[self._at]) and self._take("(")
        return matrix[self._indices(matrix)] if indexed else matrix

    def _matrix_named(self, name: str) -> np.ndarray:
        matrix = self._variables.get(name)
        if not isinstance(matrix, np.ndarray):
            raise Unsupported(f"“{name.strip()}” is not a known number or function" if name else "it ends too soon")
        return matrix

    def _indices(self, matrix: np.ndarray) -> tuple[np.ndarray, ...]:
        axes, outer_end = [], self._end
        for length, closer in zip(matrix.shape, ",)", strict=True):
            self._end = length
            chosen = np.arange(1.0, length + 1) if self._take(":") else self._nested().ravel()
            if ((chosen < 1) | (chosen > length) | (chosen != np.round(chosen))).any():
                raise Unsupported(f"an index is not a whole number from 1 to {length}")
            axes.append(chosen.astype(int) - 1)
            self._expect(closer)
        self._end = outer_end
        _check_size(*map(len, axes))
        return np.ix_(*axes)

    def _literal(self) -> np.ndarray:
        rows: list[list[np.ndarray]] = [[]]
        size = 0
        while not self._take("]"):
            if self._take(";", "\n"):
                rows.append([])
            elif not self._take(","):
                rows[-1].append(self._nested(in_matrix=True))
                _check_size(size := size + rows[-1][-1].size)
        try:
            return np.vstack([np.hstack(row) for row in rows if row]) if size else np.zeros((0, 0))
        except ValueError:
            raise Unsupported("the rows have different lengths") from None
