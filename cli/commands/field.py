import click

from ..options import form_option, json_option
from ..printing import print_document, progress_if_slow


@click.command("field")
@click.argument("field")
@form_option
@json_option
def command(field: str, form: str, as_json: bool) -> None:
    """Show a field's powers, logarithms, cyclotomic cosets and minimal polynomials.

    FIELD is a size, such as 16, 2^4 or GF(9); a binary polynomial, such as x^4+x^3+1; or keys as in a code string,
    such as q=9,field=x^2+2x+2 or field=0x11b,alpha=3.
    """
    from fecgen.teach import field_sheet

    with progress_if_slow("Tabulating the field"):
        document = getattr(field_sheet(field), "json" if as_json else form)()
    print_document(document)
