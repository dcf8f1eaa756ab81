"""A model's entry tree: its chance nodes, with probabilities and rolled-back values."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from attrs import field, frozen

from ...engines.arrays import Floats
from ...engines.cohort.engine import chains_of, entry_share
from ...engines.cohort.entry_paths import AT_ONCE, FIGURES, LATER, PROBABILITY, entry_paths
from ...engines.tables.tracer import Picks
from ...model.errors import checked_count
from ...model.model import AnyModel
from ..core.arguments import Strategies, blueprint_of
from ..core.base import ModelResult
from ..core.provenance import Setup, plain
from ..core.strata import label_of
from ..run.analysis import exact_result

Paths = dict[Picks, Floats]
_OTHERWISE = ("otherwise", None)
_VALUES = ["probability", "cost_at_entry", "qalys_at_entry", "cost", "qalys"]


@frozen(eq=False, kw_only=True, repr=False)
class EntryTree(ModelResult):
    """The chance nodes that people pass before any time does, under each strategy.

    `probability` is that of the whole path. `cost` and `qalys` are the expected totals, for life,
    of those who take it; `cost_at_entry` and `qalys_at_entry` are the parts booked in the tree.
    """

    _nodes: pd.DataFrame = field(repr=False)

    def nodes(self) -> pd.DataFrame:
        """Every node, each before its branches. `chance` is conditional on the node above."""
        return self._nodes.copy()

    def summary(self) -> pd.DataFrame:
        """One row for each end of the tree, by strategy and path."""
        ends = self._nodes[self._nodes["is_end"]]
        return ends.set_index("path", append=True)[_VALUES]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Further sheets, for a workbook or a page."""
        return {"nodes": self.nodes()}

    def to_json(self) -> dict[str, Any]:
        """What `microsim tree --json` prints."""
        strategies = [
            {
                "name": name,
                **plain(nodes.iloc[0][["cost", "qalys"]].to_dict()),
                "paths": plain(nodes.loc[nodes["is_end"], ["path", *_VALUES]].to_dict("records")),
                "nodes": plain(nodes.to_dict("records")),
            }
            for name, nodes in self._nodes.groupby(level="strategy", sort=False)
        ]
        return self._json_with({"engine": "cohort", "strategies": strategies})


def entry_tree(
    model: AnyModel, strategies: Strategies = None, *, depth: int | None = None
) -> EntryTree:
    """The choices in `enter`, the programmes at entry and `decision_tree`, as an exact tree.

    Figures are averaged over the sexes and ages of those who enter. With a `depth`, only so many
    levels are shown, and the rest are rolled back into them.
    """
    depth = None if depth is None else checked_count("depth", depth)
    blueprint = blueprint_of(model)
    chosen = blueprint.strategies(strategies)
    chains = chains_of(blueprint, chosen)
    base = exact_result(chains, chosen)
    notes = base.notes
    rows = []
    for index, strategy in enumerate(chosen):
        paths: Paths = defaultdict(lambda: np.zeros(FIGURES))
        for chain in chains:
            for picks, figures in entry_paths(chain, index, depth).items():
                paths[picks] += entry_share(chain) * figures
        rows += [{"strategy": strategy.name, **node} for node in _nodes(paths, (), 1.0)]
    nodes = pd.DataFrame(rows).set_index("strategy")
    if not nodes["depth"].any():
        notes += ("Nothing happens by chance at entry, so the tree has no branches.",)
    return EntryTree(setup=Setup.of(model), notes=notes, warnings=base.warnings, nodes=nodes)


def _nodes(paths: Paths, here: Picks, above: float) -> Iterator[dict[str, Any]]:
    figures = np.sum(list(paths.values()), axis=0)
    probability, is_end = figures[PROBABILITY], max(map(len, paths)) <= len(here)
    at_once, later = figures[AT_ONCE] / probability, figures[LATER] / probability
    yield {
        "depth": len(here),
        "branch": _label(*here[-1]) if here else "",
        "path": "; ".join(_label(*pick) for pick in here),
        "is_end": is_end,
        "chance": probability / above,
        **dict(zip(_VALUES, (probability, *at_once, *(at_once + later)), strict=True)),
    }
    branches: dict[tuple[str, Hashable], Paths] = defaultdict(dict)
    for picks, each in () if is_end else paths.items():
        # A path can end where others go on, if only one sex or age meets the next choice.
        branches[picks[len(here)] if len(picks) > len(here) else _OTHERWISE][picks] = each
    for pick, below in branches.items():
        yield from _nodes(below, (*here, pick), probability)


def _label(name: str, option: Hashable) -> str:
    if (name, option) == _OTHERWISE:
        return name
    return f"{name}: {label_of(option)}"
