"""Open netCDF-3 (with scipy) or netCDF-4 (with h5netcdf) as the same records, for the ANDI reader.

A netCDF-3 file is "CDF", a version byte, a header that lists dimensions, attributes and variables, and then the
variables' big-endian arrays (Unidata, NetCDF User's Guide, "File Format Specifications"). netCDF-4 is an HDF5 file.
"""

import io
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import limits
from engine.errors import Unreadable
from engine.message import say
from engine.readers.common.contents import refuse_over

HDF5_MAGIC = b"\x89HDF"
HEADER_READS = 100_000  # a real header takes a few thousand; a count that asks for more is damaged
PADDING_BYTES = 3  # variables are padded to four bytes, and writers may leave that off the last one
MOST_PASSES = 4  # a sound file is read once; variables that overlap could have it copied thousands of times
ARRAY_BYTES = 1 << 20  # no name or text in a header is this long
CLASSIC_VERSIONS = (b"\1", b"\2")  # with 32-bit and with 64-bit offsets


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
    """A file in memory that refuses impossible reads, since scipy trusts every count in the header."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.whole = memoryview(data)
        self.reads = 0
        self.bytes_allowed = MOST_PASSES * len(data)

    def read(self, size: int | None = -1) -> Any:
        self.reads += 1
        if size is None or size < 0 or self.reads > HEADER_READS:
            raise ValueError("impossible count")
        data = super().read(size) if size < ARRAY_BYTES else self._view(size)
        if len(data) < size - PADDING_BYTES:
            raise EOFError
        self.bytes_allowed -= len(data)
        if self.bytes_allowed < 0:
            raise ValueError("impossible count")  # the variables overlap
        return data

    def _view(self, size: int) -> memoryview:
        """The next bytes where they lie. scipy makes its own copy of an array, so another here would be wasted."""
        view = self.whole[self.tell() :][:size]
        self.seek(len(view), io.SEEK_CUR)
        return view


def open_netcdf(data: bytes) -> Dataset:
    """Parse either generation of netCDF."""
    return _open_hdf5(data) if data.startswith(HDF5_MAGIC) else _open_classic(data)


def _attributes_of(owner: object) -> dict[str, Any]:
    """scipy gives netCDF attributes as Python attributes. They are the ones that hold bytes or numpy numbers."""
    return {name: value for name, value in vars(owner).items() if isinstance(value, bytes | np.ndarray | np.generic)}


def _open_classic(data: bytes) -> Dataset:
    from scipy.io import netcdf_file

    class Reader(netcdf_file):
        def __del__(self) -> None:
            """Nothing needs closing, and closing would fail if the file had an attribute called `fp` or `mode`."""

    if data[3:4] not in CLASSIC_VERSIONS:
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
            name: Variable(attributes=_attributes_of(variable), load=partial(np.asarray, variable[...]))
            for name, variable in file.variables.items()
        }
        return Dataset(attributes=_attributes_of(file), variables=variables)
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

    def load(name: str) -> NDArray[Any]:
        variable = file.variables[name]  # referring to the file here keeps it open while a variable is wanted
        refuse_over(int(np.prod(variable.shape, dtype=object)), limits.POINTS, say("points", "个数据点"))
        try:
            return np.asarray(variable[...])
        except Exception:  # HDF5 reports damage through many types
            raise Unreadable(say("one of its netCDF-4 arrays is damaged.", "其中一个 netCDF-4 数组已损坏。")) from None

    try:
        file = h5netcdf.File(io.BytesIO(data), "r", phony_dims="sort")
        variables = {
            name: Variable(attributes=dict(variable.attrs), load=partial(load, name))
            for name, variable in file.variables.items()
        }
        return Dataset(attributes=dict(file.attrs), variables=variables)
    except Exception:
        raise Unreadable(
            say(
                "it is an HDF5 file that is cut short, damaged or not netCDF-4.",
                "是不完整、已损坏或非 netCDF-4 的 HDF5 文件。",
            )
        ) from None
