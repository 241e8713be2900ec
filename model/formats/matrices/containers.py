"""Matrices as NumPy, SciPy, MATLAB and Octave save them. An extension or the file's own header names the format."""

import io
import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from math import prod
from pathlib import Path

import numpy as np

from ...errors import InputError, quoted
from ..files import reading
from .entries import MAX_STORED, Entries, check_count, check_shape, entries_of

_MATLAB_HEADER = b"MATLAB "
_OCTAVE_BINARY_HEADERS = (b"Octave-1-", b"\x89HDF", b"\x1f\x8b")
_MATLAB_NUMBERS = re.compile(r"double|single|logical|sparse|u?int\d+")
_MATRIX_MARKET_HEADER = re.compile(r"\s*%%MatrixMarket", re.IGNORECASE)
_OCTAVE_VARIABLE = re.compile(r"^# name: *(\S+)\s*\n# type: *(.*)\n", re.MULTILINE)
_OCTAVE_NUMBERS = re.compile(r"(global )?(sparse )?(bool |float |u?int\d+ )?matrix")


def read_binary(path: Path, key: str, limit: int) -> Entries | None:
    """None if the file is to be read as text. `key` chooses among several variables."""
    name = path.name.lower()
    if name.endswith(".npy"):
        with _library_call("a .npy file of numbers"):
            return entries_of(np.lib.format.open_memmap(path, mode="r"), limit)
    if name.endswith(".npz"):
        with _library_call("a .npz file of numbers"):
            return _read_npz(path, key, limit)
    if name.endswith((".mtx.gz", ".mtx.bz2")):
        return _read_matrix_market(path, limit)
    return _read_mat(path, key, limit) if name.endswith(".mat") else None


def read_headed(text: str, key: str, limit: int) -> Entries | None:
    """The matrix of a text that starts as Matrix Market or Octave writes it; otherwise None."""
    if _MATRIX_MARKET_HEADER.match(text):
        return _read_matrix_market(f"{text.strip()}\n".encode(), limit)
    return _read_octave(text, key, limit)


