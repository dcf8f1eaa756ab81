"""Reusing what the model said of someone alike changes no life."""

import numpy as np
import pytest
from engines.random_models import random_case
from toy import Toy

import microsim
from diseases import Colorectal, SickSicker
from microsim import Event, ModelError, Programme, death
from microsim.engines.agents import cache as answers
from microsim.engines.agents.engine import Agents
from microsim.engines.blueprint import Blueprint


def assert_told_and_untold_lives_are_equal(model, strategies, people=100):
    blueprint = Blueprint(model)
    agents = Agents(blueprint, blueprint.strategies(strategies), 1)
    for strategy in range(len(agents.strategies)):
        told, untold = (
            agents.simulate(strategy, np.arange(people), logs=tell) for tell in (True, False)
        )
        assert told.columns == untold.columns
        np.testing.assert_array_equal(told.values, untold.values)


@pytest.mark.parametrize("seed", range(8))
def test_it_holds_on_a_random_model(seed):
    model, strategies = random_case(seed)
    assert_told_and_untold_lives_are_equal(model, strategies[2:3], people=40)


def test_it_holds_with_clocks_attendance_and_surveillance():
    assert_told_and_untold_lives_are_equal(Colorectal(), ["colonoscopy@60,70"])


def test_it_holds_once_no_more_answers_are_kept(monkeypatch):
    monkeypatch.setattr(answers, "MOST_ANSWERS", 4)
    assert_told_and_untold_lives_are_equal(SickSicker(), ["treatment"])


def test_a_pending_action_makes_someone_different():
    def book(person):
        if person.chance("booked", 0.5):
            person.schedule("visit", after=3, then=lambda _: None)

    model = Toy(offers=(Programme("care", book),), spending=lambda p: 1.0 * p.is_scheduled("visit"))
    assert_told_and_untold_lives_are_equal(model, ["care"])


def test_a_handler_that_holds_on_to_its_person_acts_on_nobody_else():
    def risks(person):
        yield Event("falls", probability=0.3, then=lambda _: person.pay(1))

    assert_told_and_untold_lives_are_equal(Toy(risks=risks), None)


def test_answers_that_change_from_call_to_call_are_still_refused():
    calls = iter(range(10**9))
    model = Toy(risks=lambda _: [death(probability=0.9 * (next(calls) % 2))])
    blueprint = Blueprint(model)
    with pytest.raises(ModelError, match="two different lives"):
        Agents(blueprint, [microsim.Strategy("none")], 1).simulate(0, np.arange(5))
