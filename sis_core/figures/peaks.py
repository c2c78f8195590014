"""The height and place of the peak of <L_t>, against a parameter."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from sis_core.figures import style
from sis_core.figures.mean_curves import note_omissions
from sis_core.figures.selection import (
    MOST_SERIES,
    POINT,
    StudyTables,
    coordinates,
    groups,
    spread,
    varying,
    with_shared_R0,
)

_PEAK = ["peak", "peak_se", "peak_linear_noise", "peak_lag", "peak_lag_linear_noise"]
_SIGNIFICANT_ERRORS = 5


def _axis(table: pd.DataFrame) -> str:
    return max(coordinates(table), key=lambda name: table[name].nunique())


def _series(table: pd.DataFrame, axis: str) -> list[str]:
    """Columns that move with the axis, as Ng does with N in a list of points, make no series."""
    others = varying(table, [name for name in coordinates(table) if name != axis])
    crossed = [name for name in others if table.groupby(axis)[name].nunique().max() > 1]
    # A size with several points of its own is a series, even if no other size shares their places.
    sizes = ["N"] if "N" in others and table.N.nunique() < table[axis].nunique() else []
    return [name for name in others if name in crossed + sizes]


def sweep_table(study: StudyTables) -> pd.DataFrame:
    table = with_shared_R0(study.summary).join(study.summary[_PEAK])
    axis = _axis(table)
    table = spread(table, _series(table, axis), MOST_SERIES)
    return table.assign(axis=axis, points_in_study=len(study.summary))


def _draw(table: pd.DataFrame, axis: str, series: list[str], x_label: str, per: str = "") -> Figure:
    figure, axes = style.panels(2, 2, 3.3)
    height, place = axes
    lines = {}
    for colour, (fixed, rows) in enumerate(groups(table.sort_values(axis), series)):
        label: Any = style.caption_of(fixed) or "simulation"
        style.points(height, colour, rows[axis], rows.peak, rows.peak_se, label=label)
        if style.curve(height, colour, rows[axis], rows.peak_linear_noise, linestyle="--"):
            lines["linear noise"] = "--"
        style.curve(place, colour, rows[axis], rows.peak_lag_linear_noise, linestyle="--")
        # The largest of several values that are all noise lies anywhere.
        clear = rows[rows.peak.abs() > _SIGNIFICANT_ERRORS * rows.peak_se]
        style.points(place, colour, clear[axis], clear.peak_lag, None)
    style.zero_line(height)
    place.sharex(height)
    height.set(title="(a) height", xlabel=x_label, ylabel=f"peak of {style.MEAN_L}{per}")
    place.set(title="(b) place", xlabel=x_label, ylabel=f"lag $t${per} of the peak", ylim=(0, None))
    style.legend_below(figure, axes, lines)
    return figure


def draw_sweep(table: pd.DataFrame) -> Figure:
    axis = table.axis.iloc[0]
    figure = _draw(table, axis, _series(table, axis), style.SYMBOLS[axis])
    if table[axis].max() > 50 * table[axis].min() > 0:
        figure.axes[0].set_xscale("log")
    note_omissions(figure, table)
    return figure


def scaled_table(study: StudyTables) -> pd.DataFrame:
    table = spread(study.summary, ["N"], MOST_SERIES)
    scaled = {f"{name}_over_N": table[name] / table.N for name in _PEAK}
    return table[POINT].assign(R0=table.alpha * (table.N - 1), **scaled)


def _draw_scaled(table: pd.DataFrame, axis: str, x_label: str) -> Figure:
    bare = table.rename(columns=lambda name: name.removesuffix("_over_N"))
    return _draw(bare, axis, ["N"], x_label, r"$\,/N$")


def draw_against_sigma(table: pd.DataFrame) -> Figure:
    return _draw_scaled(table, "sigma", style.SYMBOLS["sigma"])


def draw_across_threshold(table: pd.DataFrame) -> Figure:
    figure = _draw_scaled(table, "R0", r"$R_0 = \alpha (N - 1)$")
    for axes in figure.axes:
        axes.axvline(1, color="0.7", linewidth=0.6, zorder=0)
    return figure
