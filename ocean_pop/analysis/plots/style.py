"""What the figures share: scales, colours, time axes and plain text."""

import textwrap
from collections.abc import Iterable
from io import BytesIO
from typing import Any

import cmocean
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import Colormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ocean_pop.arrays import Floats
from ocean_pop.case.clock import DAY, date_text, from_months, to_months

LAND = "#d9d9d6"
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#b8ad1f"]
_LOG_RATIO = 30  # between the ends of a scale, beyond which it is logarithmic
_MOST_DECADES = 4
_OUTLYING = 5  # times the top of a scale, beyond which the scale is widened instead


class Picture(Figure):
    """Shows itself in a notebook without pyplot."""

    def png(self, dpi: int = 110) -> bytes:
        buffer = BytesIO()
        self.savefig(buffer, format="png", dpi=dpi, metadata={"Software": "ocean-pop"})
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        return self.png()


def plain(text: str, width: int = 200) -> str:
    """Users' text, which matplotlib must not take for mathematics or, in a legend, for a hidden entry."""
    lines = textwrap.fill(str(text), width).replace("$", r"\$")
    return f" {lines}" if lines.startswith("_") else lines


def panels(count: int, across: int, size: tuple[float, float]) -> tuple[Picture, list[Axes]]:
    """`size` is that of one panel, in inches."""
    across = min(across, count)
    down = -(-count // across)
    figure = Picture(figsize=(size[0] * across, size[1] * down), layout="constrained")
    axes = [figure.add_subplot(down, across, n + 1) for n in range(count)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=9)
    return figure, axes


def footnote(figure: Figure, texts: Iterable[str]) -> None:
    if text := " ".join(texts):
        figure.supxlabel(plain(text, int(figure.get_figwidth() * 18)), fontsize=7, color="0.3")


def colour(n: int) -> str:
    return _COLOURS[n % len(_COLOURS)]


def line_style(n: int) -> dict[str, Any]:
    return {"color": colour(n), "linestyle": ("-", "--", ":", "-.")[n // len(_COLOURS) % 4]}


def hatch(n: int) -> str:
    return ("", "//", "..", "xx")[n // len(_COLOURS) % 4]


def spans_decades(values: Floats) -> bool:
    values = values[np.isfinite(values)]
    positive = values[values > 0]
    return bool(len(positive) and len(positive) == len(values) and positive.max() > _LOG_RATIO * positive.min())


def colour_scale(values: Floats) -> tuple[Colormap, Normalize]:
    """Diverging if the sign changes; logarithmic if the range is wide. The top thousandth may lie beyond it."""
    values = values[np.isfinite(values)]
    if (values < 0).any():
        limit = float(np.quantile(np.abs(values[values != 0]), 0.999))
        return cmocean.cm.balance, Normalize(-limit, limit)
    positive = values[values > 0]
    if not len(positive):
        return cmocean.cm.matter, Normalize(0, 1)
    low, high = np.quantile(positive, [0.02, 0.999])
    if positive.max() > _OUTLYING * high:  # a small plume may be what the map is for
        high = positive.max()
    if high > _LOG_RATIO * low:
        return cmocean.cm.matter, LogNorm(max(low, high / 10**_MOST_DECADES), high)
    is_narrow = values.min() > high / 3 and high - low > 1e-4 * high  # but more than rounding
    return cmocean.cm.matter, Normalize(values.min() if is_narrow else 0, high)


def readable_log(axis: Axis, low: float, high: float) -> None:
    """Ticks at 1, 2 and 5 as plain numbers, where the range is short."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def log_if_wide(axes: Axes, values: Floats) -> None:
    """Logarithmic if a fifth of the values are far below the largest; a start from nothing is not enough."""
    values = values[np.isfinite(values)]
    if not len(values) or values.min() < 0:
        return
    low, high = float(np.quantile(values, 0.2)), float(values.max())
    if 0 < _LOG_RATIO * low < high:
        low = max(values[values > 0].min(), low / 1000)
        axes.set(yscale="log", ylim=(low / 1.5, high * 1.5))
        readable_log(axes.yaxis, low, high)
    else:
        axes.set_ylim(0, 1.08 * high or 1)


def date_axis(axes: Axes, calendar: str, start: float, end: float, most: int = 5) -> None:
    """For values in seconds since 2000-01-01. matplotlib's own dates know only one calendar."""
    end = max(end, start + 60)
    first, last = to_months([start, end], calendar)
    if last - first >= 3:
        steps = [1, 2, 3, 6, *(12 * m * 10**e for e in range(5) for m in (1, 2, 5))]
        step = next(step for step in steps if (last - first) / step <= most)
        ticks = from_months(np.arange(np.ceil(first / step), last // step + 1) * step, calendar)
        part = slice(4 if step >= 12 else 7)
    else:
        unit = DAY if end - start >= 2 * DAY else 3600.0
        locator = MaxNLocator(min(most, 4), integer=True, steps=[1, 2, 3, 6, 10])
        ticks = unit * np.asarray(locator.tick_values(start / unit, end / unit))
        ticks, part = ticks[(ticks >= start) & (ticks <= end)], slice(16)
    axes.set_xticks(ticks, [date_text(calendar, tick)[part].replace("T", "\n") for tick in ticks])
    axes.set_xlim(start - (end - start) / 100, end + (end - start) / 100)
