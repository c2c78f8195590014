/* Everything about the next CHUNK steps that does not depend on which nodes are infected:
 * the walk of n, and the slots that each step will look at. These loops vectorise. */
#ifndef SIS_PLANNING_H
#define SIS_PLANNING_H
#include "dispatch.h"
#include "random.h"

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "sis-core reads random words as 16-bit pieces and needs a little-endian CPU"
#endif

enum { CHUNK = 512, LANES = 16, TRIES = 3, LOOKAHEAD = 24 };

typedef struct { uint64_t a[LANES], b[LANES], c[LANES], counter[LANES]; } Lanes;

/* A source slot holds an infected node, or one of two sentinels behind the last node. */
#define ALWAYS(N) (N)
#define NEVER(N) ((N) + 1)

typedef struct {
    uint16_t n[CHUNK];        /* infected before the step */
    uint16_t up[CHUNK];       /* 1 for an infection */
    uint16_t linked[CHUNK];   /* 1 for an infection that must follow a link */
    uint16_t border[CHUNK];   /* the slot that changes sides */
    uint16_t target[TRIES][CHUNK + LOOKAHEAD];
    uint16_t source[TRIES][CHUNK + LOOKAHEAD];
} Plan;

LOOP void draw(Lanes *restrict lanes, uint64_t *restrict words, int count) {
    for (int i = 0; i < count; i += LANES)
        for (int k = 0; k < LANES; k++)
            words[i + k] = sfc64(&lanes->a[k], &lanes->b[k], &lanes->c[k], &lanes->counter[k]);
}

/* (k + 1/2) / 2^52 for the word's top 52 bits k: never 0 or 1. */
LOOP double open_unit(uint64_t word) {
    uint64_t bits = (word >> 12) | 0x3ff0000000000000u;
    double one_to_two;
    memcpy(&one_to_two, &bits, sizeof bits);
    return one_to_two - (1 - 0x1p-53);
}

/* n rises when u < x / (1 + x), x = alpha (N - n). Solving that for n, and counting rises in
 * place of n, leaves one compare and one add in the only sequential loop. */
LOOP void plan_walk(Plan *restrict plan, const uint64_t *restrict words, int N, int start,
                    double inverse_alpha) {
    uint32_t rises_below[CHUNK], rises[CHUNK + 1];
    for (int t = 0; t < CHUNK; t++) {
        double u = open_unit(words[t]);
        double susceptible = u / (1 - u) * inverse_alpha;
        int rises_below_n = N - (int)(susceptible < N - 1 ? susceptible : N - 1);
        rises_below[t] = (uint32_t)(rises_below_n + start + t + 1) >> 1;
    }
    uint32_t count = start;
#pragma GCC unroll 8
    for (int t = 0; t < CHUNK; t++) {
        rises[t] = count;
        count += count < rises_below[t];
    }
    rises[CHUNK] = count;
    for (int t = 0; t < CHUNK; t++) {
        uint16_t n = 2 * rises[t] - start - t, up = rises[t + 1] - rises[t];
        plan->n[t] = n;
        plan->up[t] = up;
        plan->linked[t] = up & (n > 0);
        plan->border[t] = n + up - 1;
    }
}

/* 2^16 mod span. Single precision gets this quotient's floor right for span < 2^15. */
LOOP uint16_t excess(uint16_t span) {
    return -(uint16_t)((uint32_t)(int32_t)(65536.0f / span) * span);
}

/* Sixteen bits give an exactly uniform slot once the excess draws are void (Lemire 2019).
 * A void try gets the source NEVER, so it is refused like any other. */
LOOP void plan_tries(Plan *restrict plan, Lanes *restrict lanes, uint16_t N, int tries) {
    uint16_t first[CHUNK], span[CHUNK], target_excess[CHUNK], source_excess[CHUNK];
    union { uint64_t words[CHUNK / 4]; uint16_t pieces[CHUNK]; } random;
    for (int t = 0; t < CHUNK; t++) {
        first[t] = plan->n[t] & -plan->up[t];
        span[t] = plan->up[t] ? N - plan->n[t] : plan->n[t];
        target_excess[t] = excess(span[t]);
    }
    if (tries > 1)
        for (int t = 0; t < CHUNK; t++) source_excess[t] = excess(plan->n[t] | (plan->n[t] == 0));
    for (int k = 0; k < tries; k++) {
        uint16_t *restrict target = plan->target[k], *restrict source = plan->source[k];
        draw(lanes, random.words, CHUNK / 4);
        for (int t = 0; t < CHUNK; t++) {
            uint16_t piece = random.pieces[t];
            target[t] = first[t] + (uint16_t)(((uint32_t)piece * span[t]) >> 16);
            source[t] = ALWAYS(N) + ((uint16_t)(piece * span[t]) < target_excess[t]);
        }
        if (tries == 1) break;
        draw(lanes, random.words, CHUNK / 4);
        for (int t = 0; t < CHUNK; t++) {
            uint16_t piece = random.pieces[t], n = plan->n[t], unlinked = source[t];
            uint16_t slot = ((uint32_t)piece * n) >> 16, never = NEVER(N);
            slot = (uint16_t)(piece * n) < source_excess[t] ? never : slot;
            slot = unlinked == never ? never : slot;
            source[t] = plan->linked[t] ? slot : unlinked;
        }
    }
}

/* The weight 1 + sigma a is a mixture: with probability sigma an infection follows a uniform
 * link from an infected to a susceptible node, otherwise it takes a uniform susceptible node. */
LOOP void plan_chunk_loop(Plan *restrict plan, Lanes *restrict lanes, int N, int start,
                          double inverse_alpha, double sigma) {
    uint64_t words[CHUNK];
    draw(lanes, words, CHUNK);
    plan_walk(plan, words, N, start, inverse_alpha);
    if (sigma == 0) {
        memset(plan->linked, 0, sizeof plan->linked);
    } else if (sigma < 1) {
        draw(lanes, words, CHUNK);
        for (int t = 0; t < CHUNK; t++) plan->linked[t] &= open_unit(words[t]) < sigma;
    }
    plan_tries(plan, lanes, N, sigma > 0 ? TRIES : 1);
}

DISPATCH(plan_chunk,
         (Plan *restrict plan, Lanes *restrict lanes, int N, int start, double inverse_alpha,
          double sigma),
         (plan, lanes, N, start, inverse_alpha, sigma))
#endif
