"""The beam keeps distinct models, and counts returns to the best."""

import numpy as np

from tropfit._fitting.difference.beam import Beam
from tropfit._fitting.difference.descent import DifferenceIterate
from tropfit._fitting.problem import Difference


def iterate(objective, added=2):
    model = Difference(np.zeros((added, 3)), np.zeros((6 - added, 3)))
    return DifferenceIterate(model, objective, None)


def test_a_twin_replaces_only_a_worse_one_of_the_same_split():
    beam = Beam(iterate(0.0))
    for newcomer in (iterate(0.001), iterate(-0.001), iterate(0.002, added=3), iterate(0.5)):
        beam.add(newcomer)
    assert [member.objective for member in beam.members] == [-0.001, 0.002, 0.5]
    assert beam.bar(0.0) == np.inf
    assert beam.bar(0.99) == -0.001


def test_returns_are_counted_anew_after_a_gain():
    beam = Beam(iterate(0.0))
    for objective in (0.0, 0.5, 1e-5):
        beam.count_return(iterate(objective))
    assert beam.returns == 2
    beam.count_return(iterate(-0.5))
    assert beam.returns == 0
