"""Whole commands: their CPU time with start-up counted, and their peak memory."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from sis_core.pipeline.planning.plan import Plan

from .timing import Usage, measure, print_table

BIN = Path(sys.executable).parent


def _workflow(folder: Path, name: str, sweep: str, *flags: str) -> Usage:
    (folder / name).mkdir(exist_ok=True)
    (folder / name / "config.yaml").write_text(f"sweeps: {{{name}: {{{sweep}}}}}")
    return measure([f"{BIN}/sis", "run", "sweeps", *flags, "--cores", "2"], folder / name)


def _one_job(folder: Path, sweep: str) -> Usage:
    """What the workflow starts for a single run."""
    config = folder / "job.yaml"
    config.write_text(f"sweeps: {{job: {{{sweep}}}}}")
    plan = Plan.load([config], {"results": folder / "job"})
    plan.write_specs()
    (batch,) = plan.batches
    return measure([*plan.job("simulate"), "job.log", plan.receipt(batch)], folder)


def _comparisons(folder: Path) -> Iterator[tuple[str, float, str, float]]:
    short = "N: 81, Ng: 20, alpha: 0.02, steps: 1e5"
    grid = f"{short}, sigma: [0, 0.3, 0.6, 1], seed: {{from: 1, to: %d}}"
    batched = _workflow(folder, "grid", grid % 500)
    alone = np.median([_one_job(folder, f"{short}, seed: {seed}").cpu for seed in range(9)])
    yield "2,000 runs of 10⁵ steps, CPU", batched.cpu, "a process each, no pooling", 2000 * alone

    (folder / "Snakefile").write_text("rule nothing:\n    input: []\n")
    bare = measure([f"{BIN}/snakemake", "--dry-run"], folder)
    for steps in ("1e5", "1e10", "1e12"):
        large = (grid % 5000).replace("1e5", steps)
        dry = _workflow(folder, "dry", large, "--dry-run")
        yield f"dry run, 20,000 runs of {steps} steps", dry.wall, "an empty workflow", bare.wall


def _memory(folder: Path) -> Iterator[Sequence[object]]:
    for N, steps, trace in [
        (81, "1e7", 0), (81, "1e9", 0), (81, "1e7", "all"), (81, "1e9", "all"),
        (10_001, "2", 0), (10_001, "1e8", 0),
    ]:  # fmt: skip
        sweep = f"N: {N}, Ng: {N // 4}, R0: 1.6, steps: {steps}, trace_steps: {trace}"
        usage = _one_job(folder, sweep)
        yield f"job: N = {N:,}, {steps} steps, trace {trace}", usage.cpu, usage.peak_mb

    rng = np.random.default_rng(1)
    edges = np.column_stack([rng.integers(10**6, size=(10**7, 2)), rng.integers(1, 9, 10**7)])
    np.savetxt(folder / "large.csv", edges, "%d", ",")
    groups = ["--group1", *map(str, range(100)), "--group2", *map(str, range(100, 200))]
    for sigma in ("1", "0.5"):
        point = ["--alpha", "0.05", "--sigma", sigma, "--burn-in", "1e7", "--lags", "1", "1000"]
        usage = measure(
            [f"{BIN}/sis", "simulate", "--network", "large.csv", *groups, *point], folder
        )
        yield f"sis simulate: 10⁶ nodes, 10⁷ edges from CSV, σ = {sigma}", usage.cpu, usage.peak_mb


def run_workflows(folder: Path) -> None:
    print_table(
        "Workflows, in seconds",
        ["workflow", "time", "baseline", "its time", "ratio"],
        ((*row, row[1] / row[3]) for row in _comparisons(folder)),
    )


def run_memory(folder: Path) -> None:
    print_table("Peak memory", ["command", "CPU seconds", "MB"], _memory(folder))
