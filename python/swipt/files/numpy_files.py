"""NumPy's .npy and .npz files, with each header checked first and nothing ever unpickled."""

import functools
import math
import zipfile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from swipt._checks import Shape
from swipt.files.variables import Variable, check_size, is_numeric, join_parts, reporting_damage

# Deflate, the compression of zip, MAT and HDF5 files, cannot shrink data by more than this.
MAX_COMPRESSION = 1032

_PICKLED = (
    "it holds pickled Python objects, which are unsafe to open: "
    "save a plain numeric array with numpy.save"
)


def read_npy(file: IO[bytes], size: int) -> NDArray[Any]:
    """The array in a .npy file of `size` bytes."""
    shape, dtype = _header(file)
    if dtype.hasobject:
        raise ValueError(_PICKLED)
    check_size(shape)
    missing = file.tell() + math.prod(shape) * dtype.itemsize - size
    if missing > 0:
        raise ValueError(f"it is truncated: {missing:,} bytes of its {shape} array are missing")
    file.seek(0)
    with reporting_damage("NumPy"):
        return npy.read_array(file, allow_pickle=False)


def open_npz(file: IO[bytes]) -> zipfile.ZipFile:
    """The archive of a .npz file."""
    with reporting_damage(".npz"):
        return zipfile.ZipFile(file)


def members(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """The arrays of a .npz file by name."""
    entries = (entry for entry in archive.infolist() if entry.filename.endswith(".npy"))
    return {entry.filename.removesuffix(".npy"): entry for entry in entries}


def read_member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> NDArray[Any]:
    """One array of a .npz file."""
    with _open(archive, entry) as file:
        return read_npy(file, min(entry.file_size, entry.compress_size * MAX_COMPRESSION))


def npz_variables(archive: zipfile.ZipFile) -> dict[str, Variable]:
    """The numeric arrays of a .npz file, not yet read."""
    if not members(archive):
        raise ValueError(
            "it is a spreadsheet or a zip archive with no NumPy array: save a sheet as CSV"
        )
    variables = {}
    pickled = False
    for name, entry in members(archive).items():
        with _open(archive, entry) as file:
            shape, dtype = _header(file)
        pickled |= dtype.hasobject
        if is_numeric(dtype) or (dtype.hasobject and shape):
            variables[name] = Variable(shape, functools.partial(_read_numbers, archive, entry))
    if pickled and not variables:
        raise ValueError(_PICKLED)
    return variables


def _read_numbers(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> NDArray[Any]:
    return join_parts(read_member(archive, entry))


def _open(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    with reporting_damage(".npz"):
        return archive.open(entry)


def _header(file: IO[bytes]) -> tuple[Shape, np.dtype[Any]]:
    with reporting_damage("NumPy"):
        first_version = npy.read_magic(file) == (1, 0)
        read = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, _, dtype = read(file)
    return shape, dtype
