"""How the kernel is compiled."""

from collections.abc import Callable
from hashlib import blake2b
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from .disk_cache import kept_on_disk

F = TypeVar("F", bound=Callable[..., Any])

# The files outside this folder whose constants are compiled into the kernel.
CONSTANTS = (
    "engines/random_streams.py",
    "engines/validation.py",
    "engines/tables/tables.py",
    "model/units.py",
)
# The kernel allocates nothing. Without Numba's reference counting, passing arrays about is free.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def inlined(function: F, **options: Any) -> F:
    """A piece of the kernel that is copied into its callers."""
    return shared(function, forceinline=True, **options)


def shared(function: F, **options: Any) -> F:
    """A piece of the kernel that is too large to copy into each caller."""
    piece = numba.njit(function, no_cpython_wrapper=True, **_OPTIONS, **options)
    template_for, hints = piece.get_call_template, list(function.__annotations__.values())

    def with_plain_integers(kinds: Any, keywords: Any) -> Any:
        """Numba would compile the piece again for each width of integer, and each constant."""
        plain = (numba.int64 if hints[place] is int else kind for place, kind in enumerate(kinds))
        return template_for(tuple(plain), keywords)

    piece.get_call_template = with_plain_integers
    return cast(F, piece)


def spliced(function: F) -> F:
    """A piece that calls large ones. Compiled by itself, it would compile them all over again."""
    return cast(F, numba.njit(function, inline="always", **_OPTIONS))


def cached(function: F, **options: Any) -> F:
    """A way into the kernel, compiled once and kept on disk."""
    return cast(F, kept_on_disk(function, **_OPTIONS, **options))


def directly(kernel: F) -> F:
    """For calls whose types never change. Numba takes long to work out those of a named tuple."""
    entry = None

    def call(*arguments: Any) -> Any:
        nonlocal entry
        entry = entry or cast(Any, kernel).compile(tuple(map(numba.typeof, arguments)))
        return entry(*arguments)

    return kernel if numba.config.DISABLE_JIT else cast(F, call)


def source_fingerprint() -> int:
    """Numba's cache watches one file. A function that closes over this watches the whole kernel."""
    folder = Path(__file__).parent
    files = [*sorted(folder.rglob("*.py")), *(folder.parents[1] / name for name in CONSTANTS)]
    digest = blake2b(b"".join(file.read_bytes() for file in files), digest_size=7)
    return int.from_bytes(digest.digest(), "little")
