"""The one table of columns, and what is made from it."""

import numpy as np
import pytest
from scenes import house, houses, layer, points, roads, walls
from shapely import box

import gisnoise
from gisnoise.load.files.readers import FrameSource
from gisnoise.load.layer import Layer
from gisnoise.load.scene import load_inputs, open_sources
from gisnoise.project.codes import catalogue, explain
from gisnoise.project.columns import HOURLY, InputColumn, choices, input_columns
from gisnoise.project.project_file import make_project
from gisnoise.project.settings import Settings
from gisnoise.support.notes import Notes

EVERY = [(role, column) for role, columns in input_columns().items() for column in columns.values()]


def scene():
    zoning, barriers = layer([box(-99, -99, 99, 99)], zone="B"), walls([(0, 6), (9, 6)], height=2)
    return {
        "roads": roads(),
        "buildings": houses(house(0, 10)),
        "zoning": zoning,
        "barriers": barriers,
        "receivers": points((0, 30)),
        "households": layer([box(-99, -99, 99, 99)], households=1),
        "measurements": points((0, 6)).assign(laeq_day=70),
        "boundary": layer([box(-99, -99, 99, 99)], name="区"),
    }


def test_every_reference_in_the_table_leads_somewhere():
    worded = {code for topic in catalogue().values() for code in topic}
    for _, column in EVERY:
        assert column.setting is None or column.setting in Settings.model_fields
        assert column.code is None or column.code in worded
        assert column.remedy is None or column.out_of_range
        assert column.unit is None or column.units
        assert column.words is None or column.default in (None, *choices(column.words))


def test_every_range_is_held_under_every_heading():
    def read(role, heading, value):
        return Layer.read(role, FrameSource(layer([None], **{heading: value}), "x"), {}, Notes()).table()

    ranged = [
        (role, column)
        for role, column in EVERY
        if column.range and not column.lenient and column.name not in HOURLY[1:]
    ]
    assert len(ranged) > 25
    for role, column in ranged:
        low, high = column.range
        for heading in (column.name, *column.headings):
            assert read(role, heading, min(high, 1e6))[column.name][0] == min(high, 1e6)
        for beyond in [low - 1] * (not column.positive) + [high + 1] * (high < 1e6):
            with pytest.raises(gisnoise.InputError, match=column.name):
                read(role, column.name, beyond)


@pytest.mark.parametrize("role", [role for role, columns in input_columns().items() if columns and role != "addresses"])
def test_a_new_column_needs_only_its_entry(role, monkeypatch, tmp_path):
    new = InputColumn("setback", "setback", ["後退距離"], unit="m", range=[0, 9], default=2.0)
    monkeypatch.setitem(input_columns()[role], "setback", new)

    def load(**columns):
        project, notes = make_project(inputs=scene() | {role: scene()[role].assign(**columns)}), Notes()
        inputs = load_inputs(project, open_sources(project), notes, tmp_path)
        own = {
            "buildings": inputs.buildings.read(np.arange(1)).to_pandas(),
            "receivers": inputs.receivers,
            "households": inputs.areas,
            "measurements": inputs.measurements,
        }
        table = own[role] if role in own else getattr(inputs.scene, role)
        return table["setback"].tolist(), [note.rows for note in notes if note.code == "setback_assumed"]

    assert load() == ([2], [1])
    assert load(**{"後退距離(m)": "７"}) == ([7], [])
    with pytest.raises(gisnoise.InputError, match="from 0 to 9"):
        load(setback=10)
    assert "後退距離" in explain("setback_assumed").ja
