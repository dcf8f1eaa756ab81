"""Make Numba's cache on disk safe against failed writes and damaged files."""

import pickle
from contextlib import suppress
from hashlib import blake2b
from typing import Any

import numba
from numba.core.serialize import dumps


def kept_on_disk(function: Any, **options: Any) -> Any:
    """The function, compiled on first use and then kept."""
    try:
        compiled = numba.njit(function, cache=True, **options)
    except RuntimeError:  # nowhere to write: compile on each run
        return numba.njit(function, **options)
    if not numba.config.DISABLE_JIT:
        compiled._cache._cache_file = _CheckedFiles(compiled._cache._cache_file)
    return compiled


class _CheckedFiles:
    """Numba writes its index before the code, and reuses the names of old files.

    So after a failed write the index leads to an older kernel. Here each file says what it was
    compiled from and has a checksum, and any other is compiled again.
    """

    def __init__(self, files: Any) -> None:
        self._files = files
        self._made_by = numba.__version__, files._source_stamp

    def load(self, key: Any) -> Any:
        try:
            found = self._files.load(key)
            if found is not None and blake2b(found[1]).digest() == found[0]:
                made_by, made_for, code = pickle.loads(found[1])
                return code if (made_by, made_for) == (self._made_by, key) else None
        except Exception:  # a damaged pickle can raise anything
            self.flush()
        return None

    def save(self, key: Any, code: Any) -> None:
        content = dumps((self._made_by, key, code))
        with suppress(Exception):  # a full disk costs the next run some time, and this one nothing
            self._files.save(key, (blake2b(content).digest(), content))

    def flush(self) -> None:
        with suppress(OSError):
            self._files.flush()
