"""A user's weighted digraph, in a canonical form that does not depend on the order of its rows."""

import hashlib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sis_core import limits
from sis_core.errors import InputError
from sis_core.runs import USER_NETWORK, Point
from sis_core.streams import Key

_INTEGER = re.compile(r"0|[1-9][0-9]{0,17}")


@dataclass
class Edges:
    """Edges as they were read: any order, with self-loops and repeats."""

    labels: list[str]
    source: NDArray[np.int32]
    target: NDArray[np.int32]
    weight: NDArray[np.float64]
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes are numbered by label: whole numbers by value, then the rest as text."""

    labels: list[str] = field(repr=False)
    groups: NDArray[np.uint8] = field(repr=False)
    _first: NDArray[np.int32] = field(repr=False)
    _target: NDArray[np.int32] = field(repr=False)
    _weight: NDArray[np.float64] = field(repr=False)

    @property
    def N(self) -> int:
        return len(self.labels)

    def weights(self) -> Any:
        """W[source, target], as a SciPy sparse array."""
        from scipy.sparse import csr_array

        return csr_array((self._weight, self._target, self._first), shape=(self.N, self.N))

    def report(self) -> str:
        """The network as it was read, with the epidemic threshold."""
        from sis_core.networks.report import describe

        return describe(self)

    def __repr__(self) -> str:
        return f"Graph({self.N:,} nodes, {len(self._target):,} edges)"

    @cached_property
    def _digest(self) -> str:
        digest = hashlib.sha256("\0".join(self.labels).encode())
        for array in (self.groups, self._first, self._target, self._weight):
            digest.update(array.data)
        return digest.hexdigest()[:20]

    def _key(self) -> Key:
        return (USER_NETWORK, self._digest)

    def _point(self, alpha: float, sigma: float) -> Point:
        first, second = (int(np.count_nonzero(self.groups == group)) for group in (1, 2))
        return Point(self.N, first, alpha, sigma, second, USER_NETWORK, self._digest)


def check_rate(alpha: float, largest_weight: float) -> None:
    if alpha * largest_weight > limits.GRAPH_RATE:
        raise InputError(
            f"alpha times the largest weight must be at most {limits.GRAPH_RATE:g}. Lower alpha."
        )


def clean_label(label: Any) -> str:
    """Labels are text, so that 7 finds '7'; an accent matches however it was composed."""
    text = str(label).strip()
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def canonical_graph(edges: Edges, groups: NDArray[np.uint8]) -> Graph:
    """Sort nodes and edges, drop self-loops and zero weights, and add up repeated edges.

    Empties `edges` as it goes, because a large network does not fit in memory twice.
    """
    N = len(edges.labels)
    if N > limits.GRAPH_NODES or len(edges.weight) > limits.GRAPH_EDGES:
        raise InputError(
            f"The network has {N:,} nodes and {len(edges.weight):,} edges; "
            f"the limits are {limits.GRAPH_NODES:,} and {limits.GRAPH_EDGES:,}."
        )
    order = _label_order(edges.labels)
    rank = np.argsort(order).astype(np.int32)
    loops, zeros = edges.source == edges.target, edges.weight == 0
    keep = ~(loops | zeros)
    pair = rank[edges.source[keep]].astype(np.int64)
    pair *= N
    pair += rank[edges.target[keep]]
    weight = edges.weight[keep]
    edges.source, edges.target, edges.weight = np.empty(0, "i4"), np.empty(0, "i4"), np.empty(0)
    if not len(pair):
        raise InputError("The network has no edge of positive weight between two nodes.")

    # Sorting by weight too fixes the order in which repeats are added, and so their rounding.
    by_pair = np.lexsort((weight, pair))
    pair = pair[by_pair]
    weight = weight[by_pair]
    del by_pair
    is_first = np.concatenate([[True], pair[1:] != pair[:-1]])
    if not is_first.all():
        weight = np.add.reduceat(weight, np.flatnonzero(is_first))
        pair = pair[is_first]
    for count, what in [
        (loops.sum(), "self-loop(s) dropped: a node cannot infect itself"),
        ((zeros & ~loops).sum(), "edge(s) of weight 0 dropped"),
        ((~is_first).sum(), "repeated edge(s) merged by adding their weights"),
    ]:
        if count:
            edges.notes.append(f"{count:,} {what}.")
    first = np.searchsorted(pair, np.arange(N + 1) * N).astype(np.int32)
    pair %= N
    labels = [edges.labels[node] for node in order]
    return Graph(labels, groups[order], first, pair.astype(np.int32), weight)


def _label_order(labels: Sequence[str]) -> NDArray[np.intp]:
    value = np.fromiter(
        (int(label) if _INTEGER.fullmatch(label) else -1 for label in labels), np.int64, len(labels)
    )
    numbered = np.flatnonzero(value >= 0)
    named = sorted(np.flatnonzero(value < 0).tolist(), key=labels.__getitem__)
    return np.concatenate([numbered[np.argsort(value[numbered])], np.array(named, np.intp)])
