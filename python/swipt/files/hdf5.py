"""HDF5 files: plain ones, and those of MATLAB (v7.3) and Octave, whose axes are reversed."""

import functools
from typing import IO, Any

from numpy.typing import NDArray

from swipt._extras import require
from swipt.files.numpy_files import MAX_COMPRESSION
from swipt.files.variables import (
    MAX_NESTING,
    Stored,
    Variable,
    check_size,
    choose,
    is_numeric,
    join_parts,
    prefixed,
    reporting_damage,
    stack_cells,
)

SIGNATURE = b"\x89HDF\r\n\x1a\n"

_MATLAB_NUMBERS = ("double", "single", "int", "uint")
# HDF5 rounds storage up to blocks, so only the size of a larger dataset tells anything.
_SMALL_BYTES = 2**20


def read_hdf5(file: IO[bytes], variable: str | None) -> Stored:
    """The chosen array, with its axes in the order that the program which saved it shows."""
    h5py = require("h5py", "mat")
    with reporting_damage("HDF5"):
        root = h5py.File(file, "r")
    with root:
        with reporting_damage("HDF5"):
            found = _Walk(h5py).variables(root, MAX_NESTING)
        return choose({name[1:]: array for name, array in found.items()}, variable)


class _Walk:
    """Finds numeric datasets. It follows no link out of the file and enters no container twice."""

    def __init__(self, h5py: Any) -> None:
        self._h5py = h5py
        self._entered: set[Any] = set()

    def variables(self, node: Any, depth: int) -> dict[str, Variable]:
        is_dataset = isinstance(node, self._h5py.Dataset)
        if is_dataset and not self._holds_references(node):
            return _dataset(node, reverse="MATLAB_class" in node.attrs)
        if not depth or node.id in self._entered or "MATLAB_sparse" in node.attrs:
            return {}
        self._entered.add(node.id)
        if is_dataset:
            return self._cells(node, depth)
        return self._group(node, depth) if isinstance(node, self._h5py.Group) else {}

    def _holds_references(self, dataset: Any) -> bool:
        return self._h5py.check_ref_dtype(dataset.dtype) is self._h5py.Reference

    def _group(self, group: Any, depth: int) -> dict[str, Variable]:
        children = {
            name: group[name]
            for name in group
            if not name.startswith("#")  # MATLAB keeps the contents of cells in "#refs#".
            and isinstance(group.get(name, getlink=True), self._h5py.HardLink)
        }
        if "OCTAVE_EMPTY_MATRIX" in group.attrs:
            return {}
        if "OCTAVE_NEW_FORMAT" in group.attrs:
            return self._octave(_text(children["type"][()]), children["value"], depth)
        separator = "." if "MATLAB_class" in group.attrs else "/"
        variables: dict[str, Variable] = {}
        for name, child in children.items():
            variables |= prefixed(separator + name, self.variables(child, depth - 1))
        return variables

    def _cells(self, dataset: Any, depth: int) -> dict[str, Variable]:
        if not dataset.shape:
            return {}
        check_size(dataset.shape, dataset.name)
        references = _read(dataset, reverse=True)
        cells = [
            self.variables(dataset.file[reference], depth - 1) if reference else {}
            for reference in references.ravel("F")
        ]
        return stack_cells(cells, references.shape)

    def _octave(self, kind: str, value: Any, depth: int) -> dict[str, Variable]:
        if kind == "cell" and "dims" in value:
            shape = tuple(value["dims"][()].tolist())
            names = sorted(name for name in value if name != "dims")
            cells = [self.variables(value[name], depth - 1) for name in names]
            return stack_cells(cells, shape[::-1])
        if kind.endswith("struct"):
            return self.variables(value, depth - 1)
        is_matrix = kind.endswith("matrix") and not kind.startswith(("bool", "sparse"))
        return _dataset(value, reverse=True) if is_matrix else {}


def _dataset(dataset: Any, *, reverse: bool) -> dict[str, Variable]:
    kind = _text(dataset.attrs.get("MATLAB_class", "double"))
    if (
        not dataset.shape
        or not is_numeric(dataset.dtype)
        or not kind.startswith(_MATLAB_NUMBERS)
        or dataset.attrs.get("MATLAB_empty")
    ):
        return {}
    shape = dataset.shape[::-1] if reverse else dataset.shape
    return {"": Variable(shape, functools.partial(_read, dataset, reverse=reverse))}


def _read(dataset: Any, *, reverse: bool) -> NDArray[Any]:
    with reporting_damage("HDF5"):
        stored = dataset.id.get_storage_size()
    if dataset.external or dataset.is_virtual:
        raise ValueError(f"{dataset.name} keeps its values in other files: open one of those")
    if not stored or dataset.nbytes > max(stored * MAX_COMPRESSION, _SMALL_BYTES):
        raise ValueError(f"{dataset.name} claims shape {dataset.shape}, but was never written")
    with reporting_damage("HDF5"):
        values = join_parts(dataset[()])
    return values.T if reverse else values


def _text(value: object) -> str:
    return value.decode("latin-1") if isinstance(value, bytes) else str(value)
