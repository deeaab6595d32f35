"""Polygons from GeoJSON (RFC 7946)."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ocean_pop.arrays import Floats
from ocean_pop.errors import InputError, suggestion
from ocean_pop.text import decode, read_bytes

MAX_BYTES = 100_000_000


def read_polygons(path: Path, feature: str | None) -> list[list[Floats]]:
    """Each polygon's rings, as (corner, 2). `feature` picks the features that have it as some property."""
    try:
        found = list(_polygons(json.loads(decode(read_bytes(path, MAX_BYTES))), []))
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise InputError(f"is not valid GeoJSON ({error}). Export it again.") from None
    chosen = [rings for labels, rings in found if feature is None or feature in labels]
    if not chosen:
        advice = suggestion(feature, (label for labels, _ in found for label in labels)) if feature and found else ""
        raise InputError(f"has no polygon{f' for the feature {feature!r}' if feature else ''}. {advice}")
    if not all((np.abs(ring) <= [360, 90]).all() for rings in chosen for ring in rings):
        raise InputError("its corners are not longitudes and latitudes. Export it in EPSG:4326.")
    return chosen


def _polygons(item: dict[str, Any], labels: list[str]) -> Iterator[tuple[list[str], list[Floats]]]:
    if item["type"] == "Feature":
        labels = [
            str(value) for value in (*(item.get("properties") or {}).values(), item.get("id")) if value is not None
        ]
    for part in filter(None, [*item.get("features", []), *item.get("geometries", []), item.get("geometry")]):
        yield from _polygons(part, labels)
    if item["type"] in ("Polygon", "MultiPolygon"):
        for polygon in item["coordinates"] if item["type"] == "MultiPolygon" else [item["coordinates"]]:
            yield labels, [np.array(ring, float)[:, [0, 1]] for ring in polygon]
