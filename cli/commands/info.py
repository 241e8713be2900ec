import click

from ..options import ascending_option, code_argument, elements_option, form_option, json_option
from ..printing import print_document, print_facts, print_json, progress_if_slow


@click.command("info")
@code_argument
@elements_option
@ascending_option
@form_option
@json_option
def command(code: str, elements: str | None, ascending: bool, form: str, as_json: bool) -> None:
    """Show a code's parameters and its cores.

    A short code also gets its matrices, its weights, its dual and the bounds.
    """
    from fecgen.teach import code_sheet
    from fecgen.teach.pages.formats import table_text

    with progress_if_slow("Analysing the code"):
        sheet = code_sheet(code, elements=elements, ascending=ascending)
    if as_json or form == "json":
        print_json(sheet.data)
    elif form == "text":
        print_facts({"code": sheet.subject, "title": sheet.title, **sheet.shown})
        for table in sheet.tables:
            print_document(f"\n{table_text(table, elements)}")
    else:
        print_document(getattr(sheet, form)())
