"""Choose what a figure shows from a study that may have thousands of points."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sis_core.storage.tables import read_table, table_parameters

POINT = ["N", "Ng", "alpha", "sigma"]
MOST_SERIES = 7


class StudyTables:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.summary: pd.DataFrame = read_table(folder / "summary")
        self.parameters: list[dict[str, Any]] = table_parameters(folder / "summary")

    def read(self, name: str, points: pd.DataFrame | None = None) -> pd.DataFrame:
        return read_table(self._folder / name, None if points is None else points[POINT])

    def having(self, setting: str) -> pd.DataFrame:
        """The summary's rows for the points at which a setting is on."""
        return self.summary[[bool(case[setting]) for case in self.parameters]]


def with_shared_R0(points: pd.DataFrame) -> pd.DataFrame:
    """Adds R0 if sizes share it. Each then has alphas of its own, which would match up nothing."""
    R0 = (points.alpha * (points.N - 1)).map(lambda value: float(f"{value:.13g}"))
    shared = R0.nunique() < points.alpha.nunique()
    return points[POINT].assign(R0=R0) if shared else points[POINT]


def coordinates(table: pd.DataFrame) -> list[str]:
    """The four columns by which a figure tells its points apart."""
    return ["N", "Ng", "R0" if "R0" in table else "alpha", "sigma"]


def spread(table: pd.DataFrame, columns: list[str], most: int) -> pd.DataFrame:
    """The rows of at most `most` combinations of the columns, evenly spread from first to last."""
    if not columns or table.empty:
        return table
    distinct = table[columns].drop_duplicates().sort_values(columns)
    places = np.unique(np.linspace(0, len(distinct) - 1, min(most, len(distinct))).round())
    return table.merge(distinct.iloc[places.astype(int)])


def varying(table: pd.DataFrame, columns: list[str]) -> list[str]:
    return [column for column in columns if table[column].nunique() > 1]


def series_column(table: pd.DataFrame) -> str:
    """Curves in one panel differ in this, and panels in the rest."""
    _, _, rate, sigma = coordinates(table)
    return rate if varying(table, [rate, sigma]) == [rate] else sigma


def panel_columns(table: pd.DataFrame) -> list[str]:
    series = series_column(table)
    return [name for name in coordinates(table) if name != series]


def shown_points(points: pd.DataFrame, most_panels: int) -> pd.DataFrame:
    points = with_shared_R0(points)
    chosen = spread(points, [series_column(points)], MOST_SERIES)
    return spread(chosen, panel_columns(points), most_panels)


def groups(
    table: pd.DataFrame, columns: list[str]
) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    if not columns:
        yield {}, table
        return
    for values, rows in table.groupby(columns):
        yield dict(zip(columns, values, strict=True)), rows
