"""Matrices in the containers of NumPy, SciPy, MATLAB, Octave and AFF3CT, and the circulants in them."""

import gzip
import io
import subprocess
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from fecgen.model import FecgenWarning, InputError, Ldpc, parse_code
from support import shared_path

pytestmark = pytest.mark.filterwarnings("ignore::fecgen.model.FecgenWarning")

BASE = np.array([[1, 0, -1, 3, 0, -1], [2, 4, 1, 0, 0, 0], [-1, 3, 2, 3, -1, 0]])
CODE = Ldpc(base=BASE, z=5)
H = np.block([[np.roll(np.eye(5, dtype=int), shift, axis=1) * (shift >= 0) for shift in row] for row in BASE])
SPARSE = scipy.sparse.csr_array(H)
QC = "6 3 5\n\n" + "\n".join(" ".join(map(str, row)) for row in BASE) + "\n"


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def alist(matrix):
    sides = [[(np.flatnonzero(line) + 1).tolist() for line in side] for side in (matrix.T, matrix)]
    weights = [list(map(len, side)) for side in sides]
    return lines([map(len, sides), map(max, weights), *weights, *sides[0], *sides[1]])


def market(matrix, **options):
    file = io.BytesIO()
    scipy.io.mmwrite(file, matrix, **options)
    return file.getvalue()


def octave(name, kind, matrix):
    header = f"# name: {name}\n# type: {kind}\n"
    if kind in ("bool matrix", "uint8 matrix"):
        return f"{header}# ndims: 2\n{lines([matrix.shape, *matrix.T.reshape(-1, 1)])}\n\n"
    size = f"# rows: {len(matrix)}\n# columns: {matrix.shape[1]}\n"
    if kind == "matrix":
        return f"{header}{size}{lines(matrix)}\n\n"
    triples = [(row + 1, column + 1, 1) for column, row in np.argwhere(matrix.T)]
    return f"{header}# nnz: {len(triples)}\n{size}{lines(triples)}\n\n"


def saved(folder, name, content):
    path = folder / name
    if callable(content):
        content(path)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


FILES = [
    *(("h.npy", lambda path, kind=kind: np.save(path, H.astype(kind))) for kind in ("?", "u1", ">i4", "f2", "f8")),
    ("h.npy", lambda path: np.save(path, np.asfortranarray(H))),
    ("h.npz", lambda path: np.savez(path, H)),
    ("h.npz", lambda path: np.savez_compressed(path, G=np.eye(3), H=H, z=5)),
    *(("h.npz", lambda path, it=it: scipy.sparse.save_npz(path, SPARSE.asformat(it))) for it in ("csr", "csc", "coo")),
    ("h.mtx", market(SPARSE, field="pattern")),
    ("h.mtx", market(SPARSE.astype(float))),
    ("h.mtx", market(H)),
    ("H.TXT", market(SPARSE).decode().replace("\n", "\r\n").encode("utf-16")),
    ("h.mtx.gz", gzip.compress(market(SPARSE))),
    ("h.mat", lambda path: scipy.io.savemat(path, {"pcm": H.astype(float), "z": 5, "about": "mine"})),
    ("h.mat", lambda path: scipy.io.savemat(path, {"G": np.eye(3), "H": SPARSE.astype(bool)}, do_compression=True)),
    ("h.mat", lines(H)),
    *(
        ("h.mat", f"# Created by Octave\n{octave('H', kind, H)}")
        for kind in ("matrix", "bool matrix", "uint8 matrix", "sparse matrix", "sparse bool matrix")
    ),
    ("all.txt", octave("G", "matrix", H[:2]) + "# name: z\n# type: scalar\n5\n\n" + octave("H", "matrix", H)),
    ("h.qc", QC),
    ("h.alist", alist(H)),
    ("rows-first.alist", alist(H.T)),
]


@pytest.mark.parametrize(("name", "content"), FILES, ids=[name for name, _ in FILES])
def test_every_container_gives_the_same_code(tmp_path, name, content):
    assert parse_code(f"ldpc:h={saved(tmp_path, name, content)}") == CODE


