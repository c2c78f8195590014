"""p(L) and its asymmetry: figure 5, a sweep's own, and the asymmetry's fine structure."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from sis_core.figures import style
from sis_core.figures.mean_curves import note_omissions
from sis_core.figures.selection import (
    POINT,
    StudyTables,
    groups,
    panel_columns,
    series_column,
    shown_points,
    spread,
)

_MOST_ROWS = 4
_MOST_VALUES = 2000
_FEWEST_COUNTS = 200  # in the far tails, the asymmetry's error bars would fill the panel
_ASYMMETRY = r"$[p(L) - p(-L)]\,/\,[p(L) + p(-L)]$"
_THEORY_LOOK: dict[str, Any] = {"color": "k", "linewidth": 0.4}
# p(L) jumps from each L to the next, so a line through it would hide the data.
_THEORY_DOTS: dict[str, Any] = {"color": "k", "linestyle": "", "marker": ".", "ms": 1.6, "mew": 0}


def _panel_columns(table: pd.DataFrame) -> list[str]:
    return [*panel_columns(table), "lag"]


def distribution_table(study: StudyTables) -> pd.DataFrame:
    points = shown_points(study.having("distribution_lags"), _MOST_ROWS)
    table = study.read("distribution", points).merge(points)
    table = spread(table, _panel_columns(table), _MOST_ROWS)
    # Every stride-th value, where there are more than a page can show.
    reach = table.L.abs().groupby([table[name] for name in _panel_columns(table)]).transform("max")
    size = table.groupby([*POINT, "lag"]).L.transform("size")
    table = table[(size <= _MOST_VALUES) | (table.L % (reach // _MOST_VALUES * 2 + 1) == 0)]
    asymmetry = study.read("asymmetry", points)
    most = asymmetry.groupby([*POINT, "lag"])["count"].transform("max")
    asymmetry = asymmetry[asymmetry["count"] >= (most // 10).clip(upper=_FEWEST_COUNTS)]
    columns = [*POINT, "lag", "L", "asymmetry", "asymmetry_se", "asymmetry_theory"]
    return table.merge(asymmetry[columns], how="left").assign(points_in_study=len(study.summary))


def draw_distribution(table: pd.DataFrame) -> Figure:
    series, parts = series_column(table), list(groups(table, _panel_columns(table)))
    order = sorted(set(table[series]))
    figure, axes = style.panels(2 * len(parts), 2, 3.4 if len(parts) == 1 else 2.7)
    labels = set()
    for row, (fixed, part) in enumerate(parts):
        left, right = axes[2 * row : 2 * row + 2]
        for value, rows in groups(part, [series]):
            colour = order.index(value[series])
            look = {"markersize": 3, "fillstyle": "none", "markeredgewidth": 0.45}
            look |= {"label": style.caption_of(value), "elinewidth": 0.4}
            style.points(left, colour, rows.L, rows.p, rows.p_se, **look)
            if style.curve(left, colour, rows.L, rows.p_theory, **_THEORY_DOTS):
                labels.add(rows.theory.iloc[0])
            rows = rows[rows.asymmetry.notna()]
            style.points(right, colour, rows.L, rows.asymmetry, rows.asymmetry_se, **look)
            style.curve(right, colour, rows.L, rows.asymmetry_theory, **_THEORY_LOOK)
        left.set(yscale="log", ylim=(part.p.min() / 2, part.p.max() * 2), xlabel="$L$")
        left.set(title=f"({'aceg'[row]}) {style.caption_of(fixed)}", ylabel="$p(L)$")
        right.set(title=f"({'bdfh'[row]}) asymmetry", xlabel="$L$", ylabel=_ASYMMETRY)
        style.zero_line(right)
    theory = f"{' or '.join(sorted(labels, reverse=True))} chain (dots, lines)"
    style.legend_below(figure, axes, {theory: "-"} if labels else {})
    note_omissions(figure, table)
    return figure


def fine_structure_table(study: StudyTables) -> pd.DataFrame:
    points = spread(study.having("distribution_lags"), ["N", "Ng", "alpha"], 1)
    points = spread(points, ["sigma"], 2)
    table = spread(study.read("asymmetry", points), ["lag"], 1)
    return table.merge(study.read("fine_structure", points))


def draw_fine_structure(table: pd.DataFrame) -> Figure:
    parts = list(groups(table, ["sigma"]))[::-1]
    figure, axes = style.panels(max(1, len(parts)), 1, 2.6)
    for letter, each, (fixed, rows) in zip("ab", axes, parts, strict=False):
        rows = rows[rows.asymmetry_se <= 10 * rows.asymmetry_se.min()]
        data = (rows.L, rows.detrended, rows.asymmetry_se)
        style.points(each, int(fixed["sigma"] > 0), *data, markersize=2.5, label="simulation")
        label = f"{rows.theory.max()} chain"
        style.curve(each, 0, rows.L, rows.detrended_theory, label=label, color="k", linewidth=0.5)
        chi2 = f"$\\chi^2$ per degree of freedom about the trend: {rows.reduced_chi2.max():.3g}"
        each.set(title=f"({letter}) {style.caption_of(fixed)}; {chi2}", xlabel="$L$")
        each.set_ylabel("asymmetry less its trend")
        each.legend(loc="upper left", ncols=2)
        if each is not axes[0]:
            each.sharey(axes[0])
            each.sharex(axes[0])
    return figure
