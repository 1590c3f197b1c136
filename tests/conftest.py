import os
import signal

import pytest
from hypothesis import HealthCheck, settings
from support import BIN, checked_session

from egg_repl.kernelspec import install

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("fresh", settings.get_profile("seeded"), derandomize=False)
settings.load_profile("seeded")

# A shell starts background jobs with Ctrl-C ignored, and the tests that interrupt an endless loop would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--regenerate", action="store_true", help="rewrite the golden files and the notebooks' outputs")


@pytest.fixture(scope="session", autouse=True)
def private_folders(tmp_path_factory):
    """The tests leave the user's cache, history and Jupyter settings alone, and find our commands on PATH."""
    os.environ["PATH"] = f"{BIN}:{os.environ['PATH']}"
    home = tmp_path_factory.mktemp("home")
    for name in ("XDG_CACHE_HOME", "XDG_STATE_HOME", "JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR", "IPYTHONDIR"):
        os.environ[name] = str(home / name.lower())
    for name in ("NO_COLOR", "EGG_GC"):
        os.environ.pop(name, None)


@pytest.fixture(scope="session")
def kernelspec(private_folders):
    """Registers the kernel, ahead of any that the environment has."""
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "0"
    install(prefix=None)


@pytest.fixture
def session():
    with checked_session() as session:
        yield session


@pytest.fixture
def regenerate(request):
    return request.config.getoption("--regenerate")


@pytest.fixture
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
