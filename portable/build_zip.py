"""Lay out the folder that the zip holds, and pack it. docs/windows.md describes that folder."""

import hashlib
import py_compile
import re
import shutil
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

from engine.version import __version__
from portable.licences import Component, conda_components, wheel_components, write_licences
from portable.prune import prune, remove
from portable.versions import HERE, PYPROJECT, PYTHON_VERSION, BuildError, fetch_python, fetch_wheels

PROJECT = HERE.parent
FILES = HERE / "files"
NAME = f"gcquant-{__version__}"
PYTHON_NAME = "python" + PYTHON_VERSION.replace(".", "")
STAMP = (2020, 1, 1, 0, 0, 0)  # of every file, so that the same source gives the same zip

# conda-forge keeps these apart. Beside python.exe, Windows finds them without a PATH.
LIBRARIES = (
    *("ffi-*.dll", "libbz2.dll", "libcrypto-*.dll", "libexpat.dll", "liblzma.dll", "libmpdec-*.dll", "libssl-*.dll"),
    *("sqlite3.dll", "zstd.dll"),
)
# Without _wmi, `platform` reads the same facts from the environment. Wine cannot run it.
UNUSED_BINARIES = ("_test*", "_ctypes_test.pyd", "_tkinter.pyd", "_wmi.pyd", "xxlimited*", "vcamp*", "vccorlib*")
UNUSED_STANDARD_LIBRARY = {"ensurepip", "idlelib", "pydoc_data", "test", "tkinter", "turtledemo"}


def build_zip(out: Path, cache: Path) -> Path:
    """Returns the zip, which is written in the folder `out`."""
    if ".".join(map(str, sys.version_info[:2])) != PYTHON_VERSION:
        raise BuildError(f"Run this with Python {PYTHON_VERSION}, which compiles the zip's standard library.")
    out.mkdir(parents=True, exist_ok=True)
    path = out / f"{NAME}-windows.zip"
    with tempfile.TemporaryDirectory() as scratch:
        conda, top = Path(scratch) / "conda", Path(scratch) / NAME
        site_packages = top / "python" / "Lib" / "site-packages"
        fetch_python(conda, cache)
        fetch_wheels(site_packages, cache)
        _copy_python(conda, top / "python")
        _copy_gcquant(top)
        write_licences(top / "licences", [*_own(), *conda_components(conda), *wheel_components(site_packages)])
        prune(site_packages, top / "program")
        (top / "python" / "build.txt").write_text(_digest(top), "ascii")
        _pack(top, path)
    return path


def _own() -> list[Component]:
    texts = {"LICENSE": PROJECT / "LICENSE"}
    texts |= {path.name: path for path in (PROJECT / "engine").rglob("*.LICENSE")}  # of the scripts in its pages
    return [Component(name="gcquant", version=__version__, licence="MIT", texts=texts)]


def _copy_python(conda: Path, python: Path) -> None:
    binaries = [conda / "python.exe", *conda.glob("*.dll"), *(conda / "DLLs").glob("*.pyd")]
    for pattern in LIBRARIES:
        (library,) = (conda / "Library" / "bin").glob(pattern)
        binaries.append(library)
    for binary in binaries:
        if not any(binary.match(pattern) for pattern in UNUSED_BINARIES):
            shutil.copyfile(binary, python / binary.name)
    _compile_standard_library(conda / "Lib", python / f"{PYTHON_NAME}.zip")
    # With this file, Python takes its path from nowhere else: not from the registry, and not from PYTHONPATH.
    path = (f"{PYTHON_NAME}.zip", ".", "..\\program", "Lib\\site-packages", "import site")
    (python / f"{PYTHON_NAME}._pth").write_text("\n".join(path) + "\n", "ascii")


def _compile_standard_library(library: Path, archive_path: Path) -> None:
    """As one archive of bytecode, in the way of Python's own embeddable package. The outer zip compresses it."""
    modules = {path.relative_to(library): path for path in sorted(library.rglob("*.py"))}
    modules[Path("sitecustomize.py")] = FILES / "sitecustomize.py"
    compiled = library / "compiled.pyc"
    unchecked = py_compile.PycInvalidationMode.UNCHECKED_HASH
    with zipfile.ZipFile(archive_path, "w") as archive:
        for name, source in modules.items():
            if name.parts[0] not in UNUSED_STANDARD_LIBRARY:
                py_compile.compile(str(source), str(compiled), str(name), doraise=True, invalidation_mode=unchecked)
                archive.writestr(zipfile.ZipInfo(name.with_suffix(".pyc").as_posix(), STAMP), compiled.read_bytes())


def _copy_gcquant(top: Path) -> None:
    """What gcquant's wheel holds, the manual, and the files to double-click."""
    project = tomllib.loads(PYPROJECT.read_text("utf-8"))
    (top / "program").mkdir()
    for name in project["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]:
        if (PROJECT / name).is_dir():
            shutil.copytree(PROJECT / name, top / "program" / name)
        else:
            shutil.copyfile(PROJECT / name, top / "program" / name)
    for folder in list((top / "program").rglob("__pycache__")):
        remove(folder)
    shutil.copyfile(FILES / "start_app.py", top / "program" / "start_app.py")
    copy_manual(top / "manual")
    for path in FILES.glob("*.cmd"):  # cmd.exe reads these in the code page, so they are ASCII
        (top / path.name).write_text(path.read_text("ascii"), "ascii", newline="\r\n")
    (top / "README.txt").write_text((FILES / "README.txt").read_text("utf-8"), "utf-8-sig", newline="\r\n")


def copy_manual(manual: Path) -> None:
    """The READMEs and docs, with the other files that they link to, each in its place."""
    shutil.copytree(PROJECT / "docs", manual / "docs")
    for path in PROJECT.glob("README*.md"):
        shutil.copyfile(path, manual / path.name)
    for page in list(manual.rglob("*.md")):
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            linked = (page.parent / target).resolve()
            if not linked.exists():
                linked.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(PROJECT / linked.relative_to(manual.resolve()), linked)


def _files_in(top: Path) -> list[Path]:
    return sorted(path for path in top.rglob("*") if path.is_file())


def _digest(top: Path) -> str:
    """Names this build's folder of bytecode. Python tells stale bytecode by a file's time, and here all have one."""
    digest = hashlib.sha256()
    for path in _files_in(top):
        if path.suffix == ".py":
            digest.update(path.read_bytes())
    return digest.hexdigest()[:8]


def _pack(top: Path, path: Path) -> None:
    """Deflate is the only compression that every Windows can unpack by itself."""
    with zipfile.ZipFile(path, "w") as archive:
        for file in _files_in(top):
            entry = zipfile.ZipInfo(file.relative_to(top.parent).as_posix(), STAMP)
            entry.external_attr = 0o755 << 16
            archive.writestr(entry, file.read_bytes(), zipfile.ZIP_DEFLATED)
