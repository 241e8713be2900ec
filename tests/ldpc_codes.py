"""The LDPC codes that several tests use."""

import random
from fractions import Fraction

from fecgen.hdl.families.ldpc.folding import Folding
from fecgen.hdl.families.ldpc.payloads import Payloads
from fecgen.hdl.families.ldpc.schedule import Schedule
from fecgen.model import InputError, parse_code

SMALL = "ldpc:base=0 1 2 0 -1 3/0 2 0 -1 1 0/5 -1 4 0 0 2,z=6,iterations=3"


def is_ldpc(vector):
    return not any(other in vector["table"] for other in ("turbo", "polar"))


def name_of(vector):
    """The preset for an outside vector."""
    table, n, k = vector["table"], vector["n"], vector["k"]
    family = table.rstrip("-0123456789")
    return {
        "wifi": f"wifi-{n}-{Fraction(k, n)}",
        "ccsds-tc": f"ccsds-tc-{n}",
        "ccsds-ar4ja": f"ccsds-ar4ja-{Fraction(k, n)}",
        "ccsds-c": "ccsds-c2" if n == 8176 else "ccsds-c2-8160",
        "nr-bg": f"nr-ldpc:bg={table[-1]},z={vector.get('z')}",
        "dvb-s": "dvb-s2-ldpc-1/2" if n == 64800 else "dvb-s2-ldpc-short-1/2",
        "gps-l1c": table,
        "ft": "ft8",
    }[family]


def random_code(seed):
    """Any small base matrix: with double circulants, dependent rows, puncturing and shortening."""
    rng = random.Random(seed)
    while True:
        z, rows = rng.choice([1, 2, 3, 4, 6, 8, 12]), rng.randint(1, 4)
        columns = rows + rng.randint(1, 4) + 4 * (z == 1)
        weights = [rng.choices([0, 1, 2, 3], [6, 10, 2, 1], k=columns) for _ in range(rows)]
        shifts = (("+".join(map(str, rng.sample(range(z), min(z, it)))) or "-1" for it in row) for row in weights)
        keys = {"base": "/".join(map(" ".join, shifts)), "z": z, "iterations": rng.randint(1, 4)}
        keys |= {"llr": rng.choice([2, 3, 4, 5, 5, 6, 8]), "headroom": rng.randint(0, 1)}
        for key, starts in (("shorten", [0, 1, z]), ("puncture", [0, (columns - 1) * z, rng.randrange(columns * z)])):
            if rng.random() < 0.35:
                start = rng.choice(starts)
                keys[key] = f"{start}-{start + rng.choice([0, 1, z - 1])}"
        keys |= {"tail": rng.randint(1, 4)} if rng.random() < 0.2 else {}
        try:
            return parse_code("ldpc:" + ",".join(f"{key}={value}" for key, value in keys.items()))
        except InputError:
            continue


def with_random_message(code, seed):
    """The code with its message in other columns, and those columns. For an odd seed they are in rising order."""
    rng = random.Random(seed)
    columns = sorted(set(range(code.matrix.n)) - set(code.frame.shortened))
    positions = rng.sample(columns, code.k)
    try:
        parse_code(f"{code},message={'/'.join(map(str, positions))}")
    except InputError as error:
        positions = parse_code(f"{code},message={str(error).partition('message=')[2]}").frame.message.tolist()
        rng.shuffle(positions)
    positions = sorted(positions) if seed % 2 else positions
    return parse_code(f"{code},message={'/'.join(map(str, positions))}"), positions


def payloads_of(text=SMALL, parallel=0):
    """What a unit of the layered decoder is built from."""
    return Payloads(Schedule.of(Folding.of(parse_code(text), parallel)))


def ones_complement(message, bits):
    return int(message) if message >= 0 else (int(message) - 1) % (1 << bits)


def words_of(folding, values):
    """The words of the posterior RAM that hold these values of the codeword's positions, by the model's layout."""
    matrix = folding.code.matrix
    return {
        folding.word(column, fold): [int(values[position]) for position in positions[fold :: folding.folds]]
        for column, positions in enumerate(matrix.positions)
        for fold in range(folding.folds)
    }
