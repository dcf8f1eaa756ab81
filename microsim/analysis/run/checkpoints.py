"""A folder that keeps a run's finished batches, so that the run can resume.

Format 1 is `run.json`, which says what run it is, and a NumPy `.npz` file for each batch, named
after its first and last person. Nothing is pickled. Every later release must read it.
"""

import inspect
import io
import json
import os
import re
import sys
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from ...atomic_write import write_whole
from ...engines.blueprint import Blueprint
from ...engines.lives import Occupancy, Simulator
from ...engines.totals import Moments, Totals
from ...model.errors import InputError
from ...model.libraries import is_ours
from ...model.outcomes import TOTALS
from ...version import __version__
from ..core.provenance import Setup
from .model_digests import COSMETIC, changed_inputs, inputs_of

FORMAT = 1
MANIFEST = "run.json"
_NOT_MODELS = {"microsim", *sys.stdlib_module_names} - {"__main__"}


class RunFolder:
    """An empty folder, or one that holds this very run. Any other is refused."""

    def __init__(
        self, path: str | os.PathLike[str], simulator: Simulator, exact: Totals | None
    ) -> None:
        self.path = Path(path)
        self._is_built_in = _is_built_in(type(simulator.blueprint.model))
        self._is_sure = True
        self.warnings: tuple[str, ...] = ()
        ours = json.loads(json.dumps(_manifest(simulator, exact)))
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._names = {file.name for file in self.path.iterdir() if file.name[0] != "."}
        except OSError as error:
            raise InputError(f"'{path}' cannot be used as a folder: {error.strerror}.") from None
        if not self._names:
            write_whole(self.path / MANIFEST, json.dumps(ours, indent=1).encode())
        elif MANIFEST not in self._names:
            raise InputError(f"The folder '{path}' has files but no {MANIFEST}. Give an empty one.")
        self.block_size: int = self._checked(ours)

    def __contains__(self, batch: range) -> bool:
        """Whether the batch was there when the folder was opened."""
        return _file_name(batch) in self._names

    def save(self, batch: range, moments: Moments) -> None:
        """Keep a batch, whose labels are plain."""
        names = {"columns": moments.columns, "labels": [o.labels for o in moments.occupancy]}
        arrays: dict[str, Any] = {
            "names": np.array(json.dumps(names)),
            "people": np.array([batch.start, batch.stop]),
            "means": moments.means,
            "squares": moments.squares,
            "products": moments.products,
            **{f"occupancy_{s}": o.counts for s, o in enumerate(moments.occupancy)},
        }
        np.savez_compressed(content := io.BytesIO(), **arrays)
        write_whole(self.path / _file_name(batch), content.getvalue())

    def load(self, batch: range) -> Moments:
        """A batch that was kept."""
        path = self.path / _file_name(batch)
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                if arrays["people"].tolist() == [batch.start, batch.stop]:
                    return _moments(len(batch), arrays)
        except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile, zlib.error):
            pass
        raise InputError(f"'{path}' is damaged. Delete it, and those people will be run again.")

    def refusal(self, reason: str) -> InputError:
        """The error for a folder of another run."""
        return InputError(
            f"The folder '{self.path}' holds another run: {reason}. Repeat that run as it was, "
            "or give an empty folder."
        )

    def warn_if_unsure(self) -> None:
        """Say so if kept people are about to be used on little evidence."""
        if not self._is_sure:
            self.warnings = (
                f"The run in '{self.path}' goes on, but it has no cohort answer to compare with "
                "this model's. Its first people live the same lives, which may not show a change "
                "to something rare. If the model or a file that it reads has changed, start again "
                "in an empty folder.",
            )
            warnings.warn(self.warnings[0], stacklevel=1)  # now too, before the work is done

    def other_lives(self, evidence: str) -> InputError:
        """The error for a run whose people no longer live as they did."""
        if self._written_by == __version__:
            return self.refusal(evidence)
        return InputError(
            f"The run in '{self.path}' cannot go on. microsim {self._written_by} began it, and "
            f"its people lived other lives than they do in {__version__}: either a correction "
            "applies to this model, or a table or file that it uses has changed. The folder is "
            "left as it was. Start again in an empty one."
        )

    def _checked(self, ours: Mapping[str, Any]) -> int:
        try:
            theirs = json.loads((self.path / MANIFEST).read_bytes())
            is_newer = theirs["format"] > FORMAT
            self._written_by = str(theirs.get("version"))
            reason, change = (None, None) if is_newer else self._compared(theirs, ours)
            block_size = 1 if is_newer else max(int(theirs["block_size"]), 1)
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                f"'{self.path / MANIFEST}' is damaged, or is not microsim's. Give an empty folder."
            ) from None
        if is_newer:
            raise InputError(f"A later microsim wrote the folder '{self.path}'. Upgrade this one.")
        if reason is not None:
            raise self.refusal(reason)
        if change is not None:
            raise self.other_lives(change)
        return block_size

    def _compared(
        self, theirs: Mapping[str, Any], ours: Mapping[str, Any]
    ) -> tuple[str | None, str | None]:
        """What makes it another run, and what shows that the model gives other lives."""
        is_same = _has_same_answer(theirs, ours)
        self._is_sure = bool(is_same)
        # A release may reword its own models. Their cohort and first batch show if that mattered.
        is_reworded = self._is_built_in and theirs["version"] != ours["version"]
        reason = next(_differences(theirs, ours, is_reworded, bool(is_same)), None)
        if is_same is None and not is_reworded:
            for name in changed_inputs(theirs.get("inputs", {}), ours["inputs"])[:1]:
                reason = reason or f"'{name.lstrip('_')}', which the model uses, has changed"
        change = "its exact answer differs, so a table or file that the model uses has changed"
        return reason, change if is_same is False else None


