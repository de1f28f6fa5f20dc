"""A scenario held in memory."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._native import InputError
from ._tables import Table, write_table


class Scenario:
    """The tables of a scenario folder by name, and `scenario.toml` as a dict. Both may be changed.

    >>> Scenario(buses=buses, units=units, demand=demand, settings={"penalty": {"unserved": 3000}})
    """

    def __init__(self, settings: Mapping[str, Any] | None = None, **tables: Table) -> None:
        self.settings: dict[str, Any] = dict(settings or {})
        self.tables: dict[str, Table] = tables
        self.notes: list[str] = []
        """What an importer left out or approximated."""

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Writes a scenario folder, which must be new or empty."""
        import tomli_w

        folder = Path(folder)
        if folder.exists() and any(folder.iterdir()):
            raise InputError(f"{folder} is not empty; give a new or empty folder")
        try:
            settings = tomli_w.dumps({"format": 1, **_plain(self.settings)})
        except TypeError as error:
            raise InputError(f"the settings cannot be written as TOML: {error}") from error
        folder.mkdir(parents=True, exist_ok=True)
        for name, table in self.tables.items():
            if table is not None:
                write_table(table, folder, name)
        (folder / "scenario.toml").write_text(settings, encoding="utf-8")
        return folder

    def __repr__(self) -> str:
        return f"<Scenario {self.settings.get('name', 'scenario')!r} with {', '.join(self.tables) or 'no tables'}>"


def _plain(value: Any) -> Any:
    """Without `None`, which TOML lacks, and with NumPy's numbers as Python's."""
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items() if inner is not None}
    return value.item() if hasattr(value, "item") else value