@pytest.mark.parametrize("name", ["circulants.alist", "h.mtx", "h.npy", "h.qc", "octave.txt", "rows-first.alist"])
def test_the_outside_files(name):
    path = shared_path(f"cases/sparse/{name}")
    assert parse_code(f"ldpc:h={path}") == CODE
    assert np.array_equal(parse_code(f"linear:h={path}").check_matrix, H)


def test_a_generator_matrix_over_any_field(tmp_path):
    g = np.array([[1, 0, 2, 2], [0, 1, 2, 1]])
    for path in saved(tmp_path, "g.npz", lambda path: np.savez(path, G=g, H=H)), saved(tmp_path, "g.mtx", market(g)):
        assert parse_code(f"linear:g={path},q=3") == parse_code("linear:g=1022/0121,q=3")


def test_a_symmetric_matrix_market_file_has_both_halves(tmp_path):
    h = np.array([[1, 1, 0], [1, 0, 1], [0, 1, 1]])
    path = saved(tmp_path, "h.mtx", market(scipy.sparse.coo_array(h), symmetry="symmetric"))
    assert b"symmetric" in path.read_bytes()
    assert parse_code(f"ldpc:h={path}").encode([1]) == [1, 1, 1]


def test_base_matrices_in_containers(tmp_path):
    assert parse_code(f"ldpc:base={saved(tmp_path, 'b.qc', QC)}") == CODE
    assert parse_code(f"ldpc:base={saved(tmp_path, 'bare.qc', lines(BASE))},z=5") == CODE
    assert parse_code(f"ldpc:base={saved(tmp_path, 'b.npy', lambda path: np.save(path, BASE))},z=5") == CODE
    path = saved(tmp_path, "b.mat", lambda path: scipy.io.savemat(path, {"P": BASE.astype(float)}))
    assert parse_code(f"ldpc:base={path},z=5") == CODE


@pytest.mark.parametrize("key", ["h", "base"])
def test_the_last_line_of_a_qc_file_punctures(tmp_path, key):
    path = saved(tmp_path, "h.qc", f"{QC}\n1 1 1 1 0 1\n")
    with pytest.warns(FecgenWarning, match="took puncture=20-24"):
        assert parse_code(f"ldpc:{key}={path}") == Ldpc(base=BASE, z=5, puncture=range(20, 25))


def test_a_long_sparse_matrix(tmp_path):
    code = parse_code("nr-ldpc:bg=2,z=64")
    graph = code.matrix.graph
    h = scipy.sparse.coo_array((np.ones(len(graph.check_of), bool), (graph.check_of, graph.variable_of)))
    assert Ldpc(h=h).matrix.rows == code.matrix.rows
    assert parse_code(f"ldpc:h={saved(tmp_path, 'h.mtx', market(h.astype(int)))}").matrix.rows == code.matrix.rows


def test_transpose(tmp_path):
    assert parse_code(f"ldpc:h={saved(tmp_path, 'h.npy', lambda path: np.save(path, H.T))},transpose=true") == CODE
    assert parse_code("linear:g=10/01/11,transpose=true") == parse_code("linear:g=101/011")


def test_an_alist_that_makes_a_code_either_way_is_read_as_mackay_writes_it(tmp_path):
    redundant = np.array([[1, 1, 1, 0, 0], [0, 0, 1, 1, 1], [1, 1, 0, 1, 1]])
    path = saved(tmp_path, "h.alist", alist(redundant.T))
    with pytest.warns(FecgenWarning, match="add transpose=true"):
        assert parse_code(f"ldpc:h={path}").n == 3
    assert parse_code(f"ldpc:h={path},transpose=true") == Ldpc(h=redundant)


