"""Valleys, paths, ground states, the judgement of a solver and the analysis of data, with Python's objects."""

import io
import pickle
from pathlib import Path

import dimod
import networkx
import numpy
import pandas
import pytest
from matplotlib import pyplot

import metastable

pytestmark = pytest.mark.filterwarnings("ignore::metastable.ResultWarning")

REGIONS = pandas.read_csv(Path(__file__).parents[2] / "examples" / "regions.csv", comment="#")


def test_the_network_is_the_same_graph_in_networkx_and_in_graphml():
    graph = networkx.relabel_nodes(networkx.petersen_graph(), {0: "<a & b>"})
    found = metastable.landscape(graph, objective="maxcut", network=True)
    ours, read = found.to_networkx(), networkx.read_graphml(io.BytesIO(found.to_graphml().encode()), int)
    assert ours.number_of_edges() == len(found.to_pandas()) > 20
    assert {(a, b): (own["saddle"], own["weight"]) for a, b, own in read.edges(data=True)} == {
        (a, b): (own["saddle"], own["weight"]) for a, b, own in ours.edges(data=True)
    }
    assert "<a & b>" in read.graph["labels"] and read.nodes[3]["basin"] == found.basin[3]
    with pytest.raises(ValueError, match="network=True"):
        metastable.landscape(graph, objective="maxcut").to_graphml()


def test_valleys_and_a_path_come_as_arrays_and_frames():
    found = metastable.landscape(networkx.petersen_graph(), objective="maxcut", valleys=True, path=(0, 1))
    assert (found.size * (1 + found.mirrored)).sum() == found.count
    steps = found.to_pandas()
    assert steps.energy.min() == found.saddle[1] and list(steps.columns[1:]) == found.labels
    assert len(found.plot().figure.axes) == 2
    with pytest.raises(ValueError, match="two rows"):
        metastable.landscape(networkx.petersen_graph(), objective="maxcut", path=[1])


def test_a_sample_set_is_judged_against_dimods_own_enumeration():
    model = dimod.generators.ran_r(1, networkx.circular_ladder_graph(5), seed=3)
    everything = dimod.ExactSolver().sample(model)
    lowest = everything.lowest()
    assert metastable.count(model, ground_states=True).best.count == len(lowest)
    returned = dimod.concatenate([lowest.truncate(1)] * 30 + [everything.slice(-5, None)]).aggregate()
    verdict = metastable.judge(model, returned)
    assert (verdict.observations, verdict.ground_visits, verdict.ground_states_found) == (35, 30, 1)
    assert verdict.is_minimum.sum() == 1 and verdict.fairness.p_value < 0.001
    assert len(verdict.plot().figure.axes) == 2 and pickle.loads(pickle.dumps(verdict)) == verdict


def test_each_row_of_a_frame_gets_the_basin_that_descend_ranks_it_by(tmp_path):
    data = REGIONS.astype(float).assign(subject=["$x$"] * 700 + ["=y"] * 500)
    data.iloc[4, 2] = numpy.nan
    table = {"groups": "subject", "missing": "drop", "min_barrier": 0.5}
    found = metastable.analyze(data, bootstrap=30, **table)
    visited = metastable.descend(found.fit, from_=data, **table)
    assert found.basins == visited.rank[visited.basins].tolist()
    rows = found.to_pandas()
    assert rows.row.tolist() == [1, 2, 3, 4, *range(6, 1201)] and rows.group.iloc[-1] == "=y"
    assert found.groups[1].occupancy[0] == (rows.basin[rows.group == "=y"] == 0).mean()
    assert found.state.tolist() == metastable.landscape(found.fit, min_barrier=0.5).state.tolist()
    found.save(tmp_path / "found.json")
    assert metastable.load(tmp_path / "found.json") == found == pickle.loads(pickle.dumps(found))

    whole = found.plot().figure
    whole.savefig(io.BytesIO())
    assert sum(bool(ax.get_title()) for ax in whole.axes) == 5
    ax = pyplot.subplots()[1]
    assert found.plot(ax, figure="patterns") is ax
    assert [label.get_text() for label in ax.get_yticklabels()] == list(REGIONS.columns)
    with pytest.raises(ValueError, match="covariate"):
        found.plot(figure="covariate")


def test_dropped_rows_do_not_shorten_the_stays():
    # Three noisy copies of a sign that changes every 20 rows.
    random = numpy.random.default_rng(0)
    data = ((numpy.arange(4000) // 20 % 2)[:, None] ^ (random.random((4000, 3)) < 0.02)).astype(float)
    whole = metastable.analyze(data, bootstrap=0, surrogates=0)
    data[random.random(4000) < 0.3] = numpy.nan
    gapped = metastable.analyze(data, missing="drop", bootstrap=0, surrogates=0)
    assert all(whole.dwell > 15) and all(abs(gapped.dwell - whole.dwell) < 3 * gapped.dwell_error)


def test_a_shared_drift_is_named_unless_it_is_a_covariate():
    time = numpy.linspace(0.2, 0.8, 600)
    data = numpy.random.default_rng(1).random((600, 5)) < time[:, None]
    assert "drift over the rows" in " ".join(metastable.analyze(data, bootstrap=0, surrogates=39).warnings)
    for steady in (
        metastable.analyze(data, covariates=[time], bootstrap=0, surrogates=39),
        metastable.analyze(REGIONS, bootstrap=0, surrogates=39),
    ):
        assert "drift over the rows" not in " ".join(steady.warnings)


def test_bins_that_are_changed_say_so_and_stay_among_the_energies():
    bins = metastable.count(networkx.petersen_graph(), objective="maxcut", flips=0, bin_width=100)
    assert [(level.energy, level.count) for level in bins.levels] == [(6, 1024)]
    assert "13 wide and not 100" in " ".join(bins.warnings)
