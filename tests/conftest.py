import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.helpers import Simulated

settings.register_profile(
    "quick", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
os.environ["GCQUANT_LANG"] = "en"  # whatever the system's language


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """pytest-xdist sends its workers a path in UTF-8. Windows would read it in the code page, and fail on Chinese."""
    os.environ["PYTHONIOENCODING"] = "utf-8"


def pytest_configure(config):
    """Once a worker has started, the commands that its tests run must use the code page, as they do for a user."""
    if hasattr(config, "workerinput"):
        os.environ.pop("PYTHONIOENCODING", None)


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    os.environ["GCQUANT_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    os.environ["GCQUANT_PROFILE"] = str(tmp_path_factory.mktemp("profile"))


@pytest.fixture(scope="session")
def data():
    """Real instrument files, which are not part of the project."""
    folder = Path(os.environ.get("GCQUANT_DATA", "absent"))
    if not (folder / "expected.csv").exists():
        pytest.skip("the real instrument files are absent; GCQUANT_DATA names their folder")
    return folder


@pytest.fixture(scope="session")
def phthalates(tmp_path_factory):
    """A clean hj1184 batch, shared: a test that changes anything works on a copy."""
    return Simulated(tmp_path_factory.mktemp("phthalates"), "hj1184", samples=3)


@pytest.fixture(scope="session")
def faults(data):
    """Small hard cases, which lie beside the real files."""
    if not (data.parent / "faults" / "expected.csv").exists():
        pytest.skip("the folder faults is not beside the real instrument files")
    return data.parent / "faults"


@pytest.fixture(scope="session")
def reported(data):
    """Cases that users of other programs have reported, which lie beside the real files."""
    if not (data.parent / "reported" / "expected.csv").exists():
        pytest.skip("the folder reported is not beside the real instrument files")
    return data.parent / "reported"


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=90_000)  # the first change may have to compile a kernel
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge"))), None
    )
    if path is None:
        pytest.skip("no Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking", "--disable-component-update"]
        )
