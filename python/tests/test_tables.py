"""Observations and states as Python's users hold them, and the files that one command leaves for the next."""

import itertools
import os
import subprocess
import sys

import dimod
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import metastable as ms

pytestmark = pytest.mark.filterwarnings("ignore::metastable.ResultWarning")

#: Their odds ratio is 9, and the coupling of two spins is a quarter of its logarithm.
PAIRS = np.array(
    [[1, 1], [0, 0], [1, 0], [1, 1], [0, 1], [1, 1], [0, 0], [1, 1], [1, 0], [1, 1], [0, 0], [1, 1]]
)
COUPLING = np.log(9) / 4
FRAME = pd.DataFrame(PAIRS, columns=["a", "b"])
STATES, COUNTS = [[1, 1], [1, 0], [0, 1], [0, 0]], [6, 2, 1, 3]


def matlab(folder, **variables):
    scipy.io.savemat(folder / "a.mat", variables)
    return scipy.io.loadmat(folder / "a.mat")


def test_every_holder_of_the_same_observations_gives_the_same_fit(tmp_path):
    FRAME[:5].to_csv(tmp_path / "one.csv")
    FRAME[5:].to_csv(tmp_path / "two.csv")
    gappy = pd.concat([FRAME, pd.DataFrame({"a": [1, None], "b": [None, 0]})])
    for data, options in [
        (scipy.sparse.csr_array(PAIRS), {}),
        (scipy.sparse.dok_matrix(PAIRS.T), {"transpose": True}),
        (matlab(tmp_path, signal=PAIRS, rate=0.5, subject="x"), {}),
        (FRAME.replace({0: "no", 1: "yes"}).astype("category"), {}),
        (FRAME.assign(day=pd.date_range("2020-01-01", periods=12), id=range(12)), {}),
        (FRAME.assign(x=0.5), {"drop": "x"}),
        (FRAME.assign(x=0.5), {"select": ["a", "b"], "groups": list("xy" * 6)}),
        (FRAME.assign(who=[1, 2] * 6), {"groups": pd.Series([1, 2] * 6, name="who")}),
        (gappy.astype("Int64"), {"missing": "drop"}),
        (gappy.astype("boolean"), {"missing": "drop"}),
        (FRAME.to_dict("list"), {}),
        (FRAME.to_dict("records"), {}),
        (["".join(map(str, row)) for row in PAIRS], {}),
        (FRAME.to_dict(), {}),
        (FRAME.to_records(index=False), {"select": ("a", "b")}),
        (FRAME.value_counts(), {}),
        ([row[::-1] if place % 2 else row for place, row in FRAME.iterrows()], {}),
        (STATES, {"counts": COUNTS}),
        (STATES, {"counts": np.array([COUNTS]).T}),
        (pd.DataFrame(STATES), {"counts": pd.Series(COUNTS).sort_values()}),
        (np.column_stack([COUNTS, STATES]), {"counts": 1}),
        (dimod.SampleSet.from_samples((STATES, "ab"), "BINARY", 0, num_occurrences=COUNTS), {}),
        ([FRAME[:5], FRAME[5:][["b", "a"]]], {}),
        ([tmp_path / "one.csv", str(tmp_path / "two.csv")], {}),
    ]:
        model = ms.fit(data, **options)
        assert (len(model.labels), model.observations) == (2, 12)
        assert model.couplings[0][1] == pytest.approx(COUPLING, abs=1e-8)


def test_covariates_are_columns_or_values_and_show_in_every_output():
    random = np.random.default_rng(1)
    rain = pd.Series(random.normal(size=2000), name="rain")
    spins = pd.DataFrame(
        random.random((2000, 2)) < (1 + np.tanh(np.outer(rain, [0.8, -0.4]))) / 2, columns=[7, 3]
    )
    model = ms.fit(spins.assign(rain=rain), covariates="rain")
    assert (model.labels, model.covariates) == ([3, 7], ["rain"])
    assert np.all(abs(model.loadings[:, 0] - [-0.4, 0.8]) < 3 * model.loadings_error[:, 0])
    for values in (rain, rain.to_frame(), rain.to_numpy(), rain.tolist(), [rain], rain[::-1]):
        assert np.array_equal(ms.fit(spins, covariates=values).loadings, model.loadings)
    assert ms.fit(FRAME, covariates=rain[:12].rename("a"), ridge=1).labels == ["a", "b"]
    assert model.to_pandas()["loading_rain"].tolist()[:2] == model.loadings[:, 0].tolist()
    assert "loading on rain, g" in [
        text.get_text() for text in model.plot().figure.axes[-1].get_legend().get_texts()
    ]


