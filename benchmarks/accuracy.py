"""The error of linear-noise theory, against the exact chain at sizes with 3 Ng = N."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from sis_core import theory

from .timing import print_table

R0 = 1.6
_LARGEST_FOR_MOMENTS = 135


def _rows() -> Iterator[Sequence[object]]:
    for N in (21, 45, 81, 135, 243, 405):
        Ng, alpha = N // 3, R0 / (N - 1)
        chain, noise = theory.lumped_chain(N, Ng, alpha, 1), theory.LinearNoise(N, alpha, 1)
        lags = [1, N // 2, 2 * N]
        errors = list(noise.mean_L(Ng, lags) / chain.mean_L(lags) - 1)
        if N <= _LARGEST_FOR_MOMENTS:
            pairs = zip(noise.L_moments(Ng, N // 2), chain.L_moments(N // 2), strict=True)
            errors += [approximate / exact - 1 for approximate, exact in pairs][1:]
        cells = [f"{100 * error:+.2f}" for error in errors] + [""] * (6 - len(errors))
        yield N, *cells


def run(folder: Path) -> None:
    print_table(
        "Error of linear-noise theory at σ = 1 and R0 = 1.6, in per cent",
        ["N", "⟨L₁⟩", "⟨L⟩ at N/2", "⟨L⟩ at 2N", "std", "skewness", "kurtosis"],
        _rows(),
    )
