/* The inner loops of roster.pyx. */
#ifndef SIS_ROSTER_H
#define SIS_ROSTER_H
#include <stddef.h>
#include "draws.h"

enum { LONGEST_ROUND = 128 };

typedef struct {
    const uint32_t *table; /* [node, column]: an event. Column 0 is the node's recovery */
    size_t width;
    double share; /* of the attempts, that are recoveries */
    uint8_t *infected;
    uint32_t *nodes;
    size_t size;
    uint32_t column[CHUNK]; /* of each attempt in the chunk */
    uint64_t pick[CHUNK];   /* what is left of its word's randomness, to pick a slot with */
} List;

LOOP void choose_columns_loop(List *restrict list, const uint64_t *restrict words) {
    double share = list->share, edges = list->width - 1;
    double below = 1 / share, above = share < 1 ? edges / (1 - share) : 0;
    for (int t = 0; t < CHUNK; t++) {
        double u = open_unit(words[t]), place = u < share ? u * below : 1 + (u - share) * above;
        int32_t column = list->column[t] = place < edges ? place : edges;
        list->pick[t] = as_bits(place - column + 1) << 12;
    }
}

DISPATCH(choose_columns, (List *restrict list, const uint64_t *restrict words), (list, words))

/* Makes up to `attempts` from `start` on, each on one of `slots`, and returns how many: it stops
 * if the list outgrows the slots. Event k comes of attempt start + made[k]. */
__attribute__((noinline))
static size_t try_listed(List *list, size_t start, size_t attempts, uint32_t slots,
                         int32_t *events, uint16_t *made, ptrdiff_t *count) {
    const uint32_t *table = list->table;
    uint32_t *nodes = list->nodes;
    uint8_t *infected = list->infected;
    size_t width = list->width, size = list->size, k = 0, t;
    struct { uint32_t slot[LONGEST_ROUND], node[LONGEST_ROUND], event[LONGEST_ROUND]; } plan;
    /* Looked up ahead, so that the loads overlap. Few of the slots change before their turn. */
#pragma GCC unroll 4
    for (t = 0; t < attempts; t++) {
        size_t slot = scale_word(list->pick[start + t], slots), node = nodes[slot];
        plan.slot[t] = slot, plan.node[t] = node;
        plan.event[t] = table[node * width + list->column[start + t]];
    }
#pragma GCC unroll 2
    for (t = 0; t < attempts; t++) {
        size_t slot = plan.slot[t], node = plan.node[t], event = plan.event[t];
        if (RARELY(slot >= size)) continue;
        if (RARELY(nodes[slot] != node))
            node = nodes[slot], event = table[node * width + list->column[start + t]];
        size_t target = event >> 1, infects = event & 1, change = infects - infected[target];
        infected[target] = infects;
        /* Compilers would turn a comparison here into a branch, and that is a coin toss. */
        nodes[slot] = node ^ ((node ^ nodes[size - 1]) & (infects - 1));
        nodes[size] = target;
        events[k] = event, made[k] = t;
        size += change, k += change & 1;
        if (RARELY(size > slots)) attempts = t + 1;
    }
    list->size = size, *count = k;
    return t;
}
#endif
