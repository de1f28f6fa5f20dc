"""Turns keywords into the command's flags, and tables in memory into files for as long as the command runs."""

import inspect
import json
import os
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from ._native import InputError
from ._result import InputWarning, Result
from ._scenario import Scenario
from ._tables import is_path, write_table

Progress: TypeAlias = Callable[[int, int], object]
Finished: TypeAlias = tuple[str, str, Path | None, list[str], bool]

SCHEDULE_FLAGS = {"commitment", "dispatch", "flows"}
TABLE_FLAGS = {"demand", "maintenance", "outages", *SCHEDULE_FLAGS}


def call(
    name: str,
    operands: Sequence[Any],
    flags: Mapping[str, Any],
    execute: Callable[[list[str]], Finished],
    *,
    temporary_out: bool = False,
) -> Result:
    """With `temporary_out` and no `out`, the results go to a folder that is removed with the `Result`."""
    kept = tempfile.mkdtemp(prefix="gridreplay-") if temporary_out and flags.get("out") is None else None
    try:
        if kept is not None:
            if flags.get("resume"):
                raise InputError("resume needs `out`, the folder to go on in")
            flags = {**flags, "out": Path(kept, name)}
        result = _execute(name, operands, flags, execute)
    except BaseException:
        if kept is not None:
            shutil.rmtree(kept, ignore_errors=True)
        raise
    if kept is not None:
        weakref.finalize(result, _remove_if_ours, kept, os.getpid())
    for warning in result.warnings:
        warn(warning)
    return result


def _remove_if_ours(folder: str, process: int) -> None:
    """A forked child must leave its parent's results alone."""
    if os.getpid() == process:
        shutil.rmtree(folder, ignore_errors=True)


def warn(text: str) -> None:
    """Warns at the user's own line."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(text, InputWarning, stacklevel=level)


def _execute(
    name: str, operands: Sequence[Any], flags: Mapping[str, Any], execute: Callable[[list[str]], Finished]
) -> Result:
    with tempfile.TemporaryDirectory(prefix="gridreplay-") as folder:
        scratch = Path(folder)

        def tidy(text: str) -> str:
            return text.replace(f"{scratch / 'scenario'}{os.sep}", "").replace(f"{scratch}{os.sep}", "")

        options = [word for key, value in flags.items() for word in _flag(key.rstrip("_"), value, scratch)]
        try:
            summary, text, out, notes, found_faults = execute(
                [name, *options, "--", *(_operand(operand, scratch) for operand in operands)]
            )
        except InputError as error:
            raise InputError(tidy(str(error))) from None
        return Result(json.loads(summary), text, out and out.absolute(), [tidy(note) for note in notes], found_faults)


def _operand(value: Any, scratch: Path) -> str:
    if isinstance(value, Mapping):
        value = Scenario(**value)
    if isinstance(value, Scenario):
        value = value.write(scratch / "scenario")
    if not is_path(value):
        raise TypeError(f"expected a path, a Scenario or a dict of tables, not {type(value).__name__}")
    return os.fsdecode(value)


def _flag(key: str, value: Any, scratch: Path) -> Iterator[str]:
    flag = "--" + key.replace("_", "-")
    is_numpy_bool = getattr(value, "ndim", None) == 0 and value.dtype.kind == "b"
    value = bool(value) if is_numpy_bool else value
    if value is True:
        yield flag
    elif value is not None and value is not False:
        yield from (f"{flag}={_word(each)}" for each in _values(key, value, scratch))


def _values(key: str, value: Any, scratch: Path) -> list[Any]:
    """One for each time that the flag is given."""
    if key == "set" and isinstance(value, Mapping):
        return list(_settings(value))
    if key == "shard" and isinstance(value, tuple):
        return ["/".join(map(str, value))]
    if key == "demand_years" and isinstance(value, Mapping):
        for year, table in value.items():
            write_table(table, scratch / key, str(year))
        return [scratch / key]
    if key == "weather_years" and isinstance(value, Mapping):
        for year, tables in value.items():
            for name, table in tables.items():
                write_table(table, scratch / key / str(year), name)
        return [scratch / key]
    if key == "maintenance":
        return _plans(value, scratch)
    if key == "with":
        changes = value if isinstance(value, list | tuple) else [value]
        return [_operand(change, scratch / f"with-{number}") for number, change in enumerate(changes, 1)]
    if key in SCHEDULE_FLAGS and isinstance(value, list | tuple) and not any(map(_is_row, value)):
        return [part if is_path(part) else write_table(part, scratch, f"{key}-{n}") for n, part in enumerate(value, 1)]
    if key in TABLE_FLAGS and not is_path(value):
        return [write_table(value, scratch, key)]
    return list(value) if isinstance(value, list | tuple) else [value]


def _is_row(item: Any) -> bool:
    """A dict of single values, not of columns."""
    return isinstance(item, Mapping) and all(isinstance(v, str) or not hasattr(v, "__len__") for v in item.values())


def _plans(value: Any, scratch: Path) -> list[Any]:
    """One plan, a list of them, or a dict of them by name. A plan may be the result of `plan`."""

    def table(plan: Any) -> Any:
        return Path(plan, "maintenance.csv") if is_path(plan) and Path(plan).is_dir() else plan

    if isinstance(value, Mapping) and "unit" not in value:
        return [write_table(table(plan), scratch / "plans", str(name)) for name, plan in value.items()]
    if isinstance(value, list | tuple) and not any(map(_is_row, value)):
        return [
            plan if isinstance(plan, str | Path) else write_table(table(plan), scratch / "plans", f"plan-{number}")
            for number, plan in enumerate(value, 1)
        ]
    return [table(value) if is_path(value) else write_table(value, scratch, "maintenance")]


def _settings(settings: Mapping[str, Any], section: str = "") -> Iterator[str]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _settings(value, f"{section}{key}.")
        else:
            word = _word(value)
            yield f"{section}{key}={word.lower() if word in ('True', 'False') else word}"


def _word(value: Any) -> str:
    return os.fsdecode(value) if is_path(value) else str(value)
