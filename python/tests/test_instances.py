import itertools

import dimod
import networkx
import numpy as np
import pytest
import scipy.sparse

import metastable

H = {"a": 0.3, ("b", 1): -0.1, 7: 0.0}
J = {("a", ("b", 1)): 0.1, (("b", 1), 7): -0.2, ("a", 7): 0.2, (7, "d"): 1.5}


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_a_dimod_model_keeps_its_labels_and_energies(vartype):
    model = dimod.BinaryQuadraticModel(H, J, 2.5, vartype)
    values = sorted(model.vartype.value)
    states = [dict(zip(model.variables, row, strict=True)) for row in itertools.product(values, repeat=4)]

    def is_minimum(state):
        flipped = (state | {label: sum(values) - state[label]} for label in state)
        return all(model.energy(other) > model.energy(state) - 1e-9 for other in flipped)

    assert metastable.count(model).count == sum(map(is_minimum, states))
    drawn = metastable.sample(model, samples=20)
    for sample in drawn.samples:
        state = dict(zip(drawn.labels, sample.state, strict=True))
        assert is_minimum(state) and sample.energy == pytest.approx(model.energy(state))


def test_dicts_are_the_same_model():
    levels = metastable.count(dimod.BinaryQuadraticModel(H, J, 0, "SPIN"), by_energy=True).levels
    assert metastable.count(h=H, J=J, objective="ising", by_energy=True).levels == levels
    assert metastable.count((H, J), objective="ising", by_energy=True).levels == levels


def test_a_graph_its_matrices_and_its_file_agree(tmp_path):
    graph = networkx.karate_club_graph()
    networkx.write_edgelist(graph, tmp_path / "karate.edgelist")
    dense = networkx.to_numpy_array(graph)
    forms = [
        graph.to_directed(),
        dense,
        np.triu(dense),
        scipy.sparse.csr_array(dense),
        tmp_path / "karate.edgelist",
    ]
    expected = metastable.count(graph, objective="maxcut").count
    assert isinstance(expected, int)
    assert [metastable.count(form, objective="maxcut").count for form in forms] == [expected] * 5
    graph.add_node("alone")
    assert metastable.count(graph, objective="maxcut").count == 2 * expected


def test_ties_survive_single_precision():
    weights = np.zeros((4, 4), dtype=np.float32)
    weights[0, 1:] = 0.3, 0.1, 0.2
    weights[1, 1] = weights[2, 2] = weights[3, 3] = 9
    weights[1, 1] *= -1
    assert metastable.count(weights, objective="physics").count == 2


def test_a_count_may_have_any_number_of_digits():
    assert metastable.count(networkx.empty_graph(20_000), objective="maxcut").count == 2**20_000


def test_what_is_ambiguous_is_refused():
    with pytest.raises(ValueError, match="objective"):
        metastable.count(networkx.path_graph(3))
    with pytest.raises(ValueError, match="the matrix has 1 at"):
        metastable.count(np.array([[0, 1], [2, 0]]), objective="physics")
    with pytest.raises(ValueError, match="not a finite number"):
        metastable.count(J={(0, 1): float("nan")}, objective="physics")


def test_faults_name_the_edge_or_entry():
    graph = networkx.Graph([("a", "b", {"weight": 1e30}), ("b", "c", {"weight": 1e-30})])
    with pytest.raises(ValueError, match=r"^the edge \('a', 'b'\): with that of the edge \('b', 'c'\)"):
        metastable.count(graph, objective="ising")
    graph["b"]["c"]["weight"] = "heavy"
    with pytest.raises(TypeError, match=r"^the edge \('b', 'c'\): 'heavy' is not a real number"):
        metastable.count(graph, objective="ising")
    with pytest.raises(ValueError, match=r"^the entry \(1, 0\): the weight 'inf'"):
        metastable.count(scipy.sparse.csr_array([[0, 1], [np.inf, 0]]), objective="qubo")
    with pytest.warns(metastable.ResultWarning, match="^1 edge repeats a pair"):
        metastable.count(networkx.MultiGraph([(0, 1), (1, 0)]), objective="maxcut")


def test_the_best_state_goes_with_its_labels_and_the_plot_has_its_parts(tmp_path):
    graph = networkx.grid_2d_graph(4, 5)
    found = metastable.count(graph, objective="maxcut", method="monte-carlo", cavity=True, budget=1)
    side = [node for node, spin in zip(found.labels, found.best.state, strict=True) if spin > 0]
    assert networkx.cut_size(graph, side) == found.best.energy == graph.number_of_edges()
    assert found.reliable[0] and not found.best.proven and found.cavity[0].energy > found.cavity[-1].energy
    found.save(tmp_path / "found.json")
    assert metastable.load(tmp_path / "found.json").labels == [str(node) for node in found.labels]
    ax = found.plot()
    legend = " ".join(text.get_text() for text in ax.get_legend().get_texts())
    assert ax.collections and "random graphs" in legend and "a total cut of 31" in legend


def test_a_magnetization_is_counted_drawn_and_plotted():
    # The minima of two separate pairs are both up, both down, or one of each.
    pairs = metastable.Instance.from_terms({("a", "b"): 1, ("c", "d"): 2}, "physics")
    found = metastable.count(pairs, by_magnetization=True, magnetization=0)
    assert found.count == 2
    assert [(level.magnetization, level.count) for level in found.magnetizations] == [(-1, 1), (0, 2), (1, 1)]
    assert found.to_pandas()["count"].tolist() == [1, 2, 1]
    assert "magnetisation" in found.plot().get_xlabel()
    assert not metastable.sample(pairs, magnetization=0).state.sum(axis=1).any()
