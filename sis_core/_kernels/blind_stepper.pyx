"""The chain on any weighted digraph, from attempts that are drawn without looking at the state.

Every node attempts to recover, and every edge to infect, at its own rate; an attempt that would
change nothing is dropped. As no draw waits for the one before, an attempt costs a few
nanoseconds, on a hub as on a leaf. When too many are dropped, the stepper gives up.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from .alias cimport build_alias
from .random cimport Generator, next_below, next_unit, next_word, scale_word

cdef extern from *:
    void __builtin_prefetch(const void *address) nogil

cdef enum:
    CHUNK = 256
    # Past this many attempts a step, it is cheaper to keep track of who can flip.
    ATTEMPTS_PER_STEP = 20

cdef struct Attempt:  # a recovery has its node at both ends
    int32_t end[2]

cdef struct Column:  # of the alias table
    uint64_t keep  # out of 2^64
    Attempt choice[2]

COLUMN = np.dtype([("keep", "u8"), ("choice", "i4", (2, 2))])


@cython.final
cdef class BlindStepper:
    """Starts with every node infected. An event is 2 * node, plus 1 for an infection.

    `patience` is the most attempts that it may be behind ATTEMPTS_PER_STEP.
    """

    cdef Attempt attempts[CHUNK]
    cdef Column *columns
    cdef object table
    cdef Py_ssize_t size, used
    cdef int64_t n, credit, patience
    cdef double reversal
    cdef uint8_t[::1] flags
    cdef uint64_t[:, ::1] streams  # for attempts, as it was before this chunk, and for reinfection

    def __init__(self, first, target, weight, double alpha, double sigma, streams, patience):
        self.n = len(first) - 1
        self.flags = np.ones(self.n, np.uint8)
        self.reversal = (1 - sigma) / 2
        self.credit = self.patience = patience
        self.streams = streams[[0, 0, 1]]
        self.build_table(first, target, weight, alpha)
        self.plan()

    cdef build_table(self, first, target, weight, double alpha):
        self.size = self.n + len(target)
        rates = np.concatenate([np.ones(self.n), weight])
        rates[self.n:] *= alpha
        cdef double[::1] keep = rates
        cdef int32_t[::1] alias = np.empty(self.size, np.int32), work = np.empty_like(alias)
        build_alias(&keep[0], &alias[0], self.size, rates.sum(), &work[0])
        work = None

        self.table = np.empty(self.size, COLUMN)
        np.multiply(rates.clip(max=1 - 2.0**-53, out=rates), 2.0**64, out=rates)
        self.table["keep"] = rates
        keep = rates = None
        nodes, own = np.arange(self.n, dtype=np.int32), self.table["choice"][:, 0]
        own[:self.n] = nodes[:, None]
        own[self.n:, 0], own[self.n:, 1] = np.repeat(nodes, np.diff(first)), target
        cdef uint8_t[::1] memory = self.table.view(np.uint8)
        cdef Py_ssize_t k
        self.columns = <Column *>&memory[0]
        for k in range(self.size):
            self.columns[k].choice[1] = self.columns[alias[k]].choice[0]

    cdef void plan(self) noexcept nogil:
        cdef Generator *stored = <Generator *>&self.streams[0, 0]
        cdef Generator generator = stored[0]
        cdef Column *columns = self.columns
        cdef Column *drawn[CHUNK]
        cdef uint64_t word
        cdef uint64_t rest[CHUNK]
        cdef Attempt attempt
        cdef Py_ssize_t k, size = self.size
        cdef bint backwards
        stored[1] = generator
        for k in range(CHUNK):
            # One word picks both column and choice, so each chance is right to 2^-64.
            word = next_word(&generator)
            drawn[k], rest[k] = columns + scale_word(word, size), word * <uint64_t>size
            __builtin_prefetch(drawn[k])
            __builtin_prefetch(&drawn[k].choice[1])
        for k in range(CHUNK):
            self.attempts[k] = drawn[k].choice[<int>(rest[k] >= drawn[k].keep)]
        # An edge of weight W carries (1 + sigma) W / 2 forwards, and the rest backwards.
        if self.reversal:
            for k in range(CHUNK):
                attempt, backwards = self.attempts[k], next_unit(&generator) < self.reversal
                self.attempts[k].end[backwards] = attempt.end[0]
                self.attempts[k].end[1 - backwards] = attempt.end[1]
        stored[0] = generator
        self.used = 0

    cdef Py_ssize_t apply(self, int32_t *events, Py_ssize_t wanted) noexcept nogil:
        """Go through the chunk, or up to the empty state. Returns the steps taken."""
        cdef uint8_t *flags = &self.flags[0]
        cdef Py_ssize_t k = self.used, stop = min(<Py_ssize_t>CHUNK, k + wanted), steps = 0
        cdef int64_t n = self.n, source, target, rises, flips
        while k < stop and n:
            source, target = self.attempts[k].end[0], self.attempts[k].end[1]
            rises = source != target
            flips = flags[source] & (flags[target] ^ rises)
            flags[target] ^= flips
            events[steps] = 2 * target + rises
            steps += flips
            n += 2 * (flips & rises) - flips
            k += 1
        self.used, self.n = k, n
        self.credit += ATTEMPTS_PER_STEP * steps
        return steps

    def fill(self, int32_t[::1] events):
        """Take len(events) steps, or fewer on giving up. Returns how many."""
        cdef Py_ssize_t done = 0, node
        with nogil:
            while done < events.shape[0] and self.credit >= 0:
                if self.n == 0:
                    node = next_below(<Generator *>&self.streams[2, 0], self.flags.shape[0])
                    self.flags[node] = self.n = 1
                    events[done] = 2 * node + 1
                    done += 1
                elif self.used == CHUNK:
                    self.credit = min(self.credit, self.patience) - CHUNK
                    self.plan()
                else:
                    done += self.apply(&events[done], events.shape[0] - done)
        return done

    def state(self):
        """Arrays from which `restore` continues the same trajectory."""
        return {
            "streams": np.array(self.streams)[[1, 1, 2]].view(np.int64),
            "infected": np.array(self.flags),
            "position": np.array([self.used, self.credit]),
        }

    def restore(self, state):
        np.copyto(np.asarray(self.streams), state["streams"].view(np.uint64))
        np.copyto(np.asarray(self.flags), state["infected"], casting="unsafe")
        self.n = state["infected"].sum()
        self.plan()
        self.used, self.credit = state["position"]
