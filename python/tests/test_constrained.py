import collections
import itertools
import math
import pickle

import networkx
import pytest

import metastable


def test_a_dict_varies_one_number_of_the_model():
    found = metastable.entropy(degree="inf", beta=0, vary={"margin": [0, 0.2, 0.4]})
    assert [point.parameter for point in found.points] == [0, 0.2, 0.4]
    assert found.zero_entropy_at == pytest.approx(0.351318, abs=1e-6)
    assert pickle.loads(pickle.dumps(found)).zero_entropy_at == found.zero_entropy_at


def test_free_bits_have_the_entropy_of_mixing_at_each_density():
    densities = [0.1, 0.5, 0.7]
    found = metastable.entropy(
        variables="bits", couplings="antiferro", flips=0, beta=0, magnetization=densities
    )
    assert list(found.entropy) == pytest.approx(
        [-x * math.log(x) - (1 - x) * math.log(1 - x) for x in densities]
    )


@pytest.fixture(scope="module")
def graph_and_shares():
    graph = networkx.gnm_random_graph(11, 22, seed=3)
    fields = collections.Counter()
    for state in itertools.product((-1, 1), repeat=len(graph)):
        own = [state[site] * sum(state[other] for other in graph[site]) for site in graph]
        if min(own) >= 0:
            fields.update(own)
    return graph, {field: count / fields.total() for field, count in fields.items()}


@pytest.mark.parametrize("command", ["count", "sample"])
def test_the_local_fields_of_an_instance_are_those_of_all_its_minima(graph_and_shares, command):
    graph, wanted = graph_and_shares
    options = {"samples": 4000} if command == "sample" else {}
    found = getattr(metastable, command)(graph, objective="physics", local_fields=True, **options)
    assert {entry.field for entry in found.local_fields} == set(wanted)
    for entry in found.local_fields:
        assert abs(entry.share - wanted[entry.field]) <= 4 * entry.share_error + 1e-12
        assert entry.share_error < 0.01
    assert abs(found.free_spins - wanted[0]) <= 4 * found.free_spins_error + 1e-12


def test_descents_have_their_own_local_fields_beside_those_of_all_minima(graph_and_shares):
    graph, wanted = graph_and_shares
    found = metastable.descend(graph, objective="physics", local_fields=True)
    mean = sum(entry.field * entry.share for entry in found.local_fields)
    assert mean == pytest.approx(-2 * found.energy / len(graph))
    assert found.all_minima.free_spins == pytest.approx(wanted[0], abs=0.02)
