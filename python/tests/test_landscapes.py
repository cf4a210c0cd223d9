"""From data to a landscape."""

import itertools
import pickle
import re
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import metastable as ms

TERMS = {(3, "b"): 0.6, ("b", (0, 1)): -0.4, (3, (0, 1)): 0.2, (3,): 0.1}


@pytest.fixture
def frame():
    model = ms.Instance.from_terms(TERMS, "physics")
    states = np.array(list(itertools.product((-1, 1), repeat=3)))
    weights = np.exp(-model.energies(states))
    rows = np.repeat(states, np.round(3000 * weights).astype(int), axis=0)
    return pd.DataFrame(
        np.random.default_rng(0).permutation(rows), columns=pd.Index(model.labels, tupleize_cols=False)
    )


def test_a_fit_finds_its_model_and_keeps_the_labels(frame, tmp_path):
    model = ms.fit(frame)
    assert model.instance.labels == list(frame.columns)
    assert {key: model.instance.terms[key] for key in TERMS} == pytest.approx(TERMS, abs=1e-3)
    assert model.accuracy == pytest.approx(1, abs=1e-5)
    for same in (
        ms.fit(frame > 0),
        ms.fit(frame.T, transpose=True),
        ms.fit(frame.to_numpy().T, transpose=True),
        ms.fit(frame * 3 + 1, binarize=1),
    ):
        assert np.array_equal(same.couplings, model.couplings)
    model.save(tmp_path / "model.txt")
    assert list(ms.landscape(tmp_path / "model.txt").energy) == list(ms.landscape(model).energy)


def test_faults_of_a_frame_are_named(frame):
    with pytest.raises(ValueError, match="column 'when': 'noon' is not a number"):
        ms.fit(frame.assign(when="noon"), select=["b", "when"])
    with pytest.raises(ValueError, match="observation 3, column 'b': the value is missing"):
        ms.fit(frame.assign(b=frame["b"].astype("Int8").where(frame.index != 2)))
    with pytest.raises(ValueError, match="no column is named 'b'"):
        ms.descend(ms.fit(frame), from_=frame.rename(columns={"b": "c"}))


def test_states_go_to_their_basins_by_name(frame):
    model = ms.fit(frame)
    visited = ms.descend(model, from_=frame.iloc[:, ::-1])
    assert visited == ms.descend(model, from_=frame.to_numpy())
    assert list(np.bincount(visited.basins)) == list(visited.visits)
    assert sum(step["count"] for step in visited.transitions) == len(frame) - 1
    assert list(visited.to_pandas().columns) == ["energy", "visits", "rank", *frame.columns]


def depths(newick):
    """The distance of each leaf from the root."""
    groups, last = [{}], {}
    for token in re.findall(r"[(),;]|:[^(),;]+|\d+", newick):
        if token == "(":
            groups.append({})
        elif token.startswith(":"):
            groups[-1] |= {leaf: depth + float(token[1:]) for leaf, depth in last.items()}
        elif token == ")":
            last = groups.pop()
        elif token.isdigit():
            last = {int(token): 0.0}
    return last


@pytest.mark.parametrize("objective", ["physics", "maxcut"])
@pytest.mark.parametrize("couplings", ["gaussian", "binary"])
def test_newick_networkx_and_the_plot_show_one_tree(couplings, objective):
    instance = ms.Instance.from_terms(ms.generate(14, couplings=couplings).terms, objective)
    found = ms.landscape(instance)
    top = found.saddle[1:].min() if objective == "maxcut" else found.saddle[1:].max()
    assert depths(found.to_newick()) == pytest.approx(dict(enumerate(abs(top - found.energy))))
    tree = found.to_networkx()
    assert nx.is_arborescence(tree)
    assert [tree.nodes[index]["basin"] for index in tree] == list(found.basin)

    ax = found.plot()
    assert ax.yaxis_inverted() == (objective == "maxcut")
    runs = [line.get_xydata() for line in ax.lines if line.get_linestyle() == "-"]
    ends = np.concatenate([run[~np.isnan(run[:, 0])] for run in runs]).reshape(-1, 2, 2)
    stems = ends[ends[:, 0, 0] == ends[:, 1, 0]]
    assert sorted(stems[:, 0, 1]) == sorted(found.energy)
    assert len(set(stems[:, 0, 0])) == len(found.minima)
    for (start, level), (end, _) in ends[ends[:, 0, 0] != ends[:, 1, 0]]:
        between = stems[(stems[:, 0, 0] - start) * (stems[:, 0, 0] - end) < 0]
        assert not any((between[:, 0, 1] - level) * (between[:, 1, 1] - level) < 0), "lines cross"
    pyplot.close("all")


def test_results_are_saved_pickled_and_shared(tmp_path):
    instance = ms.generate(40, couplings="gaussian")
    with ThreadPoolExecutor(2) as pool:
        for command, options in (
            (ms.landscape, {"lowest": 8, "budget": 1}),
            (ms.descend, {"rule": "random"}),
        ):
            result = command(instance, **options)
            result.save(tmp_path / "result.json")
            assert ms.load(tmp_path / "result.json") == pickle.loads(pickle.dumps(result)) == result
            assert command(instance, **options, executor=pool, shards=3) == result
    labels = result.plot().get_legend_handles_labels()[1]
    assert labels == ["all minima", "ends of descents, scaled to the same total"]
    pyplot.close("all")
