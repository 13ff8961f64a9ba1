"""The recorded versions of all that goes into the zip, and fetching them."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
PYPROJECT = HERE.parent / "pyproject.toml"
PYTHON_RECORD = HERE / "python.txt"  # conda-forge's packages, as name=version=build
WHEELS_RECORD = HERE / "wheels.txt"  # as name==version
HEADING = "# Written by `python -m portable --record`.\n"

PYTHON_VERSION = "3.14"
FOR_WINDOWS = ("--python-platform=x86_64-pc-windows-msvc", f"--python-version={PYTHON_VERSION}", "--only-binary=:all:")
# conda-forge installs these with Python, and gcquant needs none of them.
UNWANTED = {"ca-certificates", "packaging", "pip", "python_abi", "setuptools", "tk", "tzdata", "vc", "wheel"}


class BuildError(Exception):
    """The zip cannot be built. The message says what to do."""


def recorded(record: Path) -> list[str]:
    """The lines of a record, without its heading."""
    return [line for line in record.read_text("utf-8").splitlines() if line and not line.startswith("#")]


def _run(*command: str | Path, cache: Path) -> str:
    caches = {"MAMBA_ROOT_PREFIX": str(cache / "conda"), "UV_CACHE_DIR": str(cache / "uv")}
    if not shutil.which(command[0]):
        raise BuildError(f"{command[0]} is not on PATH. See docs/windows.md.")
    ran = subprocess.run(command, capture_output=True, text=True, env=os.environ | caches)
    if ran.returncode:
        raise BuildError(f"{command[0]} failed:\n{ran.stdout}{ran.stderr}")
    return ran.stdout


def _micromamba(prefix: Path, *arguments: str, cache: Path) -> str:
    channel = ("--override-channels", "--channel=conda-forge", "--platform=win-64")
    return _run("micromamba", "create", "--yes", "--quiet", "--prefix", prefix, *channel, *arguments, cache=cache)


def _resolve_wheels(cache: Path, upgrade: bool) -> list[str]:
    """What pyproject.toml needs on Windows. uv keeps the versions that are in its output file, where they still fit."""
    cache.mkdir(parents=True, exist_ok=True)
    output = cache / "resolved.txt"
    output.write_text("" if upgrade else WHEELS_RECORD.read_text("utf-8"), "utf-8")
    options = ("--quiet", "--no-header", "--no-annotate", "--python", sys.executable, *FOR_WINDOWS)
    _run("uv", "pip", "compile", *options, "--output-file", output, PYPROJECT, cache=cache)
    return recorded(output)


def record_versions(cache: Path, upgrade: bool) -> None:
    """Bring the records up to date with pyproject.toml. With `upgrade`, take the newest of everything."""
    WHEELS_RECORD.write_text(HEADING + "\n".join(_resolve_wheels(cache, upgrade)) + "\n", "utf-8")
    if upgrade:
        plan = json.loads(_micromamba(cache / "plan", "--dry-run", "--json", f"python={PYTHON_VERSION}", cache=cache))
        packages = [package for package in plan["actions"]["LINK"] if package["name"] not in UNWANTED]
        lines = sorted(f"{package['name']}={package['version']}={package['build']}" for package in packages)
        PYTHON_RECORD.write_text(HEADING + "\n".join(lines) + "\n", "utf-8")


def fetch_python(prefix: Path, cache: Path) -> None:
    """Install Windows Python and its libraries, as conda-forge lays them out."""
    _micromamba(prefix, "--no-deps", "--always-copy", *recorded(PYTHON_RECORD), cache=cache)


def fetch_wheels(site_packages: Path, cache: Path) -> None:
    """Install the recorded wheels, provided that they are exactly what pyproject.toml needs."""
    differing = set(_resolve_wheels(cache, upgrade=False)) ^ set(recorded(WHEELS_RECORD))
    if differing:
        names = ", ".join(sorted({line.partition("==")[0] for line in differing}))
        raise BuildError(f"wheels.txt is behind pyproject.toml ({names}). Run: python -m portable --record")
    options = ("--quiet", "--no-deps", "--link-mode=copy", "--python", sys.executable, *FOR_WINDOWS)
    _run("uv", "pip", "install", *options, "--target", site_packages, "--requirement", WHEELS_RECORD, cache=cache)
