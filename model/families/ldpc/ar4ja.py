"""The AR4JA codes of CCSDS 131.0-B: a protograph whose blocks are sums of permutations of M bits."""

from collections.abc import Mapping, Sequence

from ...codes.settings import Settings
from ...errors import InputError
from .encoding import Table
from .matrix import CheckMatrix, Circulant

#: The words of each line of a table.
Lines = Sequence[Sequence[str]]

#: By code rate, the columns of circulants that hold the message. A circulant has M / 4 rows.
MESSAGE_COLUMNS = {"1/2": 8, "2/3": 16, "4/5": 32}
BLOCK_SIZES = (1024, 4096, 16384)
_PARITY_COLUMNS = 12
_PUNCTURED_COLUMNS = 4
#: The sizes of a circulant for which the standard lists phi.
_TABULATED = (32, 64, 128, 256, 512, 1024, 2048)


def _lifting_sizes(rate: str) -> list[int]:
    return [k // MESSAGE_COLUMNS[rate] for k in BLOCK_SIZES]


def _circulant(block: int, permutation: int, quarter: int, z: int, permutations: Lines) -> Circulant:
    """A permutation maps quarter j of its rows onto quarter theta + j of its columns, shifted by phi(j, M)."""
    if permutation == 0:
        return Circulant(4 * block + quarter, 0)
    theta, *phi = permutations[permutation - 1]
    shift = int(phi[quarter].split(",")[_TABULATED.index(z)])
    return Circulant(4 * block + (int(theta) + quarter) % 4, shift)


def ar4ja_table(rate: str, z: int | None, tables: Mapping[str, Lines]) -> Table:
    """A lower rate has only the last columns of the protograph. Without `z`, k is 1,024."""
    sizes = _lifting_sizes(rate)
    z = sizes[0] if z is None else z
    if z not in sizes:
        raise InputError(f"ccsds-ar4ja-{rate} has circulants of z={' or '.join(map(str, sizes))}, not {z}")
    columns = MESSAGE_COLUMNS[rate] + _PARITY_COLUMNS
    rows = []
    permutations = tables["ar4ja-permutations"]
    for line in tables["ar4ja-protograph"]:
        blocks = enumerate(line[-columns // 4 :])
        terms = [(block, int(term)) for block, entry in blocks if entry != "-" for term in entry.split("+")]
        for quarter in range(4):
            rows.append(sorted(_circulant(block, term, quarter, z, permutations) for block, term in terms))
    return Table(CheckMatrix(rows, columns, z))


def ar4ja_settings(rate: str, settings: Settings) -> dict[str, str]:
    """`k`, `n` or `z` chooses the block size. The last M columns are never sent."""
    z = _chosen_size(rate, settings)
    end = MESSAGE_COLUMNS[rate] + _PARITY_COLUMNS
    return {"z": str(z), "puncture": f"{(end - _PUNCTURED_COLUMNS) * z}-{end * z - 1}"}


def _chosen_size(rate: str, settings: Settings) -> int:
    sizes = _lifting_sizes(rate)
    if "z" in settings:
        return settings.integer("z")
    if "k" in settings:
        k = settings.integer("k")
        if k not in BLOCK_SIZES and ("shorten" not in settings or k > BLOCK_SIZES[-1]):
            raise InputError(f"the AR4JA codes have k=1024, 4096 or 16384, not {k}; shorten gives a size in between")
        return next(z for z, size in zip(sizes, BLOCK_SIZES) if k <= size)
    sent_columns = MESSAGE_COLUMNS[rate] + _PARITY_COLUMNS - _PUNCTURED_COLUMNS
    return next((z for z in sizes if z * sent_columns == settings.integer("n", 0)), sizes[0])
