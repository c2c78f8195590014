"""The stepper for users' networks beside the peers."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import eigs

import sis_core as sis

from . import peers
from .product import bare_stepper
from .timing import print_table, race, ratio

DEGREE = 10
_LARGEST_FOR_EON = 10**5  # NetworkX would need gigabytes


def random_weights(N: int, hubs: bool = False, decades: int = 0) -> Any:
    """About DEGREE edges a node. With hubs, degrees fall off as a power law of exponent 2.2."""
    rng = np.random.default_rng(1)
    share = np.arange(1, N + 1) ** (-1 / 1.2 * hubs)
    source, target = rng.choice(N, (2, (DEGREE - 1) * N), p=share / share.sum())
    # A ring, so that no node is left without an edge.
    ring = np.arange(N)
    pairs = np.unique(np.append(source * N + target, ring * N + (ring + 1) % N))
    pairs = pairs[pairs // N != pairs % N]
    return csr_array((10 ** rng.uniform(0, decades, len(pairs)), divmod(pairs, N)))


def cases() -> Iterator[tuple[str, Any, float]]:
    """Each with alpha as a multiple of its threshold."""
    yield "random", random_weights(100), 2
    yield "random", random_weights(10**4), 1.1
    yield "random", random_weights(10**4), 2
    yield "random", random_weights(10**4), 50
    yield "hubs", random_weights(10**4, hubs=True), 5
    yield "hubs", random_weights(10**4, hubs=True), 50
    yield "six decades", random_weights(10**4, decades=6), 2
    yield "six decades", random_weights(10**4, decades=6), 50
    yield "random", random_weights(10**6), 2


def _rows(folder: Path) -> Iterator[Sequence[object]]:
    for name, weights, multiple in cases():
        N = weights.shape[0]
        (leading,), _ = eigs(weights, 1, v0=np.ones(N), tol=1e-4)
        alpha = multiple / abs(leading)
        graph = sis.load_network(weights, [[0], [1]])
        contenders = {"ours": bare_stepper(graph, alpha, 1, 4 * 10**6)}
        if peers.HAS_EON and N <= _LARGEST_FOR_EON:
            contenders["EoN"] = peers.eon(weights, alpha)
        if peers.HAS_DYNSIS and weights.data.max() == 1:
            contenders["dynSIS"] = peers.dynsis(weights, alpha, folder)
        times = race(contenders, rounds=3)
        medians = [np.median(times[k]) if k in times else "" for k in ("ours", "dynSIS", "EoN")]
        ours = times.pop("ours")
        faster = ratio(min(times.values(), key=np.median), ours) if times else ""
        yield name, f"{N:,}", multiple, *medians, faster


def run(folder: Path) -> None:
    print_table(
        "Users' networks at σ = 1, in ns a state change",
        ["network", "N", "α / threshold", "our stepper", "dynSIS", "EoN", "faster peer / ours"],
        _rows(folder),
    )
