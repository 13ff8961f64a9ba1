"""Set gcquant up in .venv beside this file, with nothing but Python, and then run it or its tests.

python bootstrap.py demo          or any other gcquant command
python bootstrap.py test          further arguments go to pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

HERE = Path(__file__).resolve().parent
PYTHON = HERE / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extra: str) -> None:
    """Once, and again whenever the dependencies change."""
    digest = hashlib.sha256((HERE / "pyproject.toml").read_bytes()).hexdigest()[:12]
    done = HERE / ".venv" / f"installed-{digest}{extra}"
    if not done.exists():
        print("Installing gcquant and its dependencies into .venv ...", file=sys.stderr, flush=True)
        keep_path_ascii()
        if not PYTHON.exists():
            venv.create(HERE / ".venv", with_pip=True)
        pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", f".{extra}"]
        if subprocess.call(pip, cwd=HERE):
            sys.exit("The installation failed; pip's message is above.")
        done.touch()
    keep_path_ascii()


def keep_path_ascii(root: Path = HERE) -> None:
    """pip writes this folder's path in UTF-8, and Python reads it in the code page. A relative one is plain ASCII."""
    for pattern in ("Lib/site-packages/*gcquant*.pth", "lib/*/site-packages/*gcquant*.pth"):
        for file in (root / ".venv").glob(pattern):
            if not file.read_bytes().isascii():
                file.write_text(os.path.relpath(root, file.parent) + "\n", "ascii")


def main(arguments: list[str]) -> int:
    """The exit status of what was run."""
    if sys.version_info < (3, 14):  # noqa: UP036
        sys.exit("gcquant needs Python 3.14 or later.")
    if arguments[:1] == ["test"]:
        install("[dev]")
        return subprocess.call(
            [str(PYTHON), "-m", "pytest", "-n", "auto", "--maxprocesses", "4", *arguments[1:]], cwd=HERE
        )
    install("")
    return subprocess.call([str(PYTHON), "-m", "gcquant", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