def test_a_sample_set_goes_by_label_and_with_its_occurrences():
    model = dimod.BQM({0: 0.5, 1: -2, 2: 0.25}, {(0, 1): 1, (1, 2): -3}, 0, "SPIN")
    states = np.array(list(itertools.product((-1, 1), repeat=3)))
    samples = dimod.SampleSet.from_samples_bqm(
        (states, [2, 0, 1]), model, sort_labels=False, num_occurrences=range(1, 9)
    )
    instance = ms.Instance.read(model)
    for given in (
        samples,
        samples.samples(sorted_by=None),
        (states, [2, 0, 1]),
        samples.to_pandas_dataframe(),
    ):
        assert np.array_equal(instance.energies(given), samples.record.energy)
    assert np.array_equal(ms.Instance(instance.text).energies(samples), samples.record.energy)
    with pytest.warns(ms.ResultWarning, match="pass the SampleSet itself"):
        instance.energies(samples.record.sample)
    counted = ms.descend(model, from_=samples)
    written_out = ms.descend(model, from_=np.repeat(states[:, [1, 2, 0]], range(1, 9), axis=0))
    assert (counted.minima, counted.runs, counted.energy) == (written_out.minima, 36, written_out.energy)


@pytest.mark.parametrize(
    "labels",
    [
        ["energy", "=a", "-b", "#c"],
        ["x(", "y)", 'q"r', "s,t"],
        ["y", "n", "NA", "1"],
        [4, 3, 2, 1],
        ["a;b", "c|d", "e f", "#N/A"],
        ["id", "visits", "num_occurrences", "a # b"],
    ],
)
def test_descents_start_from_the_csv_of_any_command(labels, tmp_path):
    instance = ms.Instance.from_terms(
        {pair: 1 + place for place, pair in enumerate(itertools.pairwise(labels))}, "ising"
    )
    instance = ms.Instance(instance.text)
    instance.save(tmp_path / "model.txt")
    for command in ("sample", "landscape", "descend"):
        arguments = [command, tmp_path / "model.txt", "--output", tmp_path / "states.csv"]
        subprocess.run([sys.executable, "-m", "metastable", *arguments], check=True)
        again = ms.descend(instance, from_=tmp_path / "states.csv")
        assert np.array_equal(again.state[again.basins], getattr(ms, command)(instance).state)


def test_a_pivoted_frame_goes_by_its_labels(tmp_path):
    ring = pd.DataFrame({"i": [0, 1, 2, 3, 0], "j": [1, 2, 3, 4, 4], "w": [1.0, 2, 3, 4, 5]})
    want = {(i, j): w for i, j, w in ring.itertuples(index=False)}
    pivoted = ring.pivot(index="i", columns="j", values="w")
    pivoted.fillna(0).to_csv(tmp_path / "a.csv")
    for frame in (pivoted, pivoted.fillna(0).T, pd.read_csv(tmp_path / "a.csv", index_col=0)):
        terms = ms.Instance.read(frame, objective="ising").terms
        assert {tuple(sorted(map(int, pair))): weight for pair, weight in terms.items()} == want


def test_the_labels_of_a_polynomial_do_not_follow_the_hash_seed():
    code = "import metastable as m; print(*m.Instance.from_terms({frozenset('cab'): 1, frozenset('edc'): 2}, 'ising').labels)"
    for seed in "123":
        said = subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": seed}, text=True
        )
        assert said.split() == list("abcde")


def test_faults_are_named_in_our_own_words(tmp_path):
    instance = ms.Instance.from_terms({("a", "b"): 1}, "ising")
    for call, cause in [
        (lambda: ms.fit([[1, 0], [1]]), "row 1 has 1 values, but the first has 2"),
        (lambda: ms.fit([[1, [0]], [1, 1]]), "a cell holds a list"),
        (lambda: ms.fit(7), "give a path, a frame"),
        (lambda: ms.fit({"00": 5, "01": 2}), "strings of bits"),
        (lambda: ms.fit((PAIRS, 3)), "a label for each"),
        (lambda: ms.Instance(PAIRS), "call Instance.read"),
        (lambda: ms.fit([]), "there is no observation"),
        (lambda: ms.fit({"a": [1, 0], "b": [1]}), "has 1 values for 2 rows"),
        (lambda: ms.fit(FRAME, counts=[1, 2]), "counts: has 2 values for 12 rows"),
        (lambda: ms.fit(FRAME, missing="skip"), "is not refuse or drop"),
        (lambda: ms.fit(np.column_stack([COUNTS, STATES])), "counts=1 "),
        (lambda: ms.fit(matlab(tmp_path, x=PAIRS, y=PAIRS)), "pass one of its variables"),
        (lambda: ms.descend(instance, groups="x"), "groups: is for the states"),
        (lambda: instance.energies([[1, 1], [1]]), "as many in each row"),
        (lambda: instance.energies(FRAME.astype("Int64").where(FRAME > 0)), "states: "),
        (lambda: ms.count([[0, 1], [1]], objective="ising", input_format="matrix"), "differ in length"),
        (lambda: ms.count(np.full((4, 4), pd.NA), objective="ising"), "is missing"),
    ]:
        with pytest.raises((TypeError, ValueError), match=cause):
            call()