def _file_name(batch: range) -> str:
    return f"people-{batch.start:012d}-{batch.stop - 1:012d}.npz"


def _moments(people: int, arrays: Mapping[str, Any]) -> Moments:
    names = json.loads(str(arrays["names"]))
    occupancy = [
        Occupancy(_tuples(labels), arrays[f"occupancy_{strategy}"])
        for strategy, labels in enumerate(names["labels"])
    ]
    means, squares, products = (arrays[name] for name in ("means", "squares", "products"))
    return Moments(people, tuple(names["columns"]), means, squares, products, occupancy, {})


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _manifest(simulator: Simulator, exact: Totals | None) -> dict[str, Any]:
    setup = Setup.of(simulator.blueprint.model)
    return {
        "format": FORMAT,
        "version": setup.version,
        "model": setup.model,
        "engine": simulator.name,
        "seed": simulator.seed,
        "strategies": [strategy.text for strategy in simulator.strategies],
        "block_size": simulator.block_size,
        "parameters": dict(setup.parameters),
        "settings": {k: v for k, v in setup.settings.items() if k not in COSMETIC},
        "source": _source_digest(simulator.blueprint),
        # These catch a change in what the model reads: a life table, a data file, a neighbour.
        "cohort": exact and [exact.mean(column).tolist() for column in TOTALS],
        "grid_step": exact and exact.grid_step,
        "columns": exact and {column: exact.mean(column).tolist() for column in exact.columns},
        "own_source": _source_digest(simulator.blueprint, with_built_in=False),
        "inputs": inputs_of(simulator.blueprint),
    }


def _differences(
    theirs: Mapping[str, Any], ours: Mapping[str, Any], is_reworded: bool, has_same_answer: bool
) -> Iterator[str]:
    for key in ("model", "engine", "seed", "strategies"):
        if theirs[key] != ours[key]:
            yield f"it has {key} {theirs[key]!r}, not {ours[key]!r}"
    if is_reworded and has_same_answer:
        return
    for group in ("parameters", "settings"):  # a later release may have more settings
        for name, value in theirs[group].items():
            now = ours[group].get(name, value)
            if _without_addresses(value) != _without_addresses(now):
                yield f"it has {name} = {value}, not {now}"
    # A user's model may extend a built-in one, which a later release may reword.
    key = "own_source" if theirs["version"] != ours["version"] else "source"
    key = key if key in theirs else "source"
    if theirs[key] != ours[key] and not is_reworded:
        yield "the model's source code has changed since"


def _has_same_answer(theirs: Mapping[str, Any], ours: Mapping[str, Any]) -> bool | None:
    """Whether the cohorts agree in every count, cost and outcome; None if they cannot tell."""
    is_same_release = theirs["version"] == ours["version"]
    if not (theirs["cohort"] and ours["cohort"]):
        return False if is_same_release and (theirs["cohort"] or ours["cohort"]) else None
    pairs = [(theirs["cohort"], ours["cohort"])]
    if then := theirs.get("columns"):
        pairs += [(then.get(c, 0), ours["columns"].get(c, 0)) for c in then | ours["columns"]]
    if np.shape(pairs[0][0]) != np.shape(pairs[0][1]):
        return False
    if all(np.allclose(then, now, rtol=1e-9, atol=0) for then, now in pairs):
        return True
    # Another release may lay out the cohort's grid in another way, which changes no life.
    return None if (theirs["grid_step"] or ours["grid_step"]) and not is_same_release else False


def _without_addresses(value: Any) -> Any:
    return re.sub(r" at 0x\w+|microsim_user_\w+\.", "", value) if isinstance(value, str) else value


def _is_built_in(cls: type) -> bool:
    file = getattr(sys.modules.get(cls.__module__), "__file__", None)
    return file is not None and is_ours(file) and cls.__module__.partition(".")[0] != "microsim"


def _source_digest(blueprint: Blueprint, *, with_built_in: bool = True) -> str:
    classes = (*type(blueprint.model).__mro__, *blueprint.person_type.__mro__)
    own = (c for c in classes if c.__module__.partition(".")[0] not in _NOT_MODELS)
    sources = (_source(cls) for cls in own if with_built_in or not _is_built_in(cls))
    return sha256("".join(dict.fromkeys(sources)).encode()).hexdigest()


def _source(cls: type) -> str:
    """The class's whole file; but of a script, which also holds the call to run, only the class."""
    try:
        if cls.__module__ == "__main__":
            return inspect.getsource(cls)
        return Path(inspect.getfile(cls)).read_text("utf-8", "replace")
    except (OSError, TypeError):  # typed at a prompt: the other checks must do
        return ""
