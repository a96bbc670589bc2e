"""The generated pages are current, the links lead somewhere, and the notebooks run."""

import re
import runpy

import pytest
import road_widths
from conftest import ROOT
from physics import cases
from replays import house_groups

from gisnoise.project.codes import catalogue

GENERATE = runpy.run_path(str(ROOT / "docs" / "generate.py"))
FILES = GENERATE["generated"]()
NUMBER = re.compile(r"[+-]?\d+\.\d+")


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_a_generated_file_is_current(path):
    """Run `python run.py docs` if this fails. A last digit may differ between processors."""
    kept, made = path.read_text("utf-8"), FILES[path]()
    assert NUMBER.sub("#", kept) == NUMBER.sub("#", made)
    assert [*map(float, NUMBER.findall(kept))] == pytest.approx([*map(float, NUMBER.findall(made))], abs=0.11)


def test_the_default_method_on_paper_1_s_layouts():
    assert house_groups.misfit(house_groups.table_1({}))[0] <= 1.0


def test_borrowing_and_vibration_at_tokyo_s_sites(shared):
    tokyo = runpy.run_path(str(ROOT / "docs" / "tokyo_sites.py"))
    roads, sites = tokyo["read"](shared)
    borrowed = tokyo["borrowed_errors"](roads, sites)
    assert (borrowed[["laeq_day", "laeq_night"]].mean().abs() < 1).all()
    assert (borrowed[["laeq_day", "laeq_night"]].std() < 3).all()
    assert (borrowed[["vibration_day", "vibration_night"]].mean().abs() < 2).all()


@pytest.mark.parametrize(
    ("term", "low", "high"),
    [
        *((term, -2, 2) for term in ("two_walls", "soffits", "trenches", "scale_models")),
        *((term, -0.5, 3.6) for term in ("barrier_ends", "low_walls", "deck_screens")),  # ASJ's curve is the louder
        ("scattering", -4.5, 4.5),
    ],
)
def test_a_term_against_its_independent_calculation(term, low, high):
    assert [case for case, theirs, ours in getattr(cases, term)() if not low <= ours - theirs <= high] == []


def test_measured_widths_are_nearer_the_survey_than_the_default(shared):
    widths = road_widths.compare(shared)
    edges, buildings, lanes = widths.iloc[:, 1:].sub(widths["Surveyed"], axis=0).abs().mean()
    assert max(edges, buildings) < min(2, lanes)


def test_ray_on_paper_1_s_layouts():
    rms, mean = house_groups.misfit(house_groups.table_1({"method": "ray"}))
    assert rms <= 3.5
    assert mean >= -1


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_draws(path):
    outputs = [output for cell in GENERATE["run_notebook"](path).cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)


def test_links_lead_to_files():
    pages = [*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")]
    links = [
        (page, link) for page in pages for link in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    ]
    assert len(links) > 20
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def test_every_code_in_the_source_is_explained():
    known = {code for topic in catalogue().values() for code in topic}
    source = "\n".join(path.read_text("utf-8") for path in (ROOT / "gisnoise").rglob("*.py"))
    used = set(re.findall(r'(?:flags\[|\.assume\()"(\w+)"', source))
    assert len(used) > 20
    assert used <= known
