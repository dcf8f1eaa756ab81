"""Tell the user's own files from microsim's and from installed packages."""

import sysconfig
from functools import cache
from pathlib import Path

BUILT_IN = ("diseases", "populations")
ROOT = Path(__file__).resolve().parents[2]  # holds microsim and those two
_PYTHON = [Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib")]


def is_ours(file: str) -> bool:
    """Whether it came with microsim. A module's name cannot tell: users have a `diseases` too."""
    return any(Path(file).resolve().is_relative_to(ROOT / name) for name in ("microsim", *BUILT_IN))


def is_users(file: str) -> bool:
    """Whether it is neither ours nor installed."""
    return not (is_installed(file) or is_ours(file))


@cache
def is_installed(file: str) -> bool:
    """Whether it belongs to Python or to a package, wherever pip has put that."""
    path = Path(file)
    return any(map(path.is_relative_to, _PYTHON)) or any(
        part in ("site-packages", "dist-packages") for part in path.parts
    )
