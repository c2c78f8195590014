"""Whole runs on users' networks, beside the plain loop."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import sis_core as sis

from . import networks
from .baselines import graph_baseline
from .product import bare_stepper, whole_run
from .timing import print_table, race, ratio

STEPS = 25_000_000
SURVIVING = {"clock": "time", "extinction": "quasi-stationary"}


def cases() -> Iterator[tuple[str, Any, float]]:
    N = 10**4
    yield "ring", networks.ring(N), 2
    yield from (("random", networks.random(N), alpha) for alpha in (0.09, 0.11, 0.2, 4.5))
    yield from (("hubs", networks.random(N, hubs=True), alpha) for alpha in (0.03, 0.1))
    yield "directed", networks.random(N, directed=True), 0.11
    weighted = networks.random(N, directed=True, decades=6)
    yield from (("weighted", weighted, R0 * networks.threshold(weighted)) for R0 in (2, 50))
    yield "directed", networks.random(100, directed=True), 0.2


def _rows() -> Iterator[Sequence[object]]:
    for name, weights, alpha in cases():
        N = weights.shape[0]
        bare, small, large = (
            sis.load_network(weights, [range(size), range(size, 2 * size)] if size else None)
            for size in (0, N // 100, N // 4)
        )
        stepper = bare_stepper(bare, alpha, 1, STEPS // 10)
        steps = STEPS if stepper() < 100 else STEPS // 5
        contenders = {
            "plain": graph_baseline(weights, alpha),
            "stepper": stepper,
            "small": whole_run(small, alpha, 1, steps),
            "large": whole_run(large, alpha, 1, steps),
            "threshold": whole_run(bare, alpha, 1, steps, **SURVIVING),
        }
        plain, alone, *wholes = race(contenders, rounds=7).values()
        medians = map(np.median, (plain, alone, wholes[0]))
        yield name, f"{N:,}", float(alpha), *medians, *(ratio(each, plain) for each in wholes)


def _large_rows() -> Iterator[Sequence[object]]:
    weights = networks.random(10**6)
    graph = sis.load_network(weights)
    for alpha in (0.11, 0.2):
        contenders = {
            "plain": graph_baseline(weights, alpha),
            "threshold": whole_run(graph, alpha, 1, STEPS, burn_in=STEPS, **SURVIVING),
        }
        plain, whole = race(contenders, rounds=3).values()
        yield alpha, np.median(plain), np.median(whole), ratio(whole, plain)


def run(folder: Path) -> None:
    print_table(
        "Users' networks at σ = 1, in ns a state change",
        ["network", "N", "α", "plain loop", "stepper", "whole run", "whole / plain",
         "with groups of N/4", "threshold run / plain"],
        _rows(),
    )  # fmt: skip


def run_large(folder: Path) -> None:
    print_table(
        "A random network of 10⁶ nodes",
        ["α", "plain loop", "threshold run", "threshold run / plain"],
        _large_rows(),
    )
