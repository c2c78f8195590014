"""EoN and dynSIS as contenders, each timed at the margin so that its loading does not count."""

import contextlib
import ctypes.util
import importlib.util
import io
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .timing import Contender, cpu_seconds

HAS_EON = bool(importlib.util.find_spec("EoN"))
HAS_DYNSIS = bool(importlib.util.find_spec("dynSIS") and ctypes.util.find_library("gfortran"))
_SETTLING_TIME = 4
_FEWEST_SECONDS = 1.0


def _marginal(simulate: Callable[[int], float]) -> Contender:
    """A long run less a short one. `simulate` runs to a time, and returns its state changes."""

    def cost(until: int) -> Any:
        start, changes = cpu_seconds(), simulate(until)
        return np.array([cpu_seconds() - start, changes])

    loading, _ = cost(_SETTLING_TIME)
    until = 2 * _SETTLING_TIME
    while until < 10**6 and cost(until)[0] < loading + max(loading, _FEWEST_SECONDS):
        until *= 2

    def run() -> float:
        seconds, changes = cost(until) - cost(_SETTLING_TIME)
        return 1e9 * seconds / changes

    return run


def eon(weights: Any, alpha: float) -> Contender:
    import EoN
    import networkx as nx

    graph = nx.from_scipy_sparse_array(weights, create_using=nx.DiGraph)
    # Without weights, EoN takes a faster path.
    uniform = weights.data.min() == weights.data.max()
    options = (
        {"tau": alpha * weights.data[0]}
        if uniform
        else {"tau": alpha, "transmission_weight": "weight"}
    )

    def simulate(until: int) -> float:
        rng = np.random.default_rng(1)
        times, _, _ = EoN.fast_SIS(graph, gamma=1, rho=1, tmax=until, rng=rng, **options)
        return len(times) - 1

    return _marginal(simulate)


def dynsis(weights: Any, alpha: float, folder: Path) -> Contender:
    """The faster of its two samplers. It takes no weights, so they must all be equal."""
    with contextlib.redirect_stdout(io.StringIO()):
        import dynSIS
    assert weights.data.min() == weights.data.max()
    # It calls its Fortran program by name.
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    edges, N = folder / "dynsis_edges.txt", weights.shape[0]
    np.savetxt(edges, np.column_stack(weights.nonzero()) + 1, "%d")

    def with_sampler(sampler: str) -> Contender:
        def simulate(until: int) -> float:
            arguments = dynSIS.SimulationArgs(
                network=("fortran-edgelist", str(edges), False), sampler=sampler, tmax=until,
                n_samples=1, use_qs=True, verbose=False, initial_condition=("fraction", 1.0),
                build_nx_graph=False,
            )  # fmt: skip
            series = dynSIS.run_simulation(arguments, alpha * weights.data[0], 1.0).temporal
            # It counts no events. Recoveries are the integral of n, and infections make them up.
            n = N * series.rho_avg
            return 2 * np.trapezoid(n, series.t) + n[-1]

        return _marginal(simulate)

    return min(map(with_sampler, ("btree", "rejection_maxheap")), key=lambda run: run())
