"""Reading a base's layers with pyogrio, whichever year's names they have."""

import difflib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS, Transformer

from dnr_desktop.common.sentences import say
from dnr_desktop.errors import InputError
from dnr_desktop.readers.bdgd.files import folder_in_archive
from dnr_desktop.readers.bdgd.geometry import first_and_last_points, paths_of
from dnr_desktop.readers.bdgd.layers import LAYERS, OTHER_FIELD_NAMES, Layer

_ROWS_AT_ONCE = 400_000
_NAMES_AND_KEYS = ("COD_ID", "NOME", "SUB", "CTMT", "PAC", "PAC_1", "PAC_2", "PAC_INI", "UNI_TR_MT", "UN_RE")
_KEPT_AS_WRITTEN = (*_NAMES_AND_KEYS, "TIP_CND", "TIP_CC")
"""All other text is a code from a table, and is put in upper case."""


def _text(value: Any) -> str:
    """Some bases keep their codes as numbers."""
    if isinstance(value, str):
        return value.strip()
    return "" if value is None or value != value else str(value).removesuffix(".0")


def _texts(column: np.ndarray, field: str) -> np.ndarray:
    places, values = pd.factorize(column, use_na_sentinel=False)
    texts = [_text(value) if field in _KEPT_AS_WRITTEN else _text(value).upper() for value in values]
    return np.array(texts, object)[places]


def _numbers(column: np.ndarray) -> np.ndarray:
    if column.dtype == object:
        column = pd.to_numeric(pd.Series(column).astype(str).str.replace(",", "."), errors="coerce").to_numpy()
    numbers = column.astype(float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _in_degrees(points: np.ndarray, crs: str | None) -> np.ndarray:
    if not crs or not CRS(crs).is_projected:
        return points
    to_degrees = Transformer.from_crs(crs, "EPSG:4674", always_xy=True)
    return np.stack(to_degrees.transform(points[..., 0], points[..., 1]), axis=-1)


class Geodatabase:
    """A base whose layers and fields have been found. It refuses one that lacks any that are required."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._address = self._address_of(path)
        with self._reading():
            names = pyogrio.list_layers(self._address)[:, 0]
            self._facts = {
                name.upper(): pyogrio.read_info(self._address, layer=name, force_feature_count=True) for name in names
            }
        self._found = {layer: name for layer in LAYERS if (name := self._find_layer(layer))}
        if lacking := [layer.name for layer in LAYERS if layer.is_required and layer not in self._found]:
            sentence = say(
                "{file} lacks layers that a BDGD must have: {lacking}. It has: {layers}.",
                file=path.name,
                lacking=", ".join(lacking),
                layers=", ".join(names),
            )
            raise InputError(sentence)
        self._fields = {layer: self._find_fields(layer) for layer in self._found if self._row_count(layer)}

    @staticmethod
    def _address_of(path: Path) -> str:
        if path.suffix.lower() != ".zip" or path.is_dir():
            return str(path)
        if (folder := folder_in_archive(path)) is None:
            raise InputError(say("{path} holds no File Geodatabase (a .gdb folder).", path=path))
        return f"/vsizip/{path.as_posix()}/{folder}".removesuffix("/")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                # They are about kinds of geometry, of which only the points are wanted.
                warnings.filterwarnings("ignore", module="pyogrio")
                yield
        except (DataSourceError, DataLayerError) as error:
            cause = str(error).partition(";")[0].rstrip(".")
            sentence = say("{path} cannot be read as a geodatabase: {cause}.", path=self._path, cause=cause)
            raise InputError(sentence) from None

    def _find_layer(self, layer: Layer) -> str | None:
        present = [name for name in (layer.name.upper(), *layer.other_names) if name in self._facts]
        return max(present, key=lambda name: self._facts[name]["features"], default=None)

    def _row_count(self, layer: Layer) -> int:
        return self._facts[self._found[layer]]["features"] if layer in self._found else 0

    def _find_fields(self, layer: Layer) -> dict[str, str]:
        """From our name for each field that is wanted and there, to the base's."""
        facts = self._facts[self._found[layer]]
        own = {name.upper(): name for name in facts["fields"]}
        found = {name: own[name] for name in own if name.partition("_")[0] in layer.yearly_sums}
        for field in (*layer.texts, *layer.numbers):
            if name := next((each for each in (field, *OTHER_FIELD_NAMES.get(field, ())) if each in own), None):
                found[field] = own[name]
            elif field not in layer.optional:
                sentence = say(
                    "In {file}, the layer {layer} has no field {field}. It may be of a year whose layout is not "
                    "known. Its most similar fields are {similar}.",
                    file=self._path.name,
                    layer=facts["layer_name"],
                    field=field,
                    similar=", ".join(difflib.get_close_matches(field, own, 3, cutoff=0)),
                )
                raise InputError(sentence)
        return found

    @property
    def missing_layers(self) -> list[str]:
        return [layer.name for layer in LAYERS if layer not in self._found]

    @property
    def unread_layers(self) -> dict[str, int]:
        """Those that have rows, with how many."""
        known = {name for layer in LAYERS for name in (layer.name.upper(), *layer.other_names)}
        return {
            name: int(facts["features"])
            for name, facts in self._facts.items()
            if name not in known and facts["features"]
        }

    def outlines(self, layer: Layer) -> list[np.ndarray]:
        if not self._row_count(layer):
            return []
        facts = self._facts[self._found[layer]]
        with self._reading():
            geometries = pyogrio.raw.read(self._address, layer=facts["layer_name"], columns=[], force_2d=True)[2]
        rings = [] if geometries is None else [ring for each in geometries for ring in paths_of(each)]
        return [_in_degrees(ring, facts["crs"]) for ring in rings]

    def chunks(self, layer: Layer) -> Iterator[pd.DataFrame]:
        """Its rows, a part at a time, so that millions need not fit in memory."""
        for first in range(0, self._row_count(layer), _ROWS_AT_ONCE):
            fields = self._fields[layer]
            with self._reading():
                facts, _, geometries, columns = pyogrio.raw.read(
                    self._address,
                    layer=self._facts[self._found[layer]]["layer_name"],
                    columns=list(fields.values()),
                    read_geometry=layer.is_drawn,
                    force_2d=True,
                    skip_features=first,
                    max_features=_ROWS_AT_ONCE,
                )
            by_own_name = dict(zip(facts["fields"], columns, strict=True))
            rows = _table(layer, {field: by_own_name[name] for field, name in fields.items()})
            if layer.is_drawn:
                ends = first_and_last_points(np.full(len(rows), None) if geometries is None else geometries)
                rows[["LON_1", "LAT_1", "LON_2", "LAT_2"]] = _in_degrees(ends, facts["crs"]).reshape(-1, 4)
            yield rows


def _table(layer: Layer, columns: dict[str, np.ndarray]) -> pd.DataFrame:
    table: dict[str, Any] = {name: _texts(columns[name], name) if name in columns else "" for name in layer.texts}
    table |= {name: _numbers(columns[name]) if name in columns else np.nan for name in layer.numbers}
    for name in layer.yearly_sums:
        parts = [field for field in columns if field.startswith(f"{name}_")] or columns.keys() & {name}
        table[name] = pd.DataFrame({field: _numbers(columns[field]) for field in parts}).sum(axis=1, min_count=1)
    return pd.DataFrame(table)
