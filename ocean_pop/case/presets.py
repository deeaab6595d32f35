"""The shipped chemical properties, each with its status and source."""

import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple


class PresetValue(NamedTuple):
    value: str | float
    status: str
    source: str


@cache
def presets() -> dict[str, dict[str, PresetValue]]:
    tables = tomllib.loads(Path(__file__).with_name("presets.toml").read_text(encoding="utf-8"))
    common = tables.pop("common")
    return {
        name: {key: PresetValue(*entry) for key, entry in (common | table).items()} for name, table in tables.items()
    }
