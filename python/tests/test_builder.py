import itertools
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import dimod
import numpy as np
import pandas
import pytest

import metastable
from metastable import Instance

TERMS = {("a", "b"): 0.1, ("b", 3): -2, (3,): Fraction(1, 3), ("b", "a"): np.float32(0.2), ("a", 3, "b"): 1.5}
PAIRS = {key: weight for key, weight in TERMS.items() if len(key) < 3}


@pytest.mark.parametrize(
    ("objective", "sign", "down"), [("ising", 1, -1), ("physics", -1, -1), ("qubo", 1, 0)]
)
def test_energies_are_exact_sums(objective, sign, down):
    instance = Instance.from_terms(TERMS, objective=objective, offset=0.7)
    rows = list(itertools.product([down, 1], repeat=3))
    states = [dict(zip(["a", "b", 3], row, strict=True)) for row in rows]

    def exact(state):
        terms = (Fraction(str(weight)) * math.prod(map(state.get, key)) for key, weight in TERMS.items())
        return float(sign * sum(terms) + Fraction(7, 10))

    expected = [exact(state) for state in states]
    assert [instance.energy(state) for state in states] == [instance.energy(row) for row in rows] == expected
    assert instance.energies(np.asfortranarray(rows, dtype=float)).tolist() == expected
    assert instance.energies(pandas.DataFrame(states)[[3, "b", "a"]]).tolist() == expected


def test_terms_read_back():
    instance = Instance.from_terms(TERMS | {("free",): 0}, objective="ising", offset=Decimal("2.5"))
    assert instance.terms == {("a", "b"): 0.3, ("a", "b", 3): 1.5, ("b", 3): -2, (3,): 1 / 3}
    assert (instance.labels, instance.offset, instance.spins, instance.bonds) == (
        ["a", "b", 3, "free"],
        2.5,
        4,
        3,
    )


def test_whole_weights_keep_every_digit():
    for large in (2**53 + 1, 2**63 + 1, 10**30 + 1):
        instance = Instance.from_terms({(0,): large, (1,): 1 - large, (2,): 0.5}, objective="qubo")
        assert instance.energy([1, 1, 1]) == 1.5


def test_an_instance_is_a_value(tmp_path):
    instance = Instance.from_terms({("x", "y z"): 1, ("x",): -0.5}, objective="qubo", offset=2, maximize=True)
    instance.save(tmp_path / "saved.txt")
    copies = [
        Instance.read(tmp_path / "saved.txt"),
        Instance(instance.text),
        pickle.loads(pickle.dumps(instance)),
    ]
    assert {instance, *copies} == {instance} and copies[0].is_maximized
    assert instance != Instance.from_terms(instance.terms, objective="qubo", offset=2)
    with pytest.raises(AttributeError):
        instance.offset = 1


def test_it_is_counted_and_sampled_as_the_same_model():
    instance = Instance.from_terms(PAIRS, objective="ising", offset=1)
    model = dimod.BQM({3: 1 / 3}, {("a", "b"): 0.3, ("b", 3): -2}, 1, "SPIN")
    assert metastable.count(instance, by_energy=True).energy == pytest.approx(
        metastable.count(model, by_energy=True).energy
    )
    drawn = metastable.sample(instance)
    assert drawn.labels == instance.labels and instance.energies(drawn.state) == pytest.approx(drawn.energy)
    highest = metastable.count(instance, maximize=True, by_energy=True).energy[0]
    assert highest == pytest.approx(1 + 0.3 + 2 + 1 / 3)


def test_what_has_no_one_meaning_is_refused_by_name():
    for terms, kind, named in [
        ({(1, 1): 2}, ValueError, r"the term \(1, 1\): a repeated label"),
        ({"ab": 2}, TypeError, "must be a tuple of labels"),
        ({(1, 2): math.inf}, ValueError, r"the term \(1, 2\): .* not a finite number"),
        ({}, ValueError, "no spins"),
    ]:
        with pytest.raises(kind, match=named):
            Instance.from_terms(terms, objective="ising")
    instance = Instance.from_terms(PAIRS, objective="ising")
    for state, named in [
        ([1, 0, 1], "'b' is 0, but ising takes -1 and 1"),
        ([1, 1.5, 257], "'b' is 1.5"),
        ([1, 1], "each of the 3 spins"),
        ({"a": 1, "b": 1}, "no value for the label 3"),
        ({"a": 1, "b": 1, 3: 1, 4: 1}, "4 is not a label"),
    ]:
        with pytest.raises(ValueError, match=named):
            instance.energy(state)
