"""The paper's chain on a regular tournament, at a cost per step that does not depend on N.

The nodes sit in slots, the n infected ones first. A step picks a slot and swaps it with the one
at the border. planning.h draws the slots for a chunk of steps; this module moves the nodes.
`sis_core.simulation.twin` is the same algorithm in plain Python.
"""

import numpy as np

cimport cython
from libc.stdint cimport int8_t, int32_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from .random cimport Generator, next_below, next_word, scale_word

cdef extern from "planning.h" nogil:
    enum:
        CHUNK
        LANES
        TRIES
        LOOKAHEAD

    ctypedef struct Lanes:
        pass

    ctypedef struct Plan:
        uint16_t n[CHUNK]
        uint16_t up[CHUNK]
        uint16_t linked[CHUNK]
        uint16_t border[CHUNK]
        uint16_t target[TRIES][CHUNK + LOOKAHEAD]
        uint16_t source[TRIES][CHUNK + LOOKAHEAD]

    int ALWAYS(int N)
    int NEVER(int N)
    void choose_isa()
    const char *isa_name()
    void plan_chunk(Plan *plan, Lanes *lanes, int N, int start, double inverse_alpha, double sigma)
    void __builtin_prefetch(const void *address, int for_writing, int locality)

choose_isa()

INSTRUCTION_SET = isa_name().decode()
STREAMS = LANES + 1

cdef enum:
    # Links are bytes while they fit the cache, in rows of this length; bits otherwise.
    BYTE_ROW = 512

ctypedef fused Cell:
    int8_t
    uint64_t

cdef struct Chain:
    Plan plan
    uint32_t *slots
    Generator *spare
    size_t N
    size_t row_words


cdef inline uint32_t link_mask(
    const Cell *links, size_t row_words, size_t source, size_t target
) noexcept nogil:
    """All ones if source points at target, else zero."""
    if Cell is int8_t:
        return <uint32_t>links[source * BYTE_ROW + target]
    else:
        return -<uint32_t>((links[source * row_words + (target >> 6)] >> (target & 63)) & 1)


cdef size_t redraw(Chain *chain, const Cell *links, size_t t) noexcept nogil:
    """The slot for a step whose planned tries were all refused."""
    cdef size_t n = chain.plan.n[t], susceptible = chain.N - n, source, target
    cdef uint64_t word
    if not chain.plan.up[t]:
        return next_below(chain.spare, n)
    while True:
        word = next_word(chain.spare)
        target = n + scale_word(word, susceptible)
        source = scale_word(word * susceptible, n)
        if not chain.plan.linked[t] or link_mask(
            links, chain.row_words, chain.slots[source], chain.slots[target]
        ):
            return target


cdef inline uint32_t swap(uint32_t *slots, size_t slot, size_t border) noexcept nogil:
    cdef uint32_t node = slots[slot]
    slots[slot] = slots[border]
    slots[border] = node
    return node


cdef void move_undirected(Chain *chain, int32_t *events) noexcept nogil:
    cdef Plan *plan = &chain.plan
    cdef uint32_t *slots = chain.slots
    cdef uint16_t never = NEVER(chain.N)
    cdef size_t t, slot
    for t in range(CHUNK):
        slot = plan.target[0][t]
        if plan.source[0][t] == never:
            slot = redraw(chain, <int8_t *>NULL, t)
        events[t] = 2 * swap(slots, slot, plan.border[t]) + plan.up[t]


cdef void move_directed(Chain *chain, const Cell *links, int32_t *events) noexcept nogil:
    """Each try swaps its target to the border, until one has been accepted.

    Refused swaps only reorder the nodes on one side. Masks replace the branches, and every
    store's address is known from the plan, so the CPU overlaps successive steps.
    """
    cdef Plan *plan = &chain.plan
    cdef uint32_t *slots = chain.slots
    cdef size_t row_words = chain.row_words, t, k, slot, border
    cdef uint32_t node, other, accepted, accepted_now, change
    for t in range(CHUNK):
        if Cell is uint64_t:
            # With this many nodes, the slots rarely change in the next few steps.
            for k in range(TRIES):
                __builtin_prefetch(
                    links
                    + slots[plan.source[k][t + LOOKAHEAD]] * row_words
                    + (slots[plan.target[k][t + LOOKAHEAD]] >> 6),
                    0,
                    2,
                )
        border = plan.border[t]
        node = swap(slots, plan.target[0][t], border)
        accepted = link_mask(links, row_words, slots[plan.source[0][t]], node)
        for k in range(1, TRIES):
            slot = plan.target[k][t]
            other = slots[slot]
            accepted_now = link_mask(links, row_words, slots[plan.source[k][t]], other)
            change = (node ^ other) & ~accepted
            node ^= change
            slots[slot] = other ^ change
            slots[border] = node
            accepted |= accepted_now
        if not accepted:
            node = swap(slots, redraw(chain, links, t), border)
        events[t] = 2 * node + plan.up[t]


