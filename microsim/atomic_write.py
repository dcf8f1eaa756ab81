"""Write a file whole, or not at all."""

import os
import shutil
import uuid
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from .model.errors import InputError

PathLike = str | os.PathLike[str]


def checked_destination(path: PathLike, endings: Collection[str]) -> Path:
    """A path at which a file with one of these endings can be written."""
    file = Path(path).expanduser()
    if file.suffix.lower() not in endings:
        raise InputError(f"Cannot save as {path}: the name must end in {' or '.join(endings)}.")
    real = Path(os.path.realpath(file))
    try:
        if real.exists() and not real.is_file():
            raise InputError(f"Cannot save as {path}: it is a folder or a device, not a file.")
        if not real.parent.is_dir():
            raise InputError(f"Cannot save as {path}: there is no folder {real.parent}.")
        if not all(os.access(place, os.W_OK) for place in (real.parent, real) if place.exists()):
            raise InputError(f"Cannot save as {path}: it, or its folder, is read-only.")
    except OSError as error:
        raise InputError(f"Cannot save as {path}: {error.strerror}.") from None
    return file


def write_whole(path: Path, content: bytes) -> None:
    """Write beside the file and then swap, so that a failure leaves the earlier file as it was."""
    real = Path(os.path.realpath(path))  # write through a link, rather than replace it
    draft = real.with_name(f".microsim-{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # there may be no earlier file, or no modes on this disk
            shutil.copymode(real, draft)
        os.replace(draft, real)
    except OSError as error:
        hint = " If another program has it open, close it." * isinstance(error, PermissionError)
        raise InputError(
            f"Cannot save as {path}: {error.strerror or error}. Nothing was changed.{hint}"
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
