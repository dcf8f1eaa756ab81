"""Take draws through the cohort engine together, without trusting model code with arrays."""

import time
import traceback
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...engines.arrays import Integers
from ...engines.blueprint import Blueprint
from ...engines.cohort.vectorised.engine import Batch, many_draws, one_draw
from ...model.errors import InputError, TooLargeError
from ...model.interventions.strategy import Strategy
from ...model.outcomes import TOTALS
from .draw_arrays import Masks, noting_comparisons
from .outcomes import BlockOutcomes
from .values import Values

MOST_NUMBERS = 40_000_000  # in a batch's series; with their copies, about 1 GB
MOST_DRAWS = 50_000  # in a batch
FEW = 3  # plain runs of so few draws cost no more than a batch and its witnesses


class Batcher:
    """Runs draws as arrays where it can, and one at a time where it must.

    Every batch carries two witnesses, made-up draws with each parameter at its least or greatest,
    which are also run as plain numbers. Code that lets one draw affect another gets them wrong.
    Where the model compares parameters, draws on both sides of each comparison are witnesses too.
    """

    def __init__(
        self,
        values: Values,
        strategies: Sequence[Strategy],
        into: BlockOutcomes,
        threads: int | None,
    ) -> None:
        self.values, self.strategies, self.into, self.threads = values, strategies, into, threads

    def run(self) -> None:
        """Have the sink keep or refuse every draw."""
        passes = self.values.passes()
        for index, rows in enumerate(passes):
            began = time.perf_counter()
            self._run(rows)
            if index == 0 and len(passes) > 1:
                reason = "Discount rates, other settings and switches cannot vary within a pass"
                seconds = (time.perf_counter() - began) / (1 if len(rows) <= FEW else FEW)
                self.into.announce(reason, len(passes), seconds)

    def _run(self, rows: Integers) -> None:
        part = self.values.take(rows)
        names = part.varying()
        if len(rows) <= FEW or not names:
            return self._one_by_one(rows, all_alike=not names)
        began = time.perf_counter()
        witnesses, answers = self._witnesses(part)
        seconds = (time.perf_counter() - began) / 2
        if not answers:
            return self._one_by_one(rows)
        size, done = _batch_size(max(answer.footprint for answer in answers)), 0
        while done < len(rows):
            block = rows[done : done + size]
            try:
                size = _batch_size(self._together(block, names, witnesses, answers))
            except TooLargeError:
                return self._one_by_one(rows[done:])
            except Exception as error:
                # An impossible draw is not the fault of the arrays, which the witnesses can show.
                is_draw = isinstance(error, InputError)
                if not (is_draw and self._copes(names, witnesses, answers)):
                    return self._without_arrays(rows[done:], names, error, seconds)
                self._sift(block, names, witnesses, answers)
            done += len(block)
        return None

    def _witnesses(self, part: Values) -> tuple[Values, list[Batch]]:
        """Two possible draws, as far apart as can be found, with their plain answers."""
        chosen, answers = [], []
        for side in (0, 1):
            for candidate in _candidates(part, side):
                try:
                    answers.append(one_draw(Blueprint(candidate.model_at(0)), self.strategies))
                except Exception:  # a made-up draw may be impossible; a real one is met again later
                    continue
                chosen.append(candidate)
                break
        return (_joined(chosen), answers) if len(answers) == 2 else (part, [])

    def _together(
        self, rows: Integers, names: list[str], witnesses: Values, answers: list[Batch]
    ) -> int:
        values = _joined([witnesses, self.values.take(rows)])
        with noting_comparisons() as masks:
            batch = many_draws(
                Blueprint(values.model_with_arrays(names)),
                self.strategies,
                values.size,
                threads=self.threads,
            )
        known = dict(enumerate(answers))
        for row in _on_each_side(masks, list(known)):
            known[row] = one_draw(Blueprint(values.model_at(row)), self.strategies)
        for column, means in batch.means.items():
            for row, answer in known.items():
                plain = answer.means.get(column, np.zeros(1))
                if not np.allclose(means[row], plain, rtol=1e-9, atol=1e-12 * abs(means).max()):
                    raise ValueError("arrays gave a different answer from plain numbers")
        self.into.keep(
            rows, {column: means[witnesses.size :] for column, means in batch.means.items()}
        )
        return batch.footprint

    def _copes(self, names: list[str], witnesses: Values, answers: list[Batch]) -> bool:
        try:
            self._together(np.arange(0), names, witnesses, answers)
        except Exception:
            return False
        return True

    def _sift(
        self, rows: Integers, names: list[str], witnesses: Values, answers: list[Batch]
    ) -> None:
        """Find the draws that spoil a batch, by halving it."""
        if len(rows) <= FEW:
            return self._one_by_one(rows)
        for half in np.array_split(rows, 2):
            try:
                self._together(half, names, witnesses, answers)
            except Exception:
                self._sift(half, names, witnesses, answers)
        return None

    def _without_arrays(
        self, rows: Integers, names: list[str], error: Exception, seconds: float
    ) -> None:
        halves = np.array_split(rows, 2)
        if len(rows) > 4 * FEW and all(
            len(self.values.take(half).varying()) < len(names) for half in halves
        ):  # as in a one-way analysis, where the troublesome parameter is in one half only
            for half in halves:
                self._run(half)
            return
        self.into.announce(
            f"The model cannot take parameters as arrays ({_cause(error)})", len(rows), seconds
        )
        self._one_by_one(rows)

    def _one_by_one(self, rows: Integers, *, all_alike: bool = False) -> None:
        for alike in [rows] if all_alike else rows[:, None]:
            try:
                means = one_draw(Blueprint(self.values.model_at(alike[0])), self.strategies).means
            except TooLargeError:
                raise
            except InputError as error:
                for row in alike.tolist():
                    self.into.refuse(row, error)
            else:
                self.into.keep(alike, {c: means[c] for c in TOTALS})