@cython.final
cdef class TournamentStepper:
    """Starts with every node infected. An event is 2 * node, plus 1 for an infection."""

    cdef Chain chain
    cdef double inverse_alpha, sigma
    cdef int n
    cdef Py_ssize_t used
    cdef uint64_t[:, ::1] lanes
    cdef uint64_t[::1] spare
    cdef uint32_t[::1] slots
    cdef int32_t[::1] pending
    cdef int8_t[:, ::1] link_bytes
    cdef uint64_t[:, ::1] link_bits
    cdef bint small

    def __init__(self, links, double alpha, double sigma, streams):
        N, row_words = links.shape
        self.inverse_alpha = 1 / alpha if alpha > 0 else np.inf
        self.sigma = sigma
        self.n = N
        self.used = CHUNK
        self.lanes = streams[:LANES].T.copy()
        self.spare = streams[LANES].copy()
        self.slots = np.arange(N + 2, dtype=np.uint32)
        self.pending = np.zeros(CHUNK, np.int32)
        self.chain.slots = &self.slots[0]
        self.chain.spare = <Generator *>&self.spare[0]
        self.chain.N = N
        self.chain.row_words = row_words

        rows = np.zeros((N + 2, row_words), np.uint64)
        rows[:N] = links
        rows[ALWAYS(N)] = ~np.uint64(0)
        self.link_bits = rows
        self.small = N <= BYTE_ROW
        if self.small:
            bits = np.unpackbits(rows.view(np.uint8), axis=1, count=BYTE_ROW, bitorder="little")
            self.link_bytes = -bits.view(np.int8)

    cdef void step_chunk(self, int32_t *events) noexcept nogil:
        cdef Plan *plan = &self.chain.plan
        plan_chunk(
            plan, <Lanes *>&self.lanes[0, 0], self.chain.N, self.n, self.inverse_alpha, self.sigma
        )
        self.n = plan.border[CHUNK - 1] + plan.up[CHUNK - 1]
        if self.sigma == 0:
            move_undirected(&self.chain, events)
        elif self.small:
            move_directed(&self.chain, &self.link_bytes[0, 0], events)
        else:
            move_directed(&self.chain, &self.link_bits[0, 0], events)

    def fill(self, int32_t[::1] events):
        """Take len(events) steps."""
        cdef Py_ssize_t done = 0, wanted = events.shape[0], count
        with nogil:
            while done < wanted:
                if self.used == CHUNK:
                    self.step_chunk(&self.pending[0])
                    self.used = 0
                count = min(wanted - done, CHUNK - self.used)
                memcpy(&events[done], &self.pending[self.used], count * sizeof(int32_t))
                self.used += count
                done += count

    def state(self):
        """Arrays from which `restore` continues the same trajectory."""
        return {
            "lanes": np.array(self.lanes).view(np.int64),
            "spare": np.array(self.spare).view(np.int64),
            "slots": np.array(self.slots, np.int64),
            "pending": np.array(self.pending, np.int64),
            "position": np.array([self.n, self.used]),
        }

    def restore(self, state):
        np.copyto(np.asarray(self.lanes), state["lanes"].view(np.uint64))
        np.copyto(np.asarray(self.spare), state["spare"].view(np.uint64))
        np.copyto(np.asarray(self.slots), state["slots"], casting="unsafe")
        np.copyto(np.asarray(self.pending), state["pending"], casting="unsafe")
        self.n, self.used = state["position"]
