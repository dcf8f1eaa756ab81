"""How large a table may be. Past these, reading stops before memory runs out."""

from ...model.errors import InputError

MEGABYTES = 200
ROWS = 5_000_000
CELLS = 25_000_000


def check_size(place: str, size: int, limit: int, unit: str) -> None:
    """Refuse a file that has more than `limit` of `unit`."""
    if size > limit:
        raise InputError(
            f"{place} is too large: the limit is {limit:,} {unit}. "
            "Save only the rows and columns that are needed."
        )
