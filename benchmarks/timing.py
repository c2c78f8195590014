"""Time contenders in turns, so that a busy machine slows them all alike."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sis_core.arrays import Arrays

# Does its work, and returns the number of state changes that it made.
Contender = Callable[[], float]


def cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def race(contenders: Mapping[str, Contender], rounds: int) -> Arrays:
    """Nanoseconds of CPU per state change, in each round."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, contender in contenders.items():
            start = cpu_seconds()
            changes = contender()
            times[name].append(1e9 * (cpu_seconds() - start) / changes)
    return {name: np.array(each) for name, each in times.items()}


class Usage(NamedTuple):
    cpu: float
    wall: float
    peak_mb: float


# A child inherits its parent's peak memory, so a small process stands between.
_MEASURE = """
import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:], stdout=sys.stderr)
_, status, usage = os.wait4(child.pid, 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(bool(status))
"""


def measure(command: Sequence[str], folder: Path) -> Usage:
    """CPU of a command with all its children, and the peak memory of the largest of them."""
    start = time.perf_counter()
    wrapped = [sys.executable, "-S", "-c", _MEASURE, *command]
    done = subprocess.run(wrapped, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stderr[-3000:]}")
    cpu, peak = map(float, done.stdout.split())
    return Usage(
        cpu, time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 976.6)
    )


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        return str(value)

    print(f"\n{title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(map(cell, row))} |", flush=True)
