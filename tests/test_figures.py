"""What a sweep's figures show, read back from their axes."""

import pytest
from helpers import plan_of, simulate_and_pool

from sis_core.figures.catalogue import FIGURES
from sis_core.figures.selection import StudyTables

pytestmark = pytest.mark.usefixtures("here")


def drawn(name, grid):
    sweep = f"{grid}, Ng: 2, steps: 1e4, burn_in: 1e3, lags: [1, 2]"
    plan = simulate_and_pool(plan_of(f"sweeps: {{a: {{{sweep}}}}}"))
    figure = FIGURES[name]
    return figure.draw(figure.tabulate(StudyTables(plan.results / "sweeps/a")))


def series(axes):
    return {each.get_label(): list(each.lines[0].get_xdata()) for each in axes.containers}


@pytest.mark.parametrize("name", ["mean_L", "distribution"])
def test_sizes_that_share_R0_get_a_panel_each_with_every_R0(name):
    figure = drawn(name, "N: [7, 11], R0: [1.1, 2.3, 3.7, 4.1]")
    labels = [f"$R_0$ = {R0}" for R0 in (1.1, 2.3, 3.7, 4.1)]
    assert [list(series(axes)) for axes in figure.axes] == [labels] * len(figure.axes)


@pytest.mark.parametrize(
    ("grid", "expected"),
    [
        ("N: [7, 11], R0: [1, 2, 4]", {"$N$ = 7": [1, 2, 4], "$N$ = 11": [1, 2, 4]}),
        ("N: [7, 11], R0: 2", {"simulation": [7, 11]}),
        (
            "points: [{N: 7, alpha: [1, 2]}, {N: 11, alpha: [3, 4]}]",
            {"$N$ = 7": [1, 2], "$N$ = 11": [3, 4]},
        ),
    ],
)
def test_a_curve_of_peaks_mixes_sizes_only_when_size_is_its_axis(grid, expected):
    assert series(drawn("peak", grid).axes[0]) == expected
