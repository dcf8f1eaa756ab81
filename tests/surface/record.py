"""The public surface, one fact a line. Run this file to add new facts to `surface.txt`.

It never removes a line: what a release offered is promised for good.
"""

import contextlib
import enum
import inspect
import json
import tempfile
from importlib import import_module
from pathlib import Path

import attrs
import typer.main
from typer.testing import CliRunner

import microsim
from microsim.cli.app import build_app

RECORD = Path(__file__).with_name("surface.txt")
FILES = {
    "life.csv": "age,qx\n" + "".join(f"{age},{0.0001 * 1.09**age:.6f}\n" for age in range(100)),
    "survey.csv": "age,n,cases\n10,500,9\n30,500,6\n50,500,3\n",
    "strategies.csv": "strategy,cost,qalys\na,0,0\nb,10,1\n",
    "targets.csv": "measure,of,age,cases,n\nprevalence,stage=hidden,60,30,5000\n",
    "model.py": """
from attrs import define, frozen
import microsim as ms

@define
class Patient(ms.Person):
    stage: str = "well"
    frail: bool = False

@frozen
class Small(ms.Model[Patient]):
    cycle, start_age, horizon, wtp, risk_traits = 1, 55, 12, 30_000, ("frail",)
    onset: float = ms.parameter(0.05, ms.Gamma.around(se=0.01))
    price: float = ms.parameter(500.0, ms.Gamma.around(se=50))

    def enter(self, person):
        person.frail = person.chance("frail", 0.3)

    def events(self, person):
        yield ms.death(rate=0.2 if person.stage == "hidden" else 0.02 * (1 + person.frail))
        if person.stage == "well":
            yield ms.Event("onset", rate=self.onset, then=ms.becomes(stage="hidden"))

    def screen(self, person):
        person.pay(self.price)
        if person.stage == "hidden":
            person.count("diagnoses")
            person.request("theatre", then=ms.becomes(stage="cured"))

    def programmes(self):
        yield ms.Screening("screen", ms.Attendance(0.6, never=0.2), self.screen, ages=[58, 62])

    def scenarios(self):
        yield ms.Scenario("dear", price=900)
""",
}
COMMANDS = (
    "models",
    "models model.py",
    "run model.py --engine cohort",
    "run model.py --people 5000",
    "check model.py --people 5000 --sample 5",
    "trace model.py",
    "tree model.py",
    "sensitivity model.py",
    "sensitivity model.py --threshold price",
    "sensitivity model.py --two-way price --two-way onset --points 3",
    "sensitivity model.py --compare dear",
    "psa model.py --draws 200",
    "calibrate model.py targets.csv --fit onset --draws 10",
    "schedules model.py --ages 56-59",
    "heterogeneity model.py --by frail",
    "twins model.py --people 5000",
    "equity model.py --by frail",
    "adherence model.py",
    "audit model.py",
    "queue model.py --capacity theatre=50 --people 40 --cohorts 2 --replications 2",
    "report model.py --out report.html --people 2000 --draws 100",
    "life-table life.csv",
    "prevalence survey.csv",
    "icer strategies.csv",
)
# The keys of these are the model's own names, or are recorded with the model.
BY_NAME = {"parameters", "parameter_values", "sources", "settings", "changes", "evppi"}
BY_NAME |= {"counts", "costs", "outcomes"}


def _call(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    needed = [p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    in_order = [p.name for p in parameters if p.kind is not p.KEYWORD_ONLY]
    yield f"{name}({', '.join(needed)})"
    for parameter in parameters:
        if parameter.name in in_order:
            yield f"{name}: argument {in_order.index(parameter.name)} is {parameter.name}"
        if parameter.default is not parameter.empty:
            default = "..." if parameter.default is attrs.NOTHING else repr(parameter.default)
            yield f"{name}: {parameter.name}={default}"


def _class(name, cls, *, is_result=False):
    yield name
    if issubclass(cls, enum.Enum):
        yield from (f"{name}.{member.name} is {member.value!r}" for member in cls)
        return
    ours = [base for base in cls.__mro__ if base.__module__.split(".")[0] != "builtins"]
    is_result |= hasattr(cls, "to_json") or cls is microsim.Agent  # only microsim builds these
    is_result &= cls is not microsim.OtherCauseFit  # whose constructor has been promised
    if not is_result and any("__init__" in vars(base) for base in ours):
        yield from _call(name, cls.__init__)
    fields = attrs.fields_dict(cls) if attrs.has(cls) else {}
    for member in {*fields, *(member for base in ours for member in vars(base))}:
        value = getattr(cls, member, None)
        if not member.startswith("_"):
            is_method = inspect.isfunction(value) or inspect.ismethod(value)
            yield from _call(f"{name}.{member}", value) if is_method else [f"{name}.{member}"]


def _module(module_name):
    module = import_module(module_name)
    for member in module.__all__:
        name, value = f"{module_name}.{member}", getattr(module, member)
        if inspect.ismodule(value):
            yield from (line.replace(".model.", ".") for line in _module(value.__name__))
        elif module_name == "microsim" or module_name.startswith("microsim."):
            describe = _class if inspect.isclass(value) else _call if callable(value) else None
            yield from describe(name, value) if describe else [name]
        else:
            yield name


def _parts():
    """What public calls give, though nobody imports or builds it."""
    model = microsim.load_model("sick-sicker")
    result = microsim.run(model, people=10)
    agreement = result.agreement
    for part in (result.setup, agreement, agreement.comparisons[0], model.parameters()["onset"]):
        yield from _class(type(part).__name__, type(part), is_result=True)


def _models():
    for name in microsim.model_names():
        model = microsim.load_model(name)
        yield from (f"model {name}: parameter {each}" for each in model.parameters())
        yield from (f"model {name}: programme {each.name}" for each in model.programmes())
        yield from (f"model {name}: scenario {each.name}" for each in model.scenarios())


def _flags():
    for name, command in typer.main.get_command(build_app()).commands.items():
        for parameter in command.params:
            yield f"microsim {name} {parameter.opts[0]}" + " (needed)" * parameter.required


def _keys(value, path):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{path}[]")
    elif isinstance(value, dict) and path.rpartition(".")[2] not in BY_NAME:
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _keys(item, f"{path}.{key}")


def _json_keys():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in FILES.items():
            Path(name).write_text(text)
        for command in COMMANDS:
            done = CliRunner().invoke(build_app(), [*command.split(), "--json"])
            assert done.exit_code == 0, f"{command}: {done.stderr}{done.exception!r}"
            yield from _keys(json.loads(done.stdout), f"json of {command.split()[0]}: ")


def surface():
    modules = (line for name in ("microsim", "diseases", "populations") for line in _module(name))
    return {*modules, *_parts(), *_models(), *_flags(), *_json_keys()}


def recorded():
    return set(RECORD.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    lines = sorted(surface() | recorded())
    RECORD.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
