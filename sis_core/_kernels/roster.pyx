"""Flips drawn from a list of the infected nodes, where all edges are alike and there are no hubs.

Every node attempts as if it had as many edges as the node with most. Those that it lacks are
wasted, but an attempt is one look-up in a table. The list has spare slots, as a bag of tokens has.
"""

import numpy as np

cimport cython
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from .draws cimport CHUNK
from .method cimport Indices, Method, Tape, attempts_in_time, close_round

cdef extern from "roster.h" nogil:
    enum:
        LONGEST_ROUND

    ctypedef struct List:
        const uint32_t *table
        uint32_t edges
        uint64_t share
        uint8_t *infected
        uint32_t *nodes
        ptrdiff_t size
        bint large

    size_t try_listed(
        List *list, const uint64_t *words, size_t attempts, uint32_t slots,
        int32_t *events, uint16_t *made, ptrdiff_t *count,
    )

cdef enum:
    MOST_SPARE = 16
    CACHED_EVENTS = 1 << 20


@cython.final
cdef class Roster(Method):
    """Every edge infects at `rate`."""

    cdef List list
    cdef double unit
    cdef uint32_t[:, ::1] table
    cdef uint32_t[::1] nodes
    cdef uint8_t[::1] infected

    def __init__(self, first, target, double rate, infected):
        N, edges = len(infected), np.diff(first).max()
        self.unit, self.infected = 1 + rate * edges, infected.copy()
        self.table = np.empty((N, 1 + edges), np.uint32)
        self.fill_table(first, target)
        self.nodes = np.zeros(N + MOST_SPARE, np.uint32)
        self.list.table, self.list.edges = &self.table[0, 0], edges
        self.list.share = min(int(2.0**64 / self.unit), 0xffffffffffffffff)
        self.list.infected, self.list.nodes = &self.infected[0], &self.nodes[0]
        self.list.large = N * edges > CACHED_EVENTS
        self.reorder(np.flatnonzero(infected))

    cdef void fill_table(self, Indices first, Indices target) noexcept nogil:
        cdef Py_ssize_t node, k, edges
        for node in range(self.table.shape[0]):
            edges = first[node + 1] - first[node]
            self.table[node, 0] = 2 * node
            for k in range(edges):
                self.table[node, 1 + k] = 2 * target[first[node] + k] + 1
            for k in range(1 + edges, self.table.shape[1]):
                self.table[node, k] = 2 * node + 1  # which changes nothing

    cdef void run(self, Tape *tape) noexcept nogil:
        cdef ptrdiff_t slots, planned, attempts, done, count
        while tape.used < CHUNK and tape.n and tape.due:
            slots = tape.n + min(1 + tape.n // 12, <ptrdiff_t>MOST_SPARE)
            planned = min(16 + tape.n // 2, <ptrdiff_t>LONGEST_ROUND, CHUNK - tape.used)
            attempts = attempts_in_time(tape, planned, slots * self.unit)
            done = try_listed(
                &self.list, tape.words + tape.used, attempts, slots,
                tape.events + tape.count, tape.made, &count,
            )
            close_round(
                tape, done, count, slots * self.unit, done < planned and self.list.size <= slots
            )

    cdef void infect(self, int32_t node) noexcept nogil:
        self.infected[node], self.nodes[self.list.size] = 1, node
        self.list.size += 1

    cdef void list_infected(self, int32_t *nodes) noexcept nogil:
        memcpy(nodes, self.list.nodes, self.list.size * sizeof(int32_t))

    def flags(self):
        return np.array(self.infected)

    def order(self):
        return np.array(self.nodes[:self.list.size], np.int32)

    def reorder(self, order):
        self.list.size = len(order)
        np.asarray(self.nodes)[:len(order)] = order
