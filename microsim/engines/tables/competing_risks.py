"""How the events of one cycle exclude one another.

Deaths given as probabilities come first, each among those whom the earlier ones spared. Events
given as rates then compete jointly among the rest. Other probabilities apply to all who survive.
An unconditional probability is taken as it stands.
"""

import numpy as np

from .. import validation
from .cache import ANY_STEP, CallCache
from .risks import Risk, Risks
from .series import ONE, Series


def compete(call_cache: CallCache, risks: Risks) -> Risks:
    """Put deaths first, and work out each event's probability."""
    by_rate = [risk for risk in risks.events if risk.event.probability is None]
    certain_first = [r for r in risks.events if r.event.fatal and r not in by_rate]
    risks.events = sorted(risks.events, key=lambda r: (not r.event.fatal, r not in certain_first))
    alive = ONE
    chances: dict[Risk, Series] = {}
    for risk in certain_first:
        alive = _kill(risk, alive, chances)
    if by_rate:
        alive = _share_rates(by_rate, alive, chances)
    left = ONE
    for risk in risks.events:
        if not risk.event.fatal:
            _apply_among(risk, alive, chances)
            risk.conditional = _ratio(risk.size, left)
            left = np.maximum(left - risk.size, 0)
    _note_excess(call_cache, risks, chances)
    for risk in risks.events:
        risk.reach, risk.size = call_cache.store(risk.reach), call_cache.store(risk.size)
        risk.conditional = call_cache.store(risk.conditional)
    risks.survival, risks.stay = call_cache.store(alive), call_cache.store(left)
    return risks


def _ratio(part: Series, whole: Series) -> Series:
    """A conditional probability. Any excess over 1 is rounding, or has been noted as a fault."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(part > 0, np.minimum(part / whole, 1.0), 0.0)


def _apply_among(risk: Risk, alive: Series, chances: dict[Risk, Series]) -> None:
    risk.reach = alive
    chances[risk] = risk.size if risk.event.unconditional else risk.size * alive
    if risk.event.unconditional:
        risk.size = _ratio(risk.size, alive)


def _kill(risk: Risk, alive: Series, chances: dict[Risk, Series]) -> Series:
    _apply_among(risk, alive, chances)
    risk.conditional = risk.size
    return alive * (1 - risk.size)


def _share_rates(by_rate: list[Risk], alive: Series, chances: dict[Risk, Series]) -> Series:
    total = sum((risk.size for risk in by_rate[1:]), by_rate[0].size)
    any_happens = -np.expm1(-total)
    for risk in by_rate:
        risk.size = _ratio(risk.size, total) * any_happens
    spared = ONE
    for risk in sorted(by_rate, key=lambda risk: not risk.event.fatal):
        joint, risk.size = risk.size, _ratio(risk.size, spared)
        if risk.event.fatal:
            alive = _kill(risk, alive, chances)
            spared = np.maximum(spared - joint, 0)
    return alive


def _note_excess(call_cache: CallCache, risks: Risks, chances: dict[Risk, Series]) -> None:
    total = sum(chances.values(), 0 * ONE)
    for step in np.flatnonzero((total > 1 + validation.ROUNDING).any(axis=1)).tolist():
        draw = int(total[step].argmax())
        listed = {
            risk.event.name: float(np.broadcast_to(chances[risk], total.shape)[step, draw])
            for risk in risks.events
        }
        unconditional = any(risk.event.unconditional for risk in risks.events)
        error = validation.past_certainty(listed, unconditional=unconditional)
        risks.faults.setdefault(step if len(total) > 1 else ANY_STEP, error)
        call_cache.has_faults = True
