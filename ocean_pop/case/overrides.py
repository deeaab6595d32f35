"""Changing a case from the command line: `--set KEY=VALUE`."""

import tomllib
from collections.abc import Iterable
from typing import Any

from ocean_pop.errors import InputError, suggestion

# Setting the first key of a pair takes away the second.
_DISPLACES = [
    ("time", "end", "duration"),
    ("time", "duration", "end"),
    ("circulation", "files", "builtin"),
    ("circulation", "files", "resolution"),
    ("circulation", "builtin", "files"),
    ("circulation", "record", "repeat"),
    ("circulation", "repeat", "record"),
]


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Each value is read as TOML, or else as text."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: write it as KEY=VALUE, like time.end=2000-02-01.")
        try:
            overrides[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            overrides[key.strip()] = text.strip()
    return overrides


def apply_override(data: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key. An entry of a list goes by its name, or by its number from 0."""
    *parents, last = key.split(".")
    holder: Any = data
    for part in parents:
        slot = _slot(holder, part)
        if isinstance(holder, dict) and not isinstance(holder.get(slot), dict | list):
            holder[slot] = {}
        holder = holder[slot]
    holder[_slot(holder, last)] = value
    for table, setting, displaced in _DISPLACES:
        if (parents, last) == ([table], setting) and value is not False:
            holder.pop(displaced, None)


def _slot(holder: Any, part: str) -> Any:
    if isinstance(holder, dict):
        return part
    if not isinstance(holder, list):
        raise InputError(f"'{part}' is not inside a table.")
    names = [str(entry.get("name")) if isinstance(entry, dict) else "" for entry in holder]
    if part in names:
        return names.index(part)
    if part.isdecimal() and int(part) < len(holder):
        return int(part)
    raise InputError(f"the list has no entry '{part}'. {suggestion(part, filter(None, names))}")
