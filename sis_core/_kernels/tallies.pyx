"""The accumulators' inner loops.

A `count_*` function that takes `start` stops at the first step that falls outside its window of
bins and returns that step's index, so that the caller can widen the window and go on.
"""

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint64_t

cdef extern from "lag_products.h" nogil:
    void choose_isa()
    void add_lag_sums_narrow(
        const int16_t *n1, const int16_t *n2, Py_ssize_t steps, Py_ssize_t tile,
        const int64_t *lags, Py_ssize_t lag_count, int64_t *sums,
    )
    void add_lag_sums_wide(
        const int32_t *n1, const int32_t *n2, Py_ssize_t steps, Py_ssize_t tile,
        const int64_t *lags, Py_ssize_t lag_count, int64_t *sums,
    )

choose_isa()

ctypedef fused Count:
    int16_t
    int32_t


def follow_counts(
    const int32_t[::1] events,
    const uint8_t[::1] groups,
    int64_t[::1] current,
    int32_t[::1] n,
    int32_t[::1] n1,
    int32_t[::1] n2,
):
    """Write n, n1 and n2 after each event; `current` carries the three between calls."""
    # n1 and n2 share a word, so that one look-up and one add move both.
    cdef int64_t[6] change = [0, 0, -1, 1, -4294967296, 4294967296]
    cdef int64_t both = current[1] + (current[2] << 32)
    cdef int32_t total = current[0], event
    cdef Py_ssize_t t
    with nogil:
        for t in range(events.shape[0]):
            event = events[t]
            total += 2 * (event & 1) - 1
            both += change[2 * groups[event >> 1] + (event & 1)]
            n[t] = total
            n1[t] = <int32_t>both
            n2[t] = <int32_t>(both >> 32)
    current[0], current[1], current[2] = total, <int32_t>both, both >> 32


def add_lag_sums(
    const Count[::1] n1,
    const Count[::1] n2,
    Py_ssize_t start,
    Py_ssize_t tile,
    const int64_t[::1] lags,
    int64_t[::1] sums,
):
    """Add L at each lag, for the steps from `start` on. No lag may exceed `start`."""
    cdef Py_ssize_t steps = n1.shape[0] - start, count = lags.shape[0]
    with nogil:
        if Count is int16_t:
            add_lag_sums_narrow(&n1[start], &n2[start], steps, tile, &lags[0], count, &sums[0])
        else:
            add_lag_sums_wide(&n1[start], &n2[start], steps, tile, &lags[0], count, &sums[0])


def count_L(
    const Count[::1] n1, const Count[::1] n2, Py_ssize_t lag, int64_t[::1] bins, Py_ssize_t start
):
    """The window is centred on L = 0."""
    cdef uint64_t size = bins.shape[0], index
    cdef int64_t zero = size // 2
    cdef Py_ssize_t t = start
    with nogil:
        while t < n1.shape[0]:
            index = zero + <int64_t>n1[t - lag] * n2[t] - <int64_t>n2[t - lag] * n1[t]
            if index >= size:
                break
            bins[index] += 1
            t += 1
    return t


def count_values(const int32_t[::1] values, int64_t low, int64_t[::1] bins, Py_ssize_t start):
    cdef uint64_t size = bins.shape[0], index
    cdef Py_ssize_t t = start
    with nogil:
        while t < values.shape[0]:
            index = values[t] - low
            if index >= size:
                break
            bins[index] += 1
            t += 1
    return t


def count_pairs(
    const int32_t[::1] xs,
    const int32_t[::1] ys,
    int64_t low_x,
    int64_t low_y,
    int64_t[:, ::1] bins,
    Py_ssize_t start,
):
    cdef uint64_t rows = bins.shape[0], columns = bins.shape[1], x, y
    cdef Py_ssize_t t = start
    with nogil:
        while t < xs.shape[0]:
            x = xs[t] - low_x
            y = ys[t] - low_y
            if x >= rows or y >= columns:
                break
            bins[x, y] += 1
            t += 1
    return t


def count_transitions(const int32_t[::1] events, int64_t state, int64_t[:, ::1] bins):
    """Count (microstate, node that flips), and return the last microstate."""
    cdef Py_ssize_t t, node
    with nogil:
        for t in range(events.shape[0]):
            node = events[t] >> 1
            bins[state, node] += 1
            state ^= <int64_t>1 << node
    return state
