import os
import shutil
import subprocess
import sys
from pathlib import Path

import microsim
from microsim.engines.compiled import jit

# A kernel in miniature, whose constant comes from another file.
PROBE = """
from microsim.engines.compiled.jit import cached, source_fingerprint
from microsim.engines.validation import MOST_EVENTS

def kernel(fingerprint):
    return cached(lambda: (MOST_EVENTS, fingerprint))

probe = kernel(source_fingerprint())
print(probe()[0], len(probe.stats.cache_hits))
"""


def copy_of_the_package(folder):
    ignored = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(Path(microsim.__file__).parent, folder / "microsim", ignore=ignored)


def test_every_file_of_the_kernel_is_in_its_fingerprint(tmp_path, monkeypatch):
    package = copy_of_the_package(tmp_path)
    monkeypatch.setattr(jit, "__file__", str(package / "engines/compiled/jit.py"))
    files = [*package.glob("engines/compiled/**/*.py"), package / "engines/random_streams.py"]
    fingerprints = {jit.source_fingerprint()}
    for file in files:
        file.write_bytes(file.read_bytes() + b"\n")
        fingerprints.add(jit.source_fingerprint())
    assert len(fingerprints) == len(files) + 1


def test_a_folder_that_cannot_hold_the_cache_still_caches_until_another_file_changes(tmp_path):
    validation = copy_of_the_package(tmp_path) / "engines/validation.py"
    (tmp_path / "probe.py").write_text(PROBE)
    (tmp_path / "__pycache__").touch()  # unlike a folder's permissions, this stops root too
    settings = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    settings |= dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "home"))

    def limit_and_hits():
        printed = subprocess.check_output([sys.executable, "probe.py"], cwd=tmp_path, env=settings)
        return tuple(map(int, printed.split()))

    limit, hits = limit_and_hits()
    assert (hits, limit_and_hits()) == (0, (limit, 1))
    validation.write_bytes(validation.read_bytes() + b"MOST_EVENTS += 1\n")
    assert limit_and_hits() == (limit + 1, 0)
