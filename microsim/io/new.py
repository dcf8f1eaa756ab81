"""Write a small working model to start from."""

from importlib.resources import files

from ..atomic_write import PathLike, checked_destination, write_whole
from ..model.errors import InputError
from .model_workbook.template import workbook_bytes


def write_template(path: PathLike) -> None:
    """Write a commented model as a `.py` or an `.xlsx` file. An existing file is left alone."""
    file = checked_destination(path, (".py", ".xlsx"))
    if file.exists():
        raise InputError(f"{path} exists already. Choose another name, or remove it first.")
    if file.suffix.lower() == ".xlsx":
        write_whole(file, workbook_bytes())
    else:
        starter = files(__package__).joinpath("starter.py").read_text(encoding="utf-8")
        write_whole(
            file,
            starter.replace("THIS_FILE", file.stem.replace("\\", "").replace('"', "")).encode(),
        )
