"""The one way that this project compiles a function.

Numba is imported only when a kernel is first called, so that commands which measure nothing start quickly.

Numba keeps a compiled function until that function's own file changes. The machine code also holds every kernel that
it calls and every constant that it reads, and numba does not notice a change to those in another file. So each
kernel's cache entry is named after a digest of all the source that it can depend on.
"""

import ast
import hashlib
import threading
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, cast

_OPTIONS = {"nogil": True, "error_model": "numpy"}

on_compile: list[Callable[[str], None]] = []  # each is told the name of a kernel that turns out not to be in the cache

_unregistered: list[Kernel] = []  # kernels that numba has not been told of yet
_registering = threading.Lock()

PROJECT = Path(__file__).resolve().parent.parent
PACKAGES = ("peakpick", "ions", "tuning", "engine")


class Kernel:
    """A function that is compiled on first use, and that both Python and other kernels can call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function
        _unregistered.append(self)

    def __call__(self, *arguments: Any) -> Any:
        return self._compiled(*arguments)

    @cached_property
    def _compiled(self) -> Any:
        """Kept on disk, with all that it calls, wherever numba finds a folder that it can write."""
        import numba

        _announce_compiling()
        _register_kernels()
        # Numba names its cache files after the function. With the digest in that name, machine code that was made from
        # any other version of the source is never found, and the cache can stay wherever the user has it.
        self.function.__qualname__ = f"{self.function.__name__}_{source_digest(self.function.__module__ or '')}"
        try:
            return numba.njit(cache=True, **_OPTIONS)(self.function)
        except RuntimeError:  # a read-only install and no writable home folder
            return numba.njit(**_OPTIONS)(self.function)


def kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile on first use."""
    return cast(Function, Kernel(function))


def _register_kernels() -> None:
    """Tell numba what to compile where one kernel calls another."""
    with _registering:
        while _unregistered:
            _register(_unregistered.pop())


def _register(callee: Kernel) -> None:
    from numba.extending import overload

    def implementation(*argument_types: object) -> Callable[..., Any]:
        return callee.function

    overload(callee, jit_options=_OPTIONS, strict=False)(implementation)


@cache
def _announce_compiling() -> None:
    """Pass numba's compile events on to `on_compile`, except those for numba's own functions."""
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, started: Any) -> None:
            function = started.data["dispatcher"].py_func
            if not str(function.__module__).startswith("numba."):
                for tell in on_compile:
                    tell(function.__name__)

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Announcer())


@cache
def source_digest(module: str) -> str:
    """Twelve hex digits that change with this module, or with any of ours that it imports, however indirectly."""
    waiting, seen = [module], set()
    while waiting:
        name = waiting.pop()
        if name not in seen:
            seen.add(name)
            waiting.extend(_imports(name))
    digest = hashlib.sha256()
    for name in sorted(seen):
        digest.update(_source(name))
    return digest.hexdigest()[:12]


@cache
def _source(module: str) -> bytes:
    """The text of one of our modules. It is empty for any other name, such as that of a function within a module."""
    parts = module.split(".")
    path = PROJECT.joinpath(*parts).with_suffix(".py")
    if parts[0] not in PACKAGES or not path.is_file():
        return b""
    return path.read_bytes()


@cache
def _imports(module: str) -> tuple[str, ...]:
    """What a module imports at its top level, which is all that a kernel can refer to."""
    names: list[str] = []
    for statement in ast.parse(_source(module)).body:
        if isinstance(statement, ast.Import):
            names.extend(alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom) and statement.module:
            names.append(statement.module)
            names.extend(f"{statement.module}.{alias.name}" for alias in statement.names)
    return tuple(names)
