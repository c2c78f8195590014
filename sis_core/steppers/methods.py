"""The ways to draw flips on any digraph, and what each costs in a given state."""

import numpy as np

from sis_core._kernels import rates
from sis_core._kernels.blind import Blind
from sis_core._kernels.method import Method
from sis_core._kernels.roster import Roster
from sis_core._kernels.tokens import MOST_TOKENS, Tokens
from sis_core._kernels.tracking import SLOW_RATE, Tracking
from sis_core.common.arrays import Array, Links
from sis_core.common.model import Model

BLIND, ROSTER, TOKENS, TRACKING = KINDS = range(4)

# Nanoseconds, measured once and for all: a clock would make the choice differ from run to run.
_BLIND_ATTEMPT, _LISTED_ATTEMPT, _TOKEN_ATTEMPT = 5, 8, 16
_TRACKED_ATTEMPT, _FAST_EDGE, _TREE_LEVEL = 80, 8, 4
_SAMPLED_NODES, _UNITS_TRIED = 1024, 24
_MEAN_TOKENS = 4  # at most, besides each node's first
_MOST_PADDING = 4  # times its edges, at which a roster takes as much memory as tokens do


class Methods:
    def __init__(self, links: Links, model: Model) -> None:
        self._links, self._model = links, model
        if model.sigma < 1:
            self._links = Links(*rates.blend(*links, (1 + model.sigma) / 2, (1 - model.sigma) / 2))
        first, _, weight = self._links
        out, self._slow, self._fast = rates.node_rates(first, weight, model.alpha, SLOW_RATE)
        alike = len(weight) > 0 and weight.min() == weight.max()
        self._edge_rate = model.alpha * float(weight[0]) if alike else np.inf
        N, most = len(out), int(np.diff(first).max())
        fits = N * most <= _MOST_PADDING * (N + len(weight))
        self._listed_rate = 1 + self._edge_rate * max(1, most) if fits else np.inf
        self._unit = _cheapest_unit(1 + out)
        self._tokens = np.ceil((1 + out) / self._unit).clip(1, MOST_TOKENS).astype(np.int64)

    def build(self, kind: int, infected: Array) -> Method:
        if kind in (BLIND, ROSTER):
            method = Blind if kind == BLIND else Roster
            return method(self._links.first, self._links.target, self._edge_rate, infected)
        if kind == TRACKING:
            return Tracking(*self._links, self._model.alpha, infected)
        return Tokens(*self._links, self._model.alpha, infected, self._tokens, self._unit)

    def costs(self, infected: Array) -> Array:
        """Of each method, for a unit of time. In that time each infected node flips twice."""
        nodes = np.flatnonzero(infected)
        n, N = len(nodes), len(infected)
        tokens, slow, fast = (
            _total(each[nodes]) for each in (self._tokens, self._slow, self._fast)
        )
        climb = _TREE_LEVEL * N.bit_length()
        tracking = _TRACKED_ATTEMPT * (2 * n + slow) + 2 * fast * (_FAST_EDGE + climb * (1 - n / N))
        tracking += 3 * climb * min(n, fast)
        blind = _BLIND_ATTEMPT * (N + self._edge_rate * max(1, len(self._links.target)))
        roster = _LISTED_ATTEMPT * self._listed_rate * max(1, n)
        return np.array([blind, roster, _TOKEN_ATTEMPT * (tokens * (self._unit + 1) - n), tracking])


def _cheapest_unit(totals: Array) -> float:
    """A low rate needs many tokens, each drawn once more after a recovery. A high one leaves more
    to spare. Nodes with many edges are the ones infected most, so they count for more."""
    lowest = max(totals.max() / (MOST_TOKENS - 1), _total(totals) / len(totals) / _MEAN_TOKENS)
    sample = np.sort(totals[:: -(-len(totals) // _SAMPLED_NODES)])
    places = np.arange(1, _UNITS_TRIED + 1) * (len(sample) - 1) // _UNITS_TRIED
    units = np.maximum(
        np.append(sample[places], sample[len(sample) // 2] * np.r_[1.5, 2, 3]), lowest
    )
    weight = np.minimum(sample - 1, 2)
    attempts = [_total(weight * np.ceil(sample / unit)) * (unit + 1) for unit in units]
    return float(units[np.argmin(attempts)])


def _total(values: Array) -> float:
    """From first to last, so that no CPU rounds it in a way of its own."""
    return float(values.cumsum()[-1]) if len(values) else 0.0
