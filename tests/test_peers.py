"""Other simulators: EoN as a check on the graph stepper, and the benchmark's baselines."""

import numpy as np
import pytest
from helpers import within_errors
from scipy import stats

import sis_core as sis
from benchmarks import baselines
from sis_core import theory
from sis_core.theory.exact import mean_infected_noise


@pytest.mark.parametrize("sigma", [0, 0.5, 1])
@pytest.mark.parametrize("name", ["rejection_loop", "direct_method"])
def test_the_baselines_walk_as_the_model_does(name, sigma):
    links, steps = sis.planted_tournament(21, 5).adjacency().tobytes(), 10**6
    mean = baselines.mean_infected(name, links, 21, 0.08, sigma, steps)
    se = np.sqrt(mean_infected_noise(21, 0.08)[0] / steps)
    assert within_errors(mean, se, theory.mean_infected(21, 0.08))
    assert not within_errors(mean, se, theory.mean_infected(21, 0.084))


@pytest.mark.peers
def test_the_graph_stepper_agrees_with_eon():
    """EoN's events are our steps, so its trajectory is averaged event by event, not over time."""
    import EoN
    import networkx as nx

    rng = np.random.default_rng(1)
    W = 10 ** rng.uniform(-1.5, 0.5, (40, 40)) * (rng.random((40, 40)) < 0.15)
    W[:10, 10:25] += 0.5
    np.fill_diagonal(W, 0)
    groups, alpha, lag = [range(10), range(10, 25)], 0.9, 10
    history = EoN.fast_SIS(
        nx.from_numpy_array(W, create_using=nx.DiGraph), alpha, 1, list(range(40)), tmax=6000,
        transmission_weight="weight", return_full_data=True, rng=rng,
    )  # fmt: skip
    flips = sorted(
        (time, node, 1 if status == "I" else -1)
        for node in range(40)
        for time, status in zip(*history.node_history(node), strict=True)
        if time > 0
    )
    assert flips[-1][0] > 5999, "EoN has no reinfection, so the epidemic must not die out"
    _, nodes, changes = np.transpose(flips)
    n, n1, n2 = (
        (len(members) + np.cumsum(changes * np.isin(nodes, members)))[1000:]
        for members in (range(40), *groups)
    )
    L = n1[:-lag] * n2[lag:] - n2[:-lag] * n1[lag:]
    batches = np.array([[part.mean() for part in np.array_split(x, 30)] for x in (n, n1, L, L * L)])

    def agrees(weights, rate):
        result = sis.simulate(sis.load_network(weights, groups), rate, distribution_lags=lag)
        plane, row = result.table("plane"), result.moments.iloc[0]
        ours = [result.table("summary").mean_n[0], plane.n1 @ plane.p, row["mean"]]
        ours.append(row["std"] ** 2 + row["mean"] ** 2)
        return within_errors(batches.mean(axis=1), stats.sem(batches, axis=1), ours)

    assert agrees(W, alpha)
    assert not agrees(W.T, alpha) and not agrees(W, 1.05 * alpha)
