"""A person's lesions, against closed forms."""

import math

import pytest
from attrs import define, frozen
from support import assert_close

import microsim as ms
from microsim import waits


def simulated(model, strategies=None, people=2_000):
    return ms.run(model, strategies, engine="agents", people=people, threads=1)


@define
class Polyp(ms.Lesion):
    is_large: bool = False


@define
class Adult(ms.Person):
    polyps: ms.Lesions[Polyp] = ms.lesions(Polyp)


@frozen
class Polyps(ms.Model[Adult]):
    """They arise at a rate of 0.5, and each grows large after a Weibull wait."""

    horizon, discount = 6, 0
    is_scheduled: bool = False
    onset: float = 0.5
    growth: waits.Wait = waits.Weibull(shape=2, scale=4)

    def events(self, person):
        yield ms.Event("arises", rate=self.onset, then=self.arise)
        for polyp in person.polyps:
            if not (polyp.is_large or self.is_scheduled):
                yield polyp.event("grows", wait=self.growth, then=self.grow)

    def arise(self, person):
        polyp = person.polyps.add()
        if self.is_scheduled:
            polyp.schedule("grows", after=polyp.draw("growth", self.growth), then=self.grow)

    def grow(self, person, polyp):
        polyp.is_large = True
        person.count("large")

    def outcomes(self, person):
        return {"polyp years": len(person.polyps)}

    def programmes(self):
        yield ms.Programme("clear", lambda p: [p.polyps.remove(each) for each in p.polyps])
        yield ms.Programme("first", lambda p: [p.polyps.remove(x) for x in list(p.polyps)[:1]])


def large_by(years):
    """The integral of the onset rate times the Weibull's distribution function."""
    return 0.5 * (years - 2 * math.sqrt(math.pi) * math.erf(years / 4))


@pytest.mark.parametrize(
    "changes", [{}, {"is_scheduled": True}, {"growth": waits.Hazard(lambda t: t / 8)}]
)
def test_lesions_are_a_marked_poisson_process_and_take_their_actions_with_them(changes):
    result = simulated(Polyps(**changes), ["none", "clear@3"], people=1_000)
    assert_close(result, "count: large", large_by(6))
    assert_close(result, "outcome: polyp years", 0.5 * 6**2 / 2)
    assert_close(result, "count: large", 2 * large_by(3), strategy="clear@3")
    if not changes.get("is_scheduled"):
        assert result.counts().loc["grows"].equals(result.counts().loc["large"])


@pytest.mark.parametrize("is_scheduled", [False, True])
def test_removing_one_lesion_leaves_the_others_as_they_were(is_scheduled):
    log = simulated(Polyps(is_scheduled=is_scheduled), ["none", "first@2"], 100).event_log()
    others = log[log["event"].str.match(r"grows \(polyps (?!1\))")]
    none, first = (
        rows[["person", "age", "event"]].values for _, rows in others.groupby("strategy")
    )
    assert len(none) > 20
    assert none.tolist() == first.tolist()


def test_runaway_lesions_are_refused():
    with pytest.raises(ms.ModelError, match="over 1,000 polyps at once"):
        simulated(Polyps(onset=1e4, is_scheduled=True))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda person: person.polyps.add(), "adds to 'polyps' in events"),
        (lambda person: [setattr(x, "is_large", True) for x in person.polyps], "sets 'polyps'"),
        (lambda person: setattr(person, "polyps", []), "cannot be assigned"),
    ],
)
def test_lesions_cannot_be_changed_by_a_method_that_only_describes(change, cause):
    @frozen
    class Meddling(Polyps):
        def utility(self, person):
            change(person)
            return 1.0

    with pytest.raises(ms.ModelError, match=cause):
        simulated(Meddling())


def test_a_forgotten_yield_before_a_routine_or_a_lesions_event_is_refused():
    @frozen
    class NoRoutine(Polyps):
        def events(self, person):
            ms.each_cycle(self.arise)
            yield from ()

    @frozen
    class NoEvent(Polyps):
        def events(self, person):
            for polyp in person.polyps:
                polyp.event("grows", rate=1)
            yield from ()

    for model in (NoRoutine(), NoEvent()):
        with pytest.raises(ms.ModelError, match="Put yield before it"):
            simulated(model)
