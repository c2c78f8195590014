"""Both profiles on a real Slurm, from an installed wheel. `make test-cluster` runs these."""

import subprocess
from pathlib import Path

import pytest
from helpers import command, contents, wait_for

pytestmark = pytest.mark.cluster

SWEEPS = """
checkpoint_seconds: 0.5
sweeps:
  short: {N: 9, Ng: 3, alpha: 0.2, sigma: [0, 1], seed: [1, 2], steps: 1e5}
  long: {N: 21, Ng: 5, alpha: 0.08, steps: 8e8}
"""
IMPATIENT = {"slurm": ["--slurm-init-seconds-before-status-checks", "2"], "generic": []}


@pytest.fixture(scope="module")
def local(installed, tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    (folder / "config.yaml").write_text(SWEEPS)
    command([installed / "sis", "run", "sweeps", "--cores", "2"], cwd=folder)
    return folder / "results"


def job_running(log_name):
    """The Slurm job that has a process of the simulation with this log, from its environment."""
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if (process / "cwd").resolve() == Path.cwd() and log_name in (
                process / "cmdline"
            ).read_text():
                variables = (process / "environ").read_text().split("\0")
                return next(v for v in variables if v.startswith("SLURM_JOB_ID=")).split("=")[1]
        except OSError:
            continue
    return None


def resources_of(job):
    fields = dict(
        f.split("=", 1) for f in command(["scontrol", "show", "job", job]).split() if "=" in f
    )
    return fields["TimeLimit"], fields["MinMemoryNode"]


@pytest.mark.parametrize("profile", IMPATIENT)
def test_a_cancelled_job_is_retried_and_the_tables_match_a_local_run(
    profile, installed, local, here
):
    Path("config.yaml").write_text(SWEEPS)
    words = [installed / "sis", "run", "sweeps", "--profile", profile, *IMPATIENT[profile]]
    words += ["--latency-wait", "3", "--seconds-between-status-checks", "2"]
    with (
        Path("said").open("w") as said,
        subprocess.Popen(words, stdout=said, stderr=said) as workflow,
    ):
        try:
            wait_for(
                lambda: any(Path("results/runs").glob("N21*/*/*/checkpoint.parquet")), workflow
            )
            cancelled = job_running("logs/simulate/N21_")
            first = resources_of(cancelled)
            command(["scancel", cancelled])
            retry = wait_for(
                lambda: {job_running("logs/simulate/N21_")} - {cancelled, None}, workflow, pause=0.2
            )
            second = resources_of(*retry)
            assert workflow.wait(900) == 0
        finally:
            workflow.terminate()
            print(Path("said").read_text())
    assert second[0] > first[0]
    assert int(second[1].rstrip("M")) > int(first[1].rstrip("M"))
    assert any(b"resuming from step" in log for log in contents("results/logs").values())
    for folder in ("runs", "sweeps"):
        assert contents(f"results/{folder}") == contents(local / folder)