@contextmanager
def _library_call(what: str) -> Iterator[None]:
    """The libraries raise errors of many classes for a damaged file. Their warnings are not for our users."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or quoted(error, 120)[1:-1]
        raise InputError(f"cannot read it as {what}: {cause}") from None


def _chosen(names: Collection[str], key: str) -> str:
    """The variable that has the name of the key, or else the only one."""
    for name in (key.upper(), key):
        if name in names:
            return name
    if not names:
        raise InputError("it holds no matrix of numbers")
    if len(names) > 1:
        listed = quoted(", ".join(names))[1:-1]
        raise InputError(f"it holds the matrices {listed}; save the one that is meant alone, or name it {key.upper()}")
    [name] = names
    if {name.lower(), key} == {"g", "h"}:
        raise InputError(f"it calls its matrix {name}, so give it as {name.lower()}, not {key}")
    return name


def _read_npz(path: Path, key: str, limit: int) -> Entries:
    """Either the arrays of `numpy.savez`, or the one sparse matrix of `scipy.sparse.save_npz`."""
    from scipy import sparse

    with path.open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
        assert archive.zip is not None
        if sum(member.file_size for member in archive.zip.infolist()) > 8 * MAX_STORED:
            raise InputError(f"it unpacks to more than the limit of {8 * MAX_STORED >> 20:,} MiB")
        if not {"format", "shape", "data"} <= set(archive):
            matrices = [name for name in archive if archive[name].ndim == 2]
            return entries_of(archive[_chosen(matrices, key)], limit)
    return entries_of(sparse.load_npz(path), limit)


def _read_matrix_market(source: Path | bytes, limit: int) -> Entries:
    from scipy.io import mminfo, mmread

    def opened() -> Path | io.BytesIO:
        return source if isinstance(source, Path) else io.BytesIO(source)

    with _library_call("Matrix Market"):
        rows, columns, count, layout, *_ = mminfo(opened())
        check_shape((rows, columns), limit, is_dense=layout == "array")
        check_count(count if layout == "coordinate" else 0)
        return entries_of(mmread(opened()), limit)


def _read_mat(path: Path, key: str, limit: int) -> Entries | None:
    """Octave's default, and MATLAB's `-ascii`, put text in a .mat file."""
    with _library_call("a .mat file"), reading(path) as file:
        header = file.read(16)
    if header.startswith((b"MATLAB 7.3", *_OCTAVE_BINARY_HEADERS)):
        raise InputError(f"this kind of .mat file is not read; write it with save('-v7', 'FILE.mat', '{key.upper()}')")
    if not header.startswith(_MATLAB_HEADER):
        return None
    from scipy.io import loadmat, whosmat

    with _library_call("a .mat file"):
        variables = {name: (shape, kind) for name, shape, kind in whosmat(path)}
        numeric = [name for name, (_, kind) in variables.items() if _MATLAB_NUMBERS.fullmatch(kind)]
        name = _chosen([name for name in numeric if prod(variables[name][0]) > 1], key)
        shape, kind = variables[name]
        # A logical matrix may be sparse or dense.
        check_shape(shape, limit, is_dense=kind not in ("sparse", "logical"))
        return entries_of(loadmat(path, variable_names=[name])[name], limit)


def _read_octave(text: str, key: str, limit: int) -> Entries | None:
    """A file with one plain matrix of doubles is rows under comments, which the reader of text takes."""
    parts = _OCTAVE_VARIABLE.split(text)[1:]
    variables = {name: (kind.strip(), body) for name, kind, body in zip(parts[::3], parts[1::3], parts[2::3])}
    if [kind for kind, _ in variables.values()] in ([], ["matrix"]):
        return None
    name = _chosen([name for name, (kind, _) in variables.items() if _OCTAVE_NUMBERS.fullmatch(kind)], key)
    kind, body = variables[name]
    stated = {field: int(value) for field, value in re.findall(r"^# (\w+): *(\d{1,9}) *$", body, re.MULTILINE)}
    with _library_call(f"Octave's {kind}"):
        if "ndims" in stated:
            return _octave_by_columns(body, stated["ndims"], limit)
        if missing := {"rows", "columns"} - stated.keys():
            raise InputError(f"the header of {name} lacks the line `# {min(missing)}:`")
        shape = stated["rows"], stated["columns"]
        check_shape(shape, limit, is_dense="sparse" not in kind)
        if len({len(line.split()) for line in body.splitlines() if line.strip() and line[0] != "#"}) > 1:
            raise InputError(f"the lines of {name} differ in length; is the file cut off?")
        table = np.loadtxt(io.StringIO(body), ndmin=2)
        wanted = (stated.get("nnz", len(table)), 3) if "sparse" in kind else shape
        if table.shape != wanted:
            found = f"{table.shape[0]:,} of {table.shape[1]:,}"
            raise InputError(f"the header of {name} announces {wanted[0]:,} lines of {wanted[1]:,}, and {found} follow")
        return _octave_sparse(table, shape, limit) if "sparse" in kind else entries_of(table, limit)


def _octave_sparse(table: np.ndarray, shape: tuple[int, int], limit: int) -> Entries:
    """Each line has a row and a column, counted from 1, and a value."""
    from scipy.sparse import coo_array

    places = table[:, :2]
    if (places % 1).any() or not ((places >= 1) & (places <= shape)).all():
        raise InputError(f"an entry lies outside the rows 1 to {shape[0]:,} and the columns 1 to {shape[1]:,}")
    return entries_of(coo_array((table[:, 2], tuple(places.T.astype(int) - 1)), shape=shape), limit)


def _octave_by_columns(body: str, dimensions: int, limit: int) -> Entries:
    """The sizes, and then the entries column by column."""
    numbers = np.array(re.sub("#.*", "", body).split(), float)
    shape = numbers[:dimensions].astype(int).tolist()
    check_shape(shape, limit, is_dense=True)
    return entries_of(numbers[dimensions:].reshape(shape, order="F"), limit)
