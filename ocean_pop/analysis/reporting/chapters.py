"""What the page is made of. The template escapes all text."""

import base64
from dataclasses import dataclass, field

from ocean_pop.analysis.plots.style import Picture

_DPI = 100


@dataclass(frozen=True)
class Table:
    headings: list[str]
    rows: list[list[str]]  # the first cell of each names it


@dataclass
class View:
    """One of a chapter's alternatives, of which the reader sees one at a time."""

    name: str
    images: list[tuple[str, str]] = field(default_factory=list)  # base64 PNG and its description
    tables: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    listing: str = ""

    def show(self, picture: Picture | None, description: str) -> "View":
        if picture is not None:
            self.images.append((base64.b64encode(picture.png(_DPI)).decode(), description))
        return self


@dataclass(frozen=True)
class Chapter:
    title: str
    views: list[View]
    introduction: str = ""

    @property
    def anchor(self) -> str:
        return self.title.lower().replace(" ", "-")
