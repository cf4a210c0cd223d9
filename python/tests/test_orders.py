import itertools
import math

import dimod
import pytest

import metastable


def minima(energy, variables, values):
    states = list(itertools.product(values, repeat=variables))
    flipped = lambda state, at: (*state[:at], sum(values) - state[at], *state[at + 1 :])  # noqa: E731
    is_stable = lambda state: all(energy(flipped(state, at)) >= energy(state) for at in range(variables))  # noqa: E731
    return [state for state in states if energy(state) < math.inf and is_stable(state)]


@pytest.mark.parametrize(("vartype", "values"), [("SPIN", (-1, 1)), ("BINARY", (0, 1))])
def test_a_polynomial_has_the_minima_of_its_own_energy(vartype, values):
    terms = {(0, 1, 2): -4, (1, 2, 3, 4): 3, (0, 4): -1, (1,): 1, (2,): 1.5, (3,): -0.5, (): 2}
    polynomial = dimod.BinaryPolynomial(terms, vartype)
    wanted = minima(lambda state: polynomial.energy(dict(enumerate(state))), 5, values)
    found = metastable.landscape(polynomial)
    states = [dict(zip(found.labels, minimum.state, strict=True)) for minimum in found.minima]
    assert sorted(tuple(state[at] for at in range(5)) for state in states) == wanted
    assert list(found.energy) == [polynomial.energy(state) for state in states]


def test_clauses_count_only_feasible_states():
    clauses = {(1, 2): math.inf, (-1,): 3, (-2,): 2, ("x", 1, 2, 3): 1, (-3, 4, 1): 0.5}
    instance = metastable.Instance.from_terms(clauses, objective="maxsat")

    def energy(state):
        a, b, c, d = state
        return (
            math.inf
            if not (a or b)
            else 3 * a + 2 * b + (1 - (a + b + c) % 2) + 0.5 * (c and not d and not a)
        )

    assert metastable.count(instance).count == len(minima(energy, 4, (0, 1)))
    assert instance.energy([0, 1, 1, 0]) == energy((0, 1, 1, 0))


def test_ensembles_take_an_order():
    assert metastable.entropy(order=3, beta=0).entropy[0] == pytest.approx(0.3414674856)
    found = metastable.ground(order=3, degree=4, y=1.4, tolerance=1e-2)
    assert found.free_energy[0] == pytest.approx(-1.21771, abs=1e-4) and found.plot() is not None
    with pytest.raises(ValueError, match="several flips"):
        metastable.entropy(order=3, flips=2)


def test_what_was_not_tested_is_not_true():
    assert not any(metastable.entropy(beta=0).clustered)
