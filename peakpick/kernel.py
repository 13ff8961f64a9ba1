"""The one way that this project compiles a function. Numba is imported only when a kernel is first called."""

import contextlib
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache, cached_property, update_wrapper
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")
_plain_depth = ContextVar("_plain_depth", default=0)  # 1 within `without_numba`, and 2 within a kernel there
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

on_compile: list[Callable[[str], None]] = []  # each is told the name of a kernel that turns out not to be in the cache


class Kernel:
    """A function that Python and other kernels can call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function
        self.plain: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if not (depth := _plain_depth.get()) or not (depth > 1 or self.plain):
            return self._from_python(*arguments)
        token = _plain_depth.set(2)
        try:
            return (self.plain or self.function)(*arguments)
        finally:
            _plain_depth.reset(token)

    @cached_property
    def _from_python(self) -> Any:
        """Cached on disk, with all that it calls, wherever numba finds a folder that it can write."""
        try:
            return self._dispatcher(cache=True)
        except RuntimeError:  # a read-only install and no writable home folder
            return self._dispatcher()

    @cached_property
    def _from_kernels(self) -> Any:
        """Without the wrapper that Python needs, and the same for every constant argument: both shorten compiling."""
        from numba import types

        inner = self._dispatcher(no_cpython_wrapper=True)
        if template := getattr(inner, "get_call_template", None):
            inner.get_call_template = lambda args, kws: template(tuple(map(types.unliteral, args)), kws)
        return inner

    @property
    def _numba_type_(self) -> Any:
        return self._from_kernels._numba_type_

    def _dispatcher(self, **options: bool) -> Any:
        return _numba().njit(**_OPTIONS, **options)(self.function)


@cache
def _numba() -> Any:
    import numba
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, started: Any) -> None:
            function = started.data["dispatcher"].py_func
            for tell in () if str(function.__module__).startswith("numba.") else on_compile:
                tell(function.__name__)

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Announcer())
    return numba


def kernel(function: _Function) -> _Function:
    """Compile on first use."""
    return cast(_Function, Kernel(function))


def also_plain(twin: Callable[..., Any] | None = None) -> Callable[[_Function], _Function]:
    """Mark a kernel that gives the same result as plain Python; or, if it loops over every point, its numpy twin."""

    def mark(compiled: _Function) -> _Function:
        assert isinstance(compiled, Kernel)
        compiled.plain = twin or compiled.function
        return compiled

    return mark


def without_numba(work: Callable[[], _Result]) -> _Result:
    """For work on one short trace, which takes less time than loading numba. Unmarked kernels still load it."""
    import numpy as np

    token = _plain_depth.set(1)
    try:
        with np.errstate(all="ignore"), contextlib.suppress(ArithmeticError):  # where a kernel gets infinity
            return work()
    finally:
        _plain_depth.reset(token)
    return work()
