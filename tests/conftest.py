import os
from pathlib import Path

# Before NumPy loads: the test workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder, with a space in its path."""
    folder = tmp_path / "my study"
    folder.mkdir()
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture(scope="session")
def installed():
    """The commands of a new venv, which has a wheel that was built from an sdist."""
    assert "SIS_INSTALLED" in os.environ, "Run this under scripts/with-wheel, as `make` does."
    return Path(os.environ["SIS_INSTALLED"], "bin")
