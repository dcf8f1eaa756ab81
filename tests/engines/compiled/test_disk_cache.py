import importlib.util

import pytest
from numba.core.caching import IndexDataCacheFile

KERNEL = """
from microsim.engines.compiled.disk_cache import kept_on_disk

def answer():
    return {}

kernel = kept_on_disk(answer)
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """What a new run's kernel answers, and whether it came from the cache."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    path = tmp_path / "kernel.py"

    def start(new_answer=None):
        if new_answer is not None:
            path.write_text(KERNEL.format(new_answer))
        spec = importlib.util.spec_from_file_location("kernel", path)
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        return module.kernel(), bool(module.kernel.stats.cache_hits)

    return start


def test_a_failed_write_after_an_upgrade_does_not_bring_back_the_old_kernel(start, monkeypatch):
    def full(*_):
        raise OSError(27, "File too large")

    assert [start(1), start()] == [(1, False), (1, True)]
    with monkeypatch.context() as patch:
        patch.setattr(IndexDataCacheFile, "_save_data", full)
        assert start(22) == (22, False)
    assert [start(), start()] == [(22, False), (22, True)]


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        *((suffix, lambda _: b"") for suffix in ("nbi", "nbc")),
        *((suffix, lambda content: content[: len(content) // 2]) for suffix in ("nbi", "nbc")),
        ("nbc", flipped),
    ],
)
def test_a_damaged_file_is_rebuilt(start, tmp_path, suffix, damage):
    start(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [start(), start()] == [(1, False), (1, True)]