def _on_each_side(masks: Masks, known: list[int]) -> list[int]:
    """Further draws, so that each comparison is seen both to hold and to fail in a plain run."""
    rows: list[int] = []
    for mask in masks.values():
        for side in (mask, ~mask):
            if not side[known + rows].any():
                rows.append(int(side.argmax()))
    return rows


def _batch_size(footprint: int) -> int:
    return min(max(MOST_NUMBERS // max(footprint, 1), 30), MOST_DRAWS)


def _candidates(part: Values, side: int) -> list[Values]:
    """Every parameter at one extreme; then only some of them; then a few of the real draws."""
    pick = np.argmax if side else np.argmin
    real = np.linspace(0, part.size // 2 - 1, 5).astype(int) + side * (part.size // 2)
    varying = part.varying()
    extreme = {
        n: int(pick(part.columns[n].reshape(part.size, -1).T[_widest(part, n)])) for n in varying
    }
    made_up = [
        {n: array[[extreme[n] if n in some else real[0]]] for n, array in part.columns.items()}
        for some in (varying, varying[::2], varying[1::2])
        if some
    ]
    return [Values(part.model, columns, 1) for columns in made_up] + [
        part.take([row]) for row in dict.fromkeys(real.tolist())
    ]


def _widest(part: Values, name: str) -> int:
    return int(np.ptp(part.columns[name].reshape(part.size, -1), axis=0).argmax())


def _joined(parts: Sequence[Values]) -> Values:
    columns = {n: np.concatenate([part.columns[n] for part in parts]) for n in parts[0].columns}
    return Values(parts[0].model, columns, sum(part.size for part in parts))


def _cause(error: Exception) -> str:
    """An error in a few words, with the last line of the model's own code that led to it."""
    framework = Path(__file__).parents[2]
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not Path(frame.filename).is_relative_to(framework)
        and "numpy" not in Path(frame.filename).parts
        and frame.line
    ]
    if not frames:
        return str(error).rstrip(".")
    return f"{Path(frames[-1].filename).name}, line {frames[-1].lineno}: {frames[-1].line}"
