"""The worked examples, and every example in the docs."""

import re
import runpy
import shlex
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from benchmarks import paper
from tests import truth

ROOT = Path(__file__).parents[1]
NUMBER = re.compile(r"([-+]?) ?(\d[\d,]*(?:\.\d+)?)")
# A search may end a little differently on another processor, which rounds differently.
DRIFT = 0.01
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def example(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))


def test_scheduling():
    found = example("scheduling")
    waits = found["due"] - found["done"]
    assert 0 <= waits.min() <= waits.max() <= 1
    assert len(found["plan"].support) == np.argmax(
        truth.least_errors(found["hours"], found["due"], np.inf) <= 1
    )


def test_dispatch_is_within_the_certified_distance():
    found = example("dispatch")
    assert 0 <= found["true"] - found["linear"] <= found["distance"] < 0.005 * found["true"]


def test_unit_commitment_is_within_the_proven_limit():
    found = example("unit_commitment")
    assert abs(found["true_cost"] - found["cost"]) <= found["limit"] < 0.01 * found["cost"]


def test_hydro_earns_nearly_its_proven_bound():
    found = example("hydro")
    assert found["verdict"].trusted
    assert found["earned"] <= found["bound"] <= 1.05 * found["earned"]


def test_pypsa_network_is_within_the_proven_limit():
    pytest.importorskip("pypsa")
    found = example("pypsa_network")
    assert found["cost"] == pytest.approx(found["n"].objective)
    assert len(found["pumping"])
    assert abs(found["true_cost"] - found["cost"]) <= found["limit"] < 0.01 * found["cost"]


def test_chp_finds_the_true_optimum_only_in_its_domain():
    found = example("chp")
    assert found["in_the_box"] == pytest.approx((81, 180))
    assert not found["box_verdict"].trusted
    assert found["in_the_domain"] == pytest.approx((81, 104.8))
    assert found["verdict"].trusted


def test_pooling_finds_the_published_optimum():
    found = example("pooling")
    assert 400 <= found["bound"] + 1e-6 <= 400.5
    assert found["truth"].objective == pytest.approx(400, rel=1e-3)


def test_pruning_gains_with_each_count():
    counts, errors, on_new_samples = np.array(example("pruning")["main"]()).T
    assert (counts <= [2, 4, 8, 16, 32]).all()
    assert (np.diff(errors) < 0).all()
    assert on_new_samples[-1] < 0.2 * on_new_samples[0]


def test_wing():
    found = example("wing")
    assert found["designs"]["planes"][0] == pytest.approx(found["true"][0], rel=0.011)
    assert found["designs"]["smooth"] == pytest.approx(found["true"], rel=1e-3)


def test_paper_script(tmp_path, monkeypatch):
    monkeypatch.setattr(paper, "OUT", tmp_path)
    assert "(-3.0, -2.0, 0.0)" in paper.example_1()
    assert "| search |" in paper.example_2(1)
    assert (tmp_path / "example-2.png").exists()


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if re.search("```(python|console)", p.read_text("utf-8"))],
    ids=lambda p: p.name,
)
def test_docs(page, run, monkeypatch):
    """Python blocks share one namespace. Commands must print the lines shown."""
    monkeypatch.setattr(sys, "argv", ["", "turbine.csv"])
    example("turbine_table")
    files = re.findall(r"`(\w+\.csv)`[^`]*```csv\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    for name, content in files:
        Path(name).write_text(content)
    names = {}
    for kind, code in re.findall(
        r"```(python|console)\n(.*?)```", page.read_text("utf-8"), re.DOTALL
    ):
        if kind == "python" and ("import pypsa" not in code or find_spec("pypsa")):
            exec(code, names)
        for command, shown in re.findall(
            r"^\$ tropfit (.*)\n((?:(?!\$).*\n)*)", code * (kind == "console"), re.MULTILINE
        ):
            said = run("", *shlex.split(command)).stdout
            assert not lines_missing(shown, said), said


def words_and_numbers(line):
    """Whole numbers must agree exactly, and others up to the drift."""
    line = " ".join(line.split())
    numbers = [(sign + digits).replace(",", "") for sign, digits in NUMBER.findall(line)]
    return NUMBER.sub("#", line), [float(n) if "." in n else int(n) for n in numbers]


def lines_missing(shown, said):
    printed = list(map(words_and_numbers, said.splitlines()))

    def is_printed(line):
        words, numbers = words_and_numbers(line)
        near = [pytest.approx(n, rel=DRIFT) if isinstance(n, float) else n for n in numbers]
        return (words, near) in printed

    lines = [line for line in shown.splitlines() if line.strip() not in ("", "...")]
    return [line for line in lines if not is_printed(line)]


def test_a_wrong_number_in_the_docs_is_noticed():
    said = "120 pieces: y >= 2.137 * x - 0.5"
    assert not lines_missing("120  pieces: y >= 2.138 * x - 0.5\n...", said)
    for right, wrong in [("120", "121"), ("2.137", "2.2"), ("- 0.5", "+ 0.5")]:
        assert lines_missing(said.replace(right, wrong), said)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_links_in_docs_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)]+)", page.read_text("utf-8")):
            name, _, anchor = target.partition("#")
            path = page.parent / name if name else page
            assert path.exists(), f"{page.name}: {target}"
            assert not anchor or anchor in anchors(path), f"{page.name}: {target}"
