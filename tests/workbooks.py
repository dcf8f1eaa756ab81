"""Write model workbooks for tests."""

from microsim.io.model_workbook.template import TEMPLATE, workbook_bytes


def write_workbook(path, **sheets):
    """Each sheet is a list of rows, its headings first."""
    laid_out = {name: (dict.fromkeys(rows[0], ""), rows[1:]) for name, rows in sheets.items()}
    path.write_bytes(workbook_bytes(laid_out))
    return path


def template_sheets():
    """The template, as lists that a test may change."""
    return {name: [list(headings), *map(list, rows)] for name, (headings, rows) in TEMPLATE.items()}
