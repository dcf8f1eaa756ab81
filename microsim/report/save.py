"""Save any result, in the format that the file's name asks for."""

from pathlib import Path

from ..atomic_write import PathLike, checked_destination, write_whole
from ..io.saved.contents import contents_of
from ..io.saved.csv_file import as_csv
from ..io.saved.json_file import as_json

ENDINGS = (".csv", ".xlsx", ".json", ".html")


def check_destination(path: PathLike) -> Path:
    """Refuse a path at which no result could be saved."""
    return checked_destination(path, ENDINGS)


def save(result: object, path: PathLike) -> None:
    """Save the result of any analysis as .csv, .xlsx, .json or .html.

    Each records the version, model, parameters, seed and engine. CSV holds the summary; a workbook
    adds the further tables; a page adds the plots; `load_result` opens the JSON. If the write
    fails or is interrupted, an earlier file of that name is left as it was.
    """
    file = check_destination(path)
    write_whole(file, _content(result, file.suffix.lower()))


def _content(result: object, ending: str) -> bytes:
    if ending == ".xlsx":  # openpyxl and Matplotlib are slow to load
        from ..io.saved.xlsx_file import as_workbook

        return as_workbook(contents_of(result))
    if ending == ".html":
        from .result_page import as_page

        return as_page(result)
    return as_json(result) if ending == ".json" else as_csv(contents_of(result))
