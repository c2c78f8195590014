import numpy as np
from numpy.typing import NDArray

_Int32 = NDArray[np.int32]
_Int64 = NDArray[np.int64]
_Counts = NDArray[np.int16] | _Int32

def count_changes(groups: NDArray[np.uint8]) -> _Int32: ...
def follow_counts(
    events: _Int32, changes: _Int32, current: _Int64, n: _Int32, n1: _Int32, n2: _Int32
) -> None: ...
def add_lag_sums(
    n1: _Counts, n2: _Counts, start: int, tile: int, lags: _Int64, sums: _Int64
) -> None: ...
def count_L(n1: _Counts, n2: _Counts, lag: int, bins: _Int64, start: int) -> int: ...
def count_values(values: _Int32, low: int, bins: _Int64, start: int) -> int: ...
def count_pairs(
    xs: _Int32, ys: _Int32, low_x: int, low_y: int, bins: _Int64, start: int
) -> int: ...
def close_batch(
    current: _Int64,
    count: _Int64,
    square: NDArray[np.float64],
    mirror: NDArray[np.float64],
    samples: float,
) -> None: ...
def count_transitions(events: _Int32, state: int, bins: _Int64) -> int: ...
