"""The sizes of the LDPC codes of 5G NR, as 3GPP TS 38.212 chooses them."""

from ...codes.settings import Settings
from ...errors import InputError, check_range

#: For each lifting size, the set that it belongs to.
LIFTINGS = {
    start << doubled: number
    for number, start in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for doubled in range(8)
    if start << doubled <= 384
}
#: The columns of the message and of the whole, by base graph.
BASE_GRAPHS = {1: (22, 68), 2: (10, 52)}
_LONGEST = {graph: message * max(LIFTINGS) for graph, (message, _) in BASE_GRAPHS.items()}
#: The rows of a base graph that every code rate uses.
LEAST_LAYERS = 4
#: Two columns of the least lifting size, which are punctured.
_SHORTEST = 4


def check_lifting_size(z: int) -> None:
    if z not in LIFTINGS:
        nearest = sorted(sorted(LIFTINGS, key=lambda size: abs(size - z))[:2])
        raise InputError(f"5G has no lifting size z={z}; the nearest are {nearest[0]} and {nearest[1]}")


def nr_of_size(n: int, k: int) -> str | None:
    """The code string of 5G's code with these sizes, if it has one."""
    for graph, (message, whole) in BASE_GRAPHS.items():
        if k % message == 0 and k // message in LIFTINGS and n * message == k * (whole - 2):
            return f"nr-ldpc:bg={graph},z={k // message}"
    return None


def nr_settings(settings: Settings) -> dict[str, str]:
    """The first two columns are never sent, and nor is the filler. `n` keeps the first so many of the others.

    `layers` keeps so many columns of parity.
    """
    graph = settings.integer("bg") if "bg" in settings else _base_graph(settings)
    check_range("bg", graph, 1, 2)
    z = settings.integer("z") if "z" in settings else _lifting_size(graph, settings.integer("k"))
    check_lifting_size(z)
    message, whole = (columns * z for columns in BASE_GRAPHS[graph])
    filler = _filler_bits(settings, message, z)
    most = whole - 2 * z - filler
    layers = settings.integer("layers", (whole - message) // z)
    check_range("layers", layers, LEAST_LAYERS, (whole - message) // z)
    sent = most - (whole - message - layers * z)
    if "layers" not in settings:
        sent = settings.integer("n", most)
    if sent > most:
        raise InputError(
            f"n={sent} is above the limit of {most:,} bits that bg={graph},z={z} has to send; "
            f"5G would repeat bits, which nr-ldpc does not, so the nearest is n={most}"
        )
    check_range("n", sent, message - filler + 1, most)
    punctured = [f"0-{2 * z - 1}", *([f"{whole - most + sent}-{whole - 1}"] if sent < most else [])]
    shortened = {"shorten": f"{message - filler}-{message - 1}"} if filler else {}
    return {"table": f"nr-bg{graph}", "z": str(z), "puncture": "/".join(punctured), **shortened}


def _base_graph(settings: Settings) -> int:
    """Clause 7.2.2, with k for the size of the transport block. Without `n`, the code rate is the lowest."""
    k = settings.integer("k")
    n = settings.integer("n", 5 * k)
    is_short = k <= 292
    is_medium = k <= 3824 and 100 * k <= 67 * n
    has_low_rate = k <= _LONGEST[2] and 4 * k <= n
    return 2 if is_short or is_medium or has_low_rate else 1


def _lifting_size(graph: int, k: int) -> int:
    """Clause 5.2.2: the least for which K_b columns hold the message."""
    check_range("k", k, _SHORTEST, _LONGEST[graph])
    columns = BASE_GRAPHS[graph][0]
    if graph == 2 and k <= 640:
        columns = 9 if k > 560 else 8 if k > 192 else 6
    return min(z for z in LIFTINGS if columns * z >= k)


def _filler_bits(settings: Settings, message: int, z: int) -> int:
    if "k" in settings and "filler" not in settings and "shorten" not in settings:
        check_range("k", settings.integer("k"), 2 * z, message)
        return message - settings.integer("k")
    filler = settings.integer("filler", 0)
    check_range("filler", filler, 0, message - 2 * z)
    return filler
