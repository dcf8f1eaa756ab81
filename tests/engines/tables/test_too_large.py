"""A model that cannot be tabled is found out with little work, and still runs on agents."""

import pytest
from attrs import field, frozen, make_class
from toy import Toy

import microsim as ms
from microsim.engines.blueprint import Blueprint
from microsim.engines.tables import cache as call_cache
from microsim.engines.tables import search, state_space
from microsim.engines.tables.derive import derive
from microsim.model.errors import TooLargeError


def conditions(count, *, rate=lambda person: 0.01, years=80):
    """A model with so many booleans, each set by an event; and the calls of its events()."""
    names, calls = [f"has_{number}" for number in range(count)], []
    fields = {name: field(default=False, type=bool) for name in names}

    @frozen
    class Conditions(ms.Model[make_class("Patient", fields, bases=(ms.Person,), slots=True)]):
        cycle, horizon, female_share = 1, years, 0.5

        def events(self, person, note=calls.append):
            note(None)
            for name in (name for name in names if not getattr(person, name)):
                yield ms.Event(name, rate=rate(person), then=ms.becomes(**{name: True}))

    return Conditions(), calls


def fall(person):
    person.timer = 0
    if person.chance("is hurt", 0.5):
        person.schedule("heals", after=2, then=ms.becomes(timer=None))


def tables_of(model):
    blueprint = Blueprint(model)
    (tables,) = derive(blueprint, blueprint.strategies(None)).values()
    return tables


def test_thirty_booleans_are_named_as_the_cause_after_few_calls():
    model, calls = conditions(30)
    with pytest.raises(
        TooLargeError, match="combinations of 31 attributes, such as has_0"
    ) as error:
        tables_of(model)
    assert "sex" not in str(error.value)
    assert len(calls) < 5_000


def test_code_that_reads_the_age_is_not_called_up_to_the_limit(monkeypatch):
    monkeypatch.setattr(call_cache, "MOST_CALLS", 150_000)
    model, calls = conditions(13, rate=lambda person: 0.001 * (1 + person.age))
    with pytest.raises(TooLargeError, match="reads the age"):
        tables_of(model)
    assert len(calls) < 10_000


@pytest.mark.parametrize(
    "model",
    [
        conditions(5, rate=lambda person: 0.001 * person.age, years=10)[0],
        conditions(8, rate=lambda person: 0.0)[0],
        conditions(8, rate=lambda person: ms.ByAge({0: 0.0}))[0],
        conditions(8, years=2)[0],
        *(
            Toy(
                cycle=cycle,
                risks=lambda p: [
                    ms.Event("fall", rate=0.1 + 0.01 * p.age * bool(p.timer), then=fall),
                ],
            )
            for cycle in (1.0, None)
        ),
        ms.load_model("sick-sicker"),
        ms.load_model("thrombectomy"),
    ],
)
def test_a_model_that_only_just_fits_is_never_refused(model, monkeypatch):
    blueprint = Blueprint(model)
    strategies = blueprint.strategies(None)
    monkeypatch.setattr(search, "LONG_SEARCH", float("inf"))
    found = derive(blueprint, strategies).values()
    monkeypatch.setattr(search, "LONG_SEARCH", 0)
    monkeypatch.setattr(state_space, "MOST_STATES", max(len(tables.rows) for tables in found))
    monkeypatch.setattr(
        call_cache, "MOST_CALLS", max(tables.call_cache.tracer.calls for tables in found)
    )
    again = derive(blueprint, strategies).values()
    assert [len(tables.rows) for tables in again] == [len(tables.rows) for tables in found]


@pytest.mark.parametrize(
    ("analysis", "options", "engine"),
    [(ms.twins, {}, "compiled"), (ms.heterogeneity, {"by": "sex"}, "cohort")],
)
def test_an_analysis_falls_back_to_agents_unless_an_engine_is_named(
    analysis, options, engine, monkeypatch
):
    monkeypatch.setattr(state_space, "MOST_STATES", 0)
    model = Toy(
        quality=lambda person: 0.5 + 0.25 * person.flag,
        offers=(ms.Programme("help", ms.becomes(flag=True)),),
    )
    found = analysis(model, people=50, **options)
    assert found.to_json()["engine"] == "agents"
    assert found.summary()["delta_qalys"].max() == pytest.approx(2.5)
    assert any("so agents did" in note for note in found.notes)
    with pytest.raises(TooLargeError):
        analysis(model, people=50, engine=engine, **options)
