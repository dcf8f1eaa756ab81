import pytest

import microsim as ms

SOURCE = """
from attrs import define, frozen
import microsim as ms

@define
class Patient(ms.Person):
    stage: str = "well"
    ill_for: float | None = ms.clock(up_to=1)

@frozen
class Illness(ms.Model[Patient]):
    cycle, horizon = 1, 5
    price: float = 10

    def events(self, person):
        yield ms.death(rate=0.01)
        if person.stage == "well":
            yield ms.Event("onset", rate=0.1, then=self.fall_ill)

    def fall_ill(self, person):
        person.stage = "ill"

    def utility(self, person):
        return 0.8

    def costs(self, person):
        return self.price

    def programmes(self):
        yield ms.Screening("visit", ms.Attendance(0.5), ms.becomes(stage="well"), eligible=None)
"""


@pytest.fixture
def run_edited(tmp_path):
    def run(*edits):
        source = SOURCE
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert source.count(old) == 1
            source = source.replace(old, new)
        (tmp_path / "illness.py").write_text(source)
        return ms.run(ms.load_model(tmp_path / "illness.py"), engine="cohort")

    return run


@pytest.mark.parametrize(
    ("right", "slip", "message"),
    [
        ("def costs(", "def cost(", r"Nothing uses Illness.cost\. Did you mean 'costs'"),
        ("def utility(", "def utilities(", "Did you mean 'utility'"),
        ("def events(", "def transitions(", "Did you mean 'events'"),
        ("def programmes(", "def programs(", "Did you mean 'programmes'"),
        ("    price:", "    age = 60\n    price:", "Did you mean 'start_age'"),
        ("    price:", "    discount_rate: float = 0.05\n    price:", "Did you mean 'discount'"),
        ("yield ms.Event", "ms.Event", r"On line 18, Illness.events drops what Event\(\) gives"),
        ("yield ms.Event", "return ms.Event", "On line 18, .* Write yield for return"),
        ("yield ms.death(rate=0.01)", "super().events(person)", "Put yield from before it"),
        ("yield ms.Screening", "ms.Screening", "Put yield before it"),
        ('stage = "ill"', 'stage == "ill"', "On line 21, Illness.fall_ill compares"),
        ("stage: str =", "stage =", "Give Patient.stage a type: stage: str"),
        ("eligible=None", "eligible=True", "'visit' needs a function"),
    ],
)
def test_a_slip_that_python_accepts_is_named(run_edited, right, slip, message):
    with pytest.raises(ms.ModelError, match=message):
        run_edited(right, slip)


@pytest.mark.parametrize(
    "edits",
    [
        ("ill_for: float | None =", "ill_for ="),
        ("price: float", "threshold: float", "self.price", "self.threshold"),
        ("price: float", "age: float", "self.price", "of(self)", "@define",
         "def of(model):\n    return model.age\n\n@define"),
        ("def fall_ill(", "def entry(", "self.fall_ill", "self.entry"),
        ("        if person.stage ==", "        def rate():\n            return 0.1\n"
         "        if person.stage ==", "rate=0.1", "rate=rate()"),
    ],
)  # fmt: skip
def test_sound_code_that_looks_like_a_slip_runs(run_edited, edits):
    assert run_edited(*edits).summary().equals(run_edited().summary())


def test_a_utility_in_per_cent_gets_a_note(run_edited):
    assert not run_edited().notes
    assert "QALYs exceed life-years" in run_edited("return 0.8", "return 80").notes[0]
