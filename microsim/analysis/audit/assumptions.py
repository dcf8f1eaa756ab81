"""Simplifications that change an attendance or a setting."""

import attrs

from ...engines.blueprint import Blueprint
from ...engines.timeline import Timeline
from ...model.interventions.attendance import Attendance
from ...model.interventions.programmes import Screening
from ...model.lint.own_code import names_in
from ...model.model import AnyModel
from ..adherence.patterns import Everyone, Independent, with_answers
from ..core.model_variants import with_attendance
from .full_model import DoesNotApplyError, FullModel


def _attendances(audited: FullModel) -> list[Attendance]:
    """The plain attendances of the screening programmes that the strategies use."""
    used = {name for strategy in audited.strategies for name in strategy.schedules()}
    used |= audited.blueprint.invited_to
    if not audited.chains and "invite" in names_in(audited.model, audited.blueprint.person_type):
        used = set(audited.blueprint.programmes)  # its code can offer any, under any strategy
    found: list[Attendance] = []

    def note(attendance: Attendance) -> Attendance:
        found.append(attendance)
        return attendance

    list(with_attendance(audited.model, note, used).programmes())
    if not any(isinstance(audited.blueprint.programmes[name], Screening) for name in used):
        raise DoesNotApplyError("No strategy invites anyone to screening.")
    return found


def independent_attendance(audited: FullModel) -> Blueprint:
    """Everyone attends each invitation independently, at the overall rate of the programme, or of
    their group where that differs. Their risks stay as they are, even if tied to their type."""
    if all(
        attrs.astuple(old) == attrs.astuple(Attendance(old.rate)) for old in _attendances(audited)
    ):
        raise DoesNotApplyError("Invitations are independent already.")
    return Blueprint(with_answers(audited.model, Independent))


def full_attendance(audited: FullModel) -> Blueprint:
    """Everyone who is invited attends. Those who never did keep their own risks."""
    if all(old.rate == 1 for old in _attendances(audited)):
        raise DoesNotApplyError("Everyone attends already.")
    return Blueprint(with_answers(audited.model, Everyone))


def other_correction(audited: FullModel) -> Blueprint:
    """Each cycle is counted at its start, with no correction; or by the trapezoid rule if the
    model counts at the start already; or by the correction asked for."""
    model = audited.model
    if model.cycle is None:
        raise DoesNotApplyError("The model is in continuous time, which needs no correction.")
    usual = "trapezoid" if model.correction == "start" else "start"
    return Blueprint(model.with_values(correction=audited.correction or usual))


def shorter_horizon(audited: FullModel) -> Blueprint:
    """Follow-up stops ten years after entry, or at the horizon asked for."""
    model, full = audited.model, audited.blueprint
    youngest = min(full.entrants if audited.chains else full.exact_entrants)
    if Timeline(full, youngest).horizon <= audited.horizon:
        raise DoesNotApplyError(
            f"The model follows people for no more than {audited.horizon:g} years."
        )
    correction = model.correction
    if not isinstance(correction, str) and model.cycle is not None:
        correction = (*correction[: round(audited.horizon / model.cycle)], correction[-1])
    return _NoLonger(model.with_values(horizon=audited.horizon, correction=correction), full)


class _NoLonger(Blueprint):
    """Those who enter late, and reach the model's last age sooner, stop there as before."""

    def __init__(self, shorter: AnyModel, full: Blueprint) -> None:
        super().__init__(shorter)
        self.full = full

    def follow_up(self, entry_age: float, horizon: float) -> float:
        return min(horizon, Timeline(self.full, entry_age).horizon)
