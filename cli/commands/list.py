import click

from ..options import json_option
from ..printing import print_json, print_table, progress_bar, progress_if_slow


@click.command("list")
@click.argument("pattern", default="")
@click.option("--length", type=int, metavar="N", help="List the factors of x^N - 1 and the cyclic codes of length N.")
@click.option("-q", "--q", type=int, metavar="Q", help="With --length: the size of the field (default: 2).")
@click.option("-k", "--k", type=int, metavar="K", help="With --length: only the codes of this dimension.")
@json_option
def command(pattern: str, length: int | None, q: int | None, k: int | None, as_json: bool) -> None:
    """List the presets, or the cyclic codes of a length.

    PATTERN is a family, or a part of a name or description.
    """
    if length is None and (q, k) != (None, None):
        raise click.UsageError("-q and -k go with --length")
    if length is None:
        _list_presets(pattern, as_json)
    elif pattern.lower() not in ("", "cyclic"):
        raise click.UsageError("--length lists cyclic codes, and takes no PATTERN")
    else:
        _list_cyclic(length, 2 if q is None else q, k, as_json)


def _list_presets(pattern: str, as_json: bool) -> None:
    from fecgen.model import list_presets
    from fecgen.model.codes.registry import families

    presets = list_presets(pattern)
    if as_json:
        print_json(
            [{"name": p.name, "title": p.title, "aliases": list(p.aliases), "example": p.example} for p in presets]
        )
    elif presets:
        print_table(("Preset", "Code"), [(preset.example, preset.title) for preset in presets])
    else:
        family = families().get(pattern.lower())
        keys = f" The family {family.family} has the keys {', '.join(family.keys)}." if family else ""
        click.echo(f"No preset matches {pattern!r}.{keys}", err=True)


def _list_cyclic(length: int, q: int, k: int | None, as_json: bool) -> None:
    from fecgen.model import Field, list_cyclic_codes
    from fecgen.model.algebra.factors import factor_cycle

    with progress_if_slow("Factoring"):
        factors = factor_cycle(Field(q), length)
    if not as_json:  # worth having even if the codes are too many to list
        product = " ".join(f"({factor})" + f"^{repeats}" * (repeats > 1) for factor, repeats in factors)
        click.echo(f"x^{length} - 1 = {product} over {Field(q)}\n")
    with progress_if_slow("Listing the codes"):
        codes = list_cyclic_codes(length, q=q, k=k)
    rows = []
    with progress_bar() as progress:
        for done, code in enumerate(codes):
            progress("Finding distances", done, len(codes))
            facts = {"k": code.k, "distance": code.distance, "distance_is_exact": code.distance_is_exact, "t": code.t}
            rows.append({"code": code.short_name, **facts, "g": str(code.generator)})
    if as_json:
        listed = [{"factor": str(factor), "multiplicity": repeats} for factor, repeats in factors]
        print_json({"n": length, "q": q, "factors": listed, "codes": rows})
    elif rows:
        print_table(
            ("Code", "k", "d", "t", "g(x)"),
            [
                (r["code"], r["k"], f"{'' if r['distance_is_exact'] else '>='}{r['distance']}", r["t"], r["g"])
                for r in rows
            ],
        )
    else:
        click.echo(f"No cyclic code of length {length} has {'0 < k < n' if k is None else f'k={k}'}.", err=True)