@pytest.mark.parametrize(("preset", "z"), [("wifi-648-1/2", 27), ("ccsds-tc-128", 16), ("ft8", 1), ("square-9-4", 1)])
def test_circulants_are_found_and_change_no_codeword(preset, z):
    code = parse_code(preset)
    h = np.zeros((len(code.matrix.graph.checks), code.n), int)
    h[code.matrix.graph.check_of, code.matrix.graph.variable_of] = 1
    found, serial = Ldpc(h=h), Ldpc(h=h, z=1)
    assert (found.matrix.z, serial.matrix.z, parse_code(str(serial)).matrix.z) == (z, 1, 1)
    messages = np.random.default_rng(1).integers(0, 2, (8, code.k))
    assert np.array_equal(found.encode(messages), serial.encode(messages))


def test_small_double_circulants_are_left_alone():
    assert parse_code("ldpc:h=110100/011010/101001").matrix.z == 1


def test_scipy_is_imported_only_for_its_files():
    program = "import sys, fecgen.model as m; m.parse_code('ldpc:h=1101/0111'); assert 'scipy' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], check=True)


COORDINATES = "%%MatrixMarket matrix coordinate integer general\n"
REFUSED = [
    ("h.npy", lambda path: np.save(path, H / 2), "row 1, column 2: the entry 0.5 is not a whole number"),
    ("h.npy", lambda path: np.save(path, np.where(H, np.nan, 0)), "nan is not a whole number"),
    ("h.npy", lambda path: np.save(path, BASE), "shifts is given as base"),
    ("h.npy", lambda path: np.save(path, H[0]), r"has the shape \(30,\)"),
    ("h.npy", lambda path: np.save(path, H * 1j), "complex128"),
    ("h.npy", lambda path: np.save(path, H.astype(object)), "cannot read it as a .npy file"),
    ("h.npy", lambda path: np.save(path, H.T), "transpose=true"),
    ("h.npy", lambda path: None, "No such file"),
    ("h.npy", b"", "cannot read it as a .npy file"),
    ("h.npz", b"PK\x03\x04", "cannot read it as a .npz file"),
    ("h.npz", lambda path: np.savez(path, a=H, b=H), "holds the matrices a, b"),
    ("h.npz", lambda path: np.savez(path, G=H), "calls its matrix G"),
    ("h.mtx", market(SPARSE)[:-30], "cannot read it as Matrix Market"),
    ("h.mtx", f"{COORDINATES}1 3 2\n1 1 1\n1 1 1\n", "the entry 2 is not from 0 to 1"),
    ("h.mtx", f"{COORDINATES}1 3 1\n1 4 1\n", "cannot read it as Matrix Market"),
    ("h.mtx", f"{COORDINATES}900000 900000 1\n1 1 1\n", "limit is 131,072"),
    ("h.mtx", f"{COORDINATES}9000 9000 80000000\n1 1 1\n", "limit is 4,194,304"),
    ("h.mat", b"MATLAB 7.3 MAT-file".ljust(512), "save\\('-v7'"),
    ("h.mat", b"MATLAB 5.0 MAT-file", "cannot read it as a .mat file"),
    ("h.txt", octave("H", "sparse matrix", H).replace("\n5 1 1\n", "\n"), "announces 70 lines of 3, and 69"),
    ("h.txt", octave("H", "sparse matrix", H).replace("\n5 1 1\n", "\n16 1 1\n"), "outside the rows 1 to 15"),
    ("h.qc", QC.replace("6 3 5", "7 3 5"), "line 3: the header announces 7 columns"),
    ("h.qc", QC.replace("6 3 5", "6 4 5"), "announces 4 rows"),
    ("h.qc", QC.replace("6 3 5", "6 2 5"), "line 5: after the 2 rows"),
    ("h.qc", QC.replace("6 3 5", "6 3 4"), "line 4: 4 is no shift from 0 to 3"),
]


@pytest.mark.parametrize(("name", "content", "cause"), REFUSED, ids=[cause for *_, cause in REFUSED])
def test_a_bad_file_is_refused_with_its_cause(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(f"ldpc:h={saved(tmp_path, name, content)}")
