"""What a command gives back."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._tables import read_csv

if TYPE_CHECKING:
    import pyarrow


class InputWarning(UserWarning):
    """Something that a command assumed, approximated or left out."""


@dataclass(repr=False, eq=False)
class Result:
    """A finished command. It can stand for its folder wherever a path is asked for."""

    summary: dict[str, Any]
    """The contents of `summary.json`."""
    text: str
    """The summary in plain words."""
    folder: Path | None
    """Where the tables are. Without `out`, a temporary folder that lasts as long as this result."""
    warnings: list[str] = field(default_factory=list)
    found_faults: bool = False
    """Whether an audit found violations or a replay differs: exit code 1 of the command."""

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        return sorted(self._paths())

    def table(self, name: str) -> pyarrow.Table:
        """One table, ready for `.to_pandas()` or `polars.from_arrow`. A study's logs come with `plan` and `sample`."""
        import pyarrow.dataset
        import pyarrow.parquet

        path = self._paths().get(name.removesuffix(".parquet").removesuffix(".csv"))
        if path is None:
            raise KeyError(f"there is no table {name!r}; there are: {', '.join(self.tables) or 'none'}")
        summary = Path(self, "summary.json")
        if summary.exists() and json.loads(summary.read_bytes()) != self.summary:
            raise RuntimeError(f"{self.folder} holds other results now; give each command its own `out`")
        if path.is_dir():
            keys = pyarrow.schema({"plan": pyarrow.string(), "sample": pyarrow.int64()})
            return pyarrow.dataset.dataset(
                path, partitioning=pyarrow.dataset.partitioning(keys, flavor="hive")
            ).to_table()
        return read_csv(path) if path.suffix == ".csv" else pyarrow.parquet.ParquetFile(path).read()

    def _paths(self) -> dict[str, Path]:
        if self.folder is None:
            return {}
        found = (path for pattern in ("logs/[!.]*", "*.csv", "*.parquet") for path in self.folder.glob(pattern))
        return {path.stem: path for path in found}

    def __fspath__(self) -> str:
        if self.folder is None:
            raise TypeError("this command wrote no folder")
        return str(self.folder)

    def __repr__(self) -> str:
        return self.text
