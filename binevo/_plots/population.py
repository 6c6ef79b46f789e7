"""The figure of a population: its commonest channels and ends."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np

POPULATION_SIZE = (12, 6)  # inches

_MOST_BARS = 12
_LABEL_WIDTH = 42  # characters to a line, of which a label has up to two
_COLOUR, _REST_COLOUR = "#0072b2", "0.7"


def draw_population(figure: Any, channels: Mapping[str, Any], ends: Mapping[str, Any]) -> None:
    """Draw the share of the weight in each `channel` and in each `end`. Both are in its order."""
    left, right = figure.subplots(1, 2)
    _draw_shares(left, channels, "channel", "Channels (1, 2, 3: the star)")
    _draw_shares(right, ends, "end", "Ends (+: bound)")


def _draw_shares(axes: Any, table: Mapping[str, Any], heading: str, title: str) -> None:
    names, rows, weights = list(table[heading]), table["rows"], np.nan_to_num(table["weight"])
    is_weighted = weights.sum() > 0 and not np.array_equal(weights, rows)
    shares = 100 * (weights / weights.sum() if is_weighted else rows / max(rows.sum(), 1))
    colours = [_COLOUR] * len(names)
    if len(names) > _MOST_BARS:
        kept = _MOST_BARS - 1
        names[kept:], colours[kept:] = [f"{len(names) - kept:,} others"], [_REST_COLOUR]
        shares, rows = (np.append(v[:kept], v[kept:].sum()) for v in (shares, rows))
    places = np.arange(len(names))
    bars = axes.barh(places, shares, color=colours)
    axes.bar_label(bars, [f"{count:,}" for count in rows], padding=3, fontsize="small")
    names = [re.sub(r" (?=\d)", "\N{NO-BREAK SPACE}", name) for name in names]
    labels = [textwrap.fill(name, _LABEL_WIDTH, max_lines=2, placeholder=" ...") for name in names]
    axes.set_yticks(places, labels, fontsize="small")
    axes.set_ylim(max(len(names), _MOST_BARS // 2) - 0.4, -0.6)
    axes.margins(x=0.15)
    axes.set_xlabel(f"% of the {'weight' if is_weighted else 'rows'}, with the number of rows")
    axes.set_title(title)
    axes.spines[["top", "right"]].set_visible(False)
