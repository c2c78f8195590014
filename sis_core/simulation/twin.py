"""The tournament stepper in plain Python: slow, readable, and on the same random numbers."""

from collections.abc import Iterator

import numpy as np

from sis_core.networks.tournament import Tournament
from sis_core.simulation.steppers import stream_key
from sis_core.streams import generators

CHUNK, LANES, TRIES = 512, 16, 3


def twin_events(network: Tournament, alpha: float, sigma: float, seed: int) -> Iterator[int]:
    """The endless trajectory: 2 * node for a recovery, and 2 * node + 1 for an infection."""
    *lanes, spare = generators(stream_key(network, alpha, sigma, seed), LANES + 1)
    N, points_at = network.N, network.adjacency()
    inverse_alpha = 1 / alpha if alpha else float("inf")
    slots = list(range(N))  # the first n hold the infected nodes
    n = N

    def words(count: int) -> np.ndarray:
        return np.column_stack([lane.random_raw(count // LANES) for lane in lanes]).ravel()

    def uniforms() -> list[float]:
        return [((word >> 12) + 0.5) / 2**52 for word in words(CHUNK).tolist()]

    def pieces() -> list[int]:
        return words(CHUNK // 4).view(np.uint16).tolist()

    def pick(piece: int, span: int) -> tuple[int, bool]:
        """An index below span, and whether the draw counts; those that do are exactly uniform."""
        index, remainder = divmod(piece * span, 2**16)
        return index, remainder >= 2**16 % span

    while True:
        walk = uniforms()
        coins = uniforms() if 0 < sigma < 1 else [0.5] * CHUNK
        tries = [(pieces(), pieces()) for _ in range(TRIES)] if sigma else [(pieces(), [])]
        for t, u in enumerate(walk):
            up = n == 0 or u / (1 - u) * inverse_alpha < N - n
            along_link = up and n > 0 and coins[t] < sigma
            first, span, border = (n, N - n, n) if up else (0, n, n - 1)

            for targets, sources in tries:
                index, accepted = pick(targets[t], span)
                slot = first + index
                if along_link:
                    source, counts = pick(sources[t], n)
                    accepted = accepted and counts and points_at[slots[source], slots[slot]]
                if accepted or sigma:
                    slots[slot], slots[border] = slots[border], slots[slot]
                if accepted:
                    break
            while not accepted:
                index, remainder = divmod(int(spare.random_raw()) * span, 2**64)
                slot, source = first + index, remainder * n >> 64
                accepted = not along_link or points_at[slots[source], slots[slot]]
                if accepted:
                    slots[slot], slots[border] = slots[border], slots[slot]

            n += 1 if up else -1
            yield 2 * slots[border] + up
