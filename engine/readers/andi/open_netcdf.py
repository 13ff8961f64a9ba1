"""netCDF-3 and netCDF-4 behind one small face, for the ANDI reader."""

import io
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from engine import limits
from engine.errors import Unreadable
from engine.message import say
from engine.readers.common.contents import refuse_over

HDF5_MAGIC = b"\x89HDF"
HEADER_READS = 100_000  # a real header takes a few thousand; a count that asks for more is damaged
_Sized = TypeVar("_Sized", bytes, NDArray[np.int8])


@dataclass(frozen=True)
class Variable:
    """A variable's attributes, and a way to load its values as stored."""

    attributes: Mapping[str, Any]
    load: Callable[[], NDArray[Any]]


@dataclass(frozen=True)
class Dataset:
    """Global attributes, and variables by name."""

    attributes: Mapping[str, Any]
    variables: Mapping[str, Variable]


class _StrictBytes(io.BytesIO):
    """Fails on a short read, so that a damaged count cannot send the parser round in circles."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.reads = 0

    def read(self, size: int | None = -1) -> bytes:
        self.reads += 1
        if size is None or size < 0 or self.reads > HEADER_READS:
            raise ValueError("impossible count")
        return _whole(super().read(size), size)


class _Views:
    """Stands in for scipy's memory map of a file, so that each array is a view of the bytes and not a copy."""

    def __init__(self, data: bytes) -> None:
        self.bytes = np.frombuffer(data, np.int8)

    def __getitem__(self, part: slice) -> NDArray[np.int8]:
        if not 0 <= part.start <= part.stop:
            raise ValueError("impossible count")
        return _whole(self.bytes[part], part.stop - part.start)


def _whole(data: _Sized, size: int) -> _Sized:
    if len(data) < size - 3:  # writers may leave off the last variable's padding
        raise EOFError
    return data


def open_netcdf(data: bytes) -> Dataset:
    """Parse either generation of netCDF."""
    return _open_hdf5(data) if data.startswith(HDF5_MAGIC) else _open_classic(data)


@cache
def _netcdf_file() -> Any:
    """scipy's parser alone if it can be had: `scipy.io` brings in sparse matrices, a quarter of a tune check's time."""
    import scipy

    try:
        source = Path(scipy.__file__).parent / "io" / "_netcdf.py"
        loader = SourceFileLoader("scipy_netcdf", str(source))
        loader.exec_module(module := ModuleType(loader.name))
        return module.netcdf_file
    except (OSError, ImportError, AttributeError):
        from scipy.io import netcdf_file

        return netcdf_file


def _open_classic(data: bytes) -> Dataset:
    class Reader(_netcdf_file()):  # type: ignore[misc]
        def _read(self) -> None:
            self.__dict__.update(use_mmap=True, _mm_buf=_Views(self.fp.getvalue()))
            super()._read()

        def __del__(self) -> None:  # scipy stores attributes on the object, where a damaged name can break `close`
            pass

    if data[3:4] not in (b"\1", b"\2"):
        raise Unreadable(
            say(
                "it is a kind of netCDF that is not read (CDF-5), or its header is damaged.",
                "是不支持的 netCDF 类型（CDF-5），或文件头已损坏。",
            )
        )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            file = Reader(_StrictBytes(data), mmap=False)
        variables = {
            name: Variable(dict(v._attributes), partial(np.asarray, v.data)) for name, v in file.variables.items()
        }
        dataset = Dataset(dict(file._attributes), variables)
        file.__dict__.clear()  # frees the file's bytes now, not at the next garbage collection
        return dataset
    except EOFError:
        raise Unreadable(
            say(
                "it ends before its header says that it should: cut short, or the header is damaged.",
                "文件比文件头所记的短：文件不完整，或文件头已损坏。",
            )
        ) from None
    except Exception:  # scipy trusts the header, and fails on a damaged one in many ways
        raise Unreadable(say("its netCDF header is damaged.", "其 netCDF 文件头已损坏。")) from None


def _open_hdf5(data: bytes) -> Dataset:
    try:
        import h5netcdf
        import h5py  # noqa: F401
    except ImportError:
        raise Unreadable(
            say(
                "it is netCDF-4, which needs the netcdf4 extra (h5netcdf and h5py).",
                "是 netCDF-4 文件，需要安装 netcdf4 组件（h5netcdf 和 h5py）。",
            )
        ) from None

    def load(variable: Any) -> NDArray[Any]:
        refuse_over(int(np.prod(variable.shape, dtype=object)), limits.POINTS, say("points", "个数据点"))
        try:
            return np.asarray(variable[...])
        except Exception:  # HDF5 reports damage through many types
            raise Unreadable(say("one of its netCDF-4 arrays is damaged.", "其中一个 netCDF-4 数组已损坏。")) from None

    try:
        file = h5netcdf.File(io.BytesIO(data), "r", phony_dims="sort")
        variables = {name: Variable(dict(v.attrs), partial(load, v)) for name, v in file.variables.items()}
        for variable in variables.values():
            variable.load.file = file  # type: ignore[attr-defined]  # keeps it open while a variable is wanted
        return Dataset(dict(file.attrs), variables)
    except Exception:
        raise Unreadable(
            say(
                "it is an HDF5 file that is cut short, damaged or not netCDF-4.",
                "是不完整、已损坏或非 netCDF-4 的 HDF5 文件。",
            )
        ) from None
