"""How units are grouped into tasks."""

from collections import Counter

import pandas as pd

import ratinglens as rl
from ratinglens.pipeline.batches import Plan
from ratinglens.pipeline.books import StudyData
from ratinglens.pipeline.declaration import EQUILIBRIUM, Analysis, Scope, Stage
from ratinglens.pipeline.work import plan_units
from ratinglens.settings.run import Settings
from tests.books import actions, gdp
from worlds.rows import read


def test_any_stage_is_batched_and_each_batch_needs_at_most_one_other():
    rows = actions(0, 400, 12)
    rows["industry"] = [f"small {int(issuer) % 20}" if int(issuer) < 200 else "big" for issuer in rows["issuer"]]
    history = read(pd.concat([rows.assign(agency="A"), actions(1, 5).assign(agency="B", industry="big")]))
    data = StudyData.of(history, rl.read_macro(gdp()), Settings())
    analyses = [
        Analysis("first", Scope.SEGMENT, dict),
        Analysis("second", Scope.SEGMENT, dict, EQUILIBRIUM),
        Analysis("third", Scope.INDUSTRY, dict, Stage("third", after=EQUILIBRIUM)),
        Analysis("study", Scope.STUDY, dict, Stage("whole")),
    ]
    units = plan_units([segment for book in data.books.values() for segment in book.segments()], analyses)
    batches = Plan(units, data).batches

    assert Counter(unit for batch in batches for unit in batch.units) == Counter(units)
    names = [batch.name for batch in batches]
    assert {"estimate A · big · all", "estimate B · all · all", "third A · big · all", "whole"} <= set(names)
    assert not [name for name in names if "small" in name] and len(names) < len(units) / 4
    batch_of = {unit: batch for batch in batches for unit in batch.units}
    for batch in batches:
        assert {unit.stage for unit in batch.units} == {batch.stage}
        assert len({batch_of[unit.after] for unit in batch.units if unit.after}) <= 1
