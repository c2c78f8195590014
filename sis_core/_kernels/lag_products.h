/* Sums of L = n1(t - lag) n2(t) - n2(t - lag) n1(t), as integer dot products that vectorise. */
#ifndef SIS_LAG_PRODUCTS_H
#define SIS_LAG_PRODUCTS_H
#include <stddef.h>
#include <stdint.h>
#include "dispatch.h"

enum { GROUP = 4 }; /* lags that share one pass, and its loads of the present counts */

/* n1 and n2 point at the first new step, with the history before it. A tile stays in the cache
 * for all lags, and the caller makes it short enough for Partial not to overflow. */
#define DEFINE_LAG_PRODUCTS(width, Count, Partial)                                               \
    LOOP void add_lag_sums_##width##_loop(const Count *n1, const Count *n2, ptrdiff_t steps,     \
                                          ptrdiff_t tile, const int64_t *lags,                   \
                                          ptrdiff_t lag_count, int64_t *sums) {                  \
        for (ptrdiff_t start = 0; start < steps; start += tile) {                                \
            ptrdiff_t stop = start + tile < steps ? start + tile : steps;                        \
            for (ptrdiff_t first = 0; first < lag_count; first += GROUP) {                       \
                ptrdiff_t lag[GROUP];                                                            \
                Partial forward[GROUP] = {0}, backward[GROUP] = {0};                             \
                for (int k = 0; k < GROUP; k++)                                                  \
                    lag[k] = first + k < lag_count ? lags[first + k] : 0;                        \
                for (ptrdiff_t t = start; t < stop; t++)                                         \
                    for (int k = 0; k < GROUP; k++) {                                            \
                        forward[k] += (Partial)n1[t - lag[k]] * n2[t];                           \
                        backward[k] += (Partial)n2[t - lag[k]] * n1[t];                          \
                    }                                                                            \
                for (int k = 0; k < GROUP && first + k < lag_count; k++)                         \
                    sums[first + k] += forward[k] - backward[k];                                 \
            }                                                                                    \
        }                                                                                        \
    }                                                                                            \
    DISPATCH(add_lag_sums_##width,                                                               \
             (const Count *n1, const Count *n2, ptrdiff_t steps, ptrdiff_t tile,                 \
              const int64_t *lags, ptrdiff_t lag_count, int64_t *sums),                          \
             (n1, n2, steps, tile, lags, lag_count, sums))

DEFINE_LAG_PRODUCTS(narrow, int16_t, int32_t)
DEFINE_LAG_PRODUCTS(wide, int32_t, int64_t)
#endif
