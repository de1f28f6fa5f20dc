"""Tables in memory, to files and back. pyarrow is imported late, so that the command starts quickly."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ._native import InputError

if TYPE_CHECKING:
    import pyarrow

Table: TypeAlias = Any
"""A path, a pandas or Polars frame, an Arrow table, a dict of columns or a list of row dicts."""

NAME_COLUMNS = ("unit", "bus", "region", "line", "from_bus", "to_bus", "pollutant", "fuel")


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def write_table(table: Table, folder: Path, name: str) -> Path:
    """Writes `table` into `folder` as `name`, with the suffix of its format."""
    import pyarrow.parquet

    if not name or Path(name).name != name:
        raise InputError(f"{name!r} cannot name a table")
    folder.mkdir(parents=True, exist_ok=True)
    if is_path(table):
        return Path(shutil.copyfile(table, folder / f"{name}{Path(table).suffix}"))
    try:
        converted = _to_arrow(table)
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{name} is not a table: {error}") from error
    path = folder / f"{name}.parquet"
    pyarrow.parquet.write_table(converted, path)
    return path


def read_csv(path: Path, text_columns: Iterable[str] = ()) -> pyarrow.Table:
    """Names stay text, even those that look like numbers."""
    import pyarrow.csv

    types = {column: pyarrow.string() for column in (*NAME_COLUMNS, *text_columns)}
    return pyarrow.csv.read_csv(path, convert_options=pyarrow.csv.ConvertOptions(column_types=types))


def _to_arrow(table: Table) -> pyarrow.Table:
    import pyarrow

    if hasattr(table, "reset_index"):
        return _from_columns(_pandas_columns(table))
    if isinstance(table, Mapping):
        return _from_columns(table.items())
    if isinstance(table, Sequence):
        names = dict.fromkeys(name for row in table for name in row)
        return _from_columns((name, [row.get(name) for row in table]) for name in names)
    return pyarrow.table(table)


def _pandas_columns(frame: Any) -> list[tuple[object, Any]]:
    """An index of times is the `time` column, and any other named index is a column of its name."""
    frame = frame.to_frame() if frame.ndim == 1 else frame
    if hasattr(frame.index, "to_timestamp"):
        frame = frame.to_timestamp()
    index = frame.index
    names = ["time"] if index.dtype.kind == "M" and index.name not in ("start", "end") else index.names
    levels = [(name, index.get_level_values(level)) for level, name in enumerate(names)]
    return [level for level in levels if level[0] is not None and level[0] not in frame.columns] + list(frame.items())


def _from_columns(columns: Iterable[tuple[object, Any]]) -> pyarrow.Table:
    import pyarrow

    named = [(str(name), _column(values)) for name, values in columns]
    return pyarrow.table([values for _, values in named], names=[name for name, _ in named])


def _column(values: Any) -> pyarrow.Array:
    import pyarrow

    try:
        return pyarrow.array(values, from_pandas=True)
    except (pyarrow.ArrowInvalid, pyarrow.ArrowTypeError):
        # Cells of mixed types go as text, so that the reader can name the one that is wrong.
        cells = (pyarrow.scalar(value, from_pandas=True).as_py() for value in values)
        return pyarrow.array([None if cell is None else str(cell) for cell in cells], pyarrow.string())
