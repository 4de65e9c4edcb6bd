"""Domains in the commands."""

from pathlib import Path

import numpy as np

import tropfit
from tests.cases import chp_cost, chp_rows
from tropfit._cli import _with_words_joined


def test_a_polygon_from_its_table_to_an_lp(run):
    X = chp_rows()
    np.savetxt(
        "a.csv", np.column_stack([X, chp_cost(X)]), "%.17g", ",", header="P,H,c", comments=""
    )
    assert "--between-near" in run("fit a.csv --target c --max-error 40").stderr
    said = run("fit a.csv --target c --max-error 40 --between-near -o a.json").stdout
    assert "of the domain unproven" in said
    assert "not both" in run("fit a.csv --target c --between --between-near", code=2).stderr
    assert not run("predict a.json a.csv").stderr
    Path("b.csv").write_text("P,H\n150,80\n85,170\n")
    assert "outside the model's domain. The first is at" in run("predict a.json b.csv").stderr
    assert "Give --domain" in run("export a.json --to lp").stderr
    assert not run("export a.json --to lp --domain").stderr
    run("simplify a.json --max-error 0 -o b.json --domain", "P + H <= 150")
    assert tropfit.load("b.json").pieces < tropfit.load("a.json").pieces


def test_a_formula_on_a_domain(run):
    said = run("approximate x*y --bounds x=0:1 --bounds y=0:1 --pieces 1 --domain", "x >= y").stdout
    assert "x - y >= 0" in said


def test_the_python_spellings_work_too():
    words = ["--between", "near", "--between=near", "--bounds", "domain", "--between", "a.csv"]
    joined = ["--between-near", "--between-near", "--domain", "--between", "a.csv"]
    assert _with_words_joined(words) == joined
