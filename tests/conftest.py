import os
import shutil

# Before NumPy loads: the test workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from helpers import BIN, command, pip_install, source_copy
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
def installed(tmp_path_factory):
    """The commands of a new venv, which has a wheel that was built from an sdist."""
    folder = tmp_path_factory.mktemp("installed")
    command([BIN / "python", "-m", "build", source_copy(folder / "source"), "-o", folder])
    shutil.rmtree(folder / "source")
    command([BIN / "python", "-m", "venv", folder / "venv"])
    pip_install(folder / "venv/bin/python", *folder.glob("*.whl"))
    return folder / "venv/bin"
