"""Every figure: the function that makes its table, the one that draws it, and its caption."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from sis_core.figures import distributions, mean_curves, microscopic, peaks, plane, shape
from sis_core.figures.selection import StudyTables


class Entry(NamedTuple):
    tabulate: Callable[[StudyTables], pd.DataFrame]
    draw: Callable[[pd.DataFrame], Figure]
    caption: str


_DISTRIBUTION = Entry(
    distributions.distribution_table,
    distributions.draw_distribution,
    "The distribution of the probability angular momentum L, and its asymmetry. Black marks are "
    "theory, where it holds: exact, or with the links averaged over the three blocks of nodes.",
)

FIGURES = {
    "fig1_stationary_distribution": Entry(
        microscopic.stationary_table,
        microscopic.draw_stationary,
        "(a) The stationary probability of each microstate k, which does not depend on σ. "
        "(b) Its relative error, beside the sampling error 1/√f of a state seen f times.",
    ),
    "fig2_currents": Entry(
        microscopic.currents_table,
        microscopic.draw_currents,
        "Stationary currents between microstates. The panels have different scales: the "
        "undirected system shows noise only.",
    ),
    "fig3_vorticity": Entry(
        microscopic.vorticity_table,
        microscopic.draw_vorticity,
        "The coarse-grained vorticity of each pair of nodes follows the direction of their link. "
        "The panels have different scales: the undirected system shows noise only.",
    ),
    "fig4_mean_L": Entry(
        mean_curves.collapse_table,
        mean_curves.draw_collapse,
        "The mean angular momentum collapses when it and the lag are divided by N. Open symbols "
        "are the undirected control. Lines are linear-noise theory, with nothing fitted.",
    ),
    "fig5_distribution": _DISTRIBUTION,
    "mean_L": Entry(
        mean_curves.sweep_table,
        mean_curves.draw_sweep,
        "The mean angular momentum against the lag. Lines are theory, where it holds.",
    ),
    "peak": Entry(
        peaks.sweep_table,
        peaks.draw_sweep,
        "The measured mean of L that is largest in size, and its lag where it exceeds five errors.",
    ),
    "distribution": _DISTRIBUTION,
    "plane_currents": Entry(
        plane.plane_table,
        plane.draw_plane,
        "Arrows are the net probability current in the plane of the two groups' infected counts, "
        "on one scale in all panels. The shading is the stationary probability.",
    ),
    "peak_against_sigma": Entry(
        peaks.scaled_table,
        peaks.draw_against_sigma,
        "The peak of the mean of L against the strength σ of the links' direction. Its place "
        "is known to within the spacing of the measured lags.",
    ),
    "peak_across_threshold": Entry(
        peaks.scaled_table,
        peaks.draw_across_threshold,
        "The peak of the mean of L across the epidemic threshold, which the vertical line marks. "
        "Linear-noise theory applies above it only.",
    ),
    "shape": Entry(
        shape.shape_table,
        shape.draw_shape,
        "Skewness and excess kurtosis of L against the lag, and against N at the peak's lag.",
    ),
    "fine_structure": Entry(
        distributions.fine_structure_table,
        distributions.draw_fine_structure,
        "The asymmetry of p(L) less a smooth odd polynomial. The line is theory, treated alike.",
    ),
}
