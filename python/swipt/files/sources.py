"""Tell a file's format from its first bytes, and read the array in it."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from swipt.files import hdf5, matlab, numpy_files
from swipt.files.atomic import StrPath
from swipt.files.decoding import decode
from swipt.files.text import TextOptions, read_text
from swipt.files.variables import Stored, choose, is_numeric, join_parts

MAX_TEXT_BYTES = 2**29
ZIP_SIGNATURE = b"PK"

# HDF5 may follow a block of user data, as in a v7.3 .mat file.
_HDF5_OFFSETS = (0, 512, 1024, 2048, 4096)
_HEAD_BYTES = 8192
_BINARY_SUFFIXES = {".npy": "NumPy", ".npz": "NumPy", ".h5": "HDF5", ".hdf5": "HDF5"}
_UNSUPPORTED = {
    b"\x1f\x8b": "it is compressed: unpack it first",
    b"\xd0\xcf\x11\xe0": "it is an Excel workbook: save the sheet as CSV",
    b"Octave-1-": "it is in Octave's own binary format: write it with save -v7",
    b"\x80": "it looks like a pickle, which is unsafe to open: save the array with numpy.save",
}


@contextmanager
def open_input(path: StrPath) -> Iterator[tuple[IO[bytes], int]]:
    """Yield a regular file and its size, and put its name before any ValueError about it."""
    source = Path(path).expanduser()
    status = source.stat()
    try:
        if not stat.S_ISREG(status.st_mode):
            raise ValueError("it is a folder, a pipe or a device, not a file")
        if not status.st_size:
            raise ValueError("it is empty")
        with source.open("rb") as file:
            yield file, status.st_size
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def read_file(
    file: IO[bytes], size: int, suffix: str, variable: str | None, text: TextOptions
) -> Stored:
    """The array in a file of any supported format."""
    head = file.read(_HEAD_BYTES)
    file.seek(0)
    stored = _read_binary(file, size, head, suffix, variable)
    if stored is not None:
        text.refuse_any()
        return stored
    for signature, reason in _UNSUPPORTED.items():
        if head.startswith(signature):
            raise ValueError(reason)
    if suffix in _BINARY_SUFFIXES:
        raise ValueError(f"it is named {suffix} but is not a {_BINARY_SUFFIXES[suffix]} file")
    if size > MAX_TEXT_BYTES:
        raise ValueError(f"text files are limited to {MAX_TEXT_BYTES >> 20} MiB: use .npy or .mat")
    try:
        content = decode(file.read())
    except ValueError as error:
        raise ValueError(f"it is not a NumPy, MATLAB v5-7.3, HDF5 or text file: {error}") from None
    return read_text(content, variable, text)


def _read_binary(
    file: IO[bytes], size: int, head: bytes, suffix: str, variable: str | None
) -> Stored | None:
    if head.startswith(b"\x93NUMPY"):
        if variable is not None:
            raise ValueError("a .npy file holds one array with no name: leave out variable=")
        array = numpy_files.read_npy(file, size)
        return Stored(join_parts(array) if is_numeric(array.dtype) else array)
    if head.startswith((ZIP_SIGNATURE + b"\x03\x04", ZIP_SIGNATURE + b"\x05\x06")):
        with numpy_files.open_npz(file) as archive:
            return choose(numpy_files.npz_variables(archive), variable)
    is_hdf5 = any(head.startswith(hdf5.SIGNATURE, offset) for offset in _HDF5_OFFSETS)
    if is_hdf5 or head.startswith(b"MATLAB 7.3"):
        return hdf5.read_hdf5(file, variable)
    version = head[matlab.HEADER_BYTES - 4 : matlab.HEADER_BYTES]
    if version in (b"\x00\x01IM", b"\x01\x00MI") or (
        suffix == ".mat" and head.startswith(b"MATLAB")
    ):
        return choose(matlab.mat_variables(file, size, variable), variable)
    return None
