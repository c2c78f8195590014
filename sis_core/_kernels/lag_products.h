/* Sums of L = n1(t - lag) n2(t) - n2(t - lag) n1(t), as integer dot products that vectorise. */
#ifndef SIS_LAG_PRODUCTS_H
#define SIS_LAG_PRODUCTS_H
#include <stddef.h>
#include <stdint.h>
#include "dispatch.h"

/* n1 and n2 point at the first new step, with the history before it. A tile stays in the cache
 * for all lags, and the caller makes it short enough for Partial not to overflow. */
#define DEFINE_LAG_PRODUCTS(width, Count, Partial)                                               \
    LOOP void add_lag_sums_##width##_loop(const Count *n1, const Count *n2, ptrdiff_t steps,     \
                                          ptrdiff_t tile, const int64_t *lags,                   \
                                          ptrdiff_t lag_count, int64_t *sums) {                  \
        for (ptrdiff_t start = 0; start < steps; start += tile) {                                \
            ptrdiff_t stop = start + tile < steps ? start + tile : steps;                        \
            for (ptrdiff_t k = 0; k < lag_count; k++) {                                          \
                const Count *old1 = n1 - lags[k], *old2 = n2 - lags[k];                          \
                Partial forward = 0, backward = 0;                                               \
                for (ptrdiff_t t = start; t < stop; t++) {                                       \
                    forward += (Partial)old1[t] * n2[t];                                         \
                    backward += (Partial)old2[t] * n1[t];                                        \
                }                                                                                \
                sums[k] += forward - backward;                                                   \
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
