import json
import os
import pickle
import signal
import sys
import threading
import time
from fractions import Fraction

import numpy as np
import pytest
from matplotlib import pyplot

import metastable


def test_it_gives_the_command_lines_digits(command):
    curve = metastable.entropy(couplings="gaussian", beta=np.array([0, 2.0]), tolerance=1e-3, seed=3)
    theirs = command("entropy --couplings gaussian --beta 0,2 --tolerance 1e-3 --seed 3")
    assert json.loads(curve.to_json()) == theirs
    assert curve.entropy.tolist() == [point["entropy"] for point in theirs["points"]]
    assert np.isnan(curve.free_energy[0]) and curve.phase.tolist() == ["paramagnet", "glass"]


def test_laws_may_be_dicts():
    table = metastable.entropy(degree={4: 1}, couplings={0.1: 0.5, -0.1: 0.5}, strict=True, beta=0)
    assert table.entropy[0] == pytest.approx(-0.0317917113)


def test_every_result_saves_pickles_tabulates_and_plots(tmp_path, command):
    instance = metastable.generate(20, seed=1)
    results = [
        metastable.entropy(beta="0:0.5:0.1"),
        metastable.phases(couplings="ferro"),
        metastable.rsb(beta=2, x=[0.2, 0.3], sweeps=4, tolerance=1e-2),
        metastable.count(instance, by_energy=True),
        metastable.sample(instance, samples=7),
    ]
    for result in results:
        result.save(tmp_path / "result.json")
        assert metastable.load(tmp_path / "result.json") == result == pickle.loads(pickle.dumps(result))
        assert command("merge result.json") == json.loads(result.to_json())
        assert result.to_pandas()["energy"].tolist() == result.energy.tolist()
        ax = pyplot.subplots()[1]
        assert result.plot(ax) is ax and ax.lines
        assert len(repr(result).splitlines()) > 3


def test_faults_are_ordinary_exceptions(tmp_path):
    with pytest.raises(ValueError, match="^couplings: .*did you mean gaussian"):
        metastable.entropy(couplings="gausian")
    with pytest.raises(ValueError, match="tolerance"):
        metastable.entropy(tolerance=-1)
    with pytest.raises(TypeError, match="beta"):
        metastable.entropy(beta=[1j])
    with pytest.raises(MemoryError, match="population"):
        metastable.entropy(beta=2, population=10**14)
    with pytest.raises(FileNotFoundError):
        metastable.count(tmp_path / "missing.txt")
    with pytest.warns(metastable.ResultWarning, match="unstable"):
        metastable.entropy(beta=2, tolerance=1e-2)


def test_a_call_frees_the_interpreter_reports_progress_and_can_be_interrupted():
    started, deadline = threading.Event(), time.monotonic() + 120

    def interrupt():
        if started.wait(120):
            os.kill(os.getpid(), signal.SIGINT)

    def progress(stage, fraction):
        started.set()
        assert time.monotonic() < deadline, "the call was not interrupted"

    # A shell starts its background jobs with SIGINT ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Thread(target=interrupt, daemon=True).start()
        with pytest.raises(KeyboardInterrupt):
            metastable.entropy(beta=2, tolerance=1e-7, budget=600, progress=progress)
    finally:
        signal.signal(signal.SIGINT, inherited)


@pytest.mark.parametrize("has_tqdm", [True, False])
def test_the_bar_is_that_of_tqdm_where_that_is_installed(has_tqdm, monkeypatch, capsys):
    monkeypatch.setattr(metastable._progress, "_QUIET_SECONDS", -1)
    if not has_tqdm:
        monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    with metastable._progress.listening(True) as show:
        show("sampling", 0.5)
    assert ("%|" if has_tqdm else "###############.....") in capsys.readouterr().err


def test_arguments_may_be_spelt_in_any_usual_way():
    plain = metastable.entropy(beta=[0, 0.1, 0.25, 0.5], population=1000, seed=2)
    assert plain == metastable.entropy(
        degree="3",
        couplings=None,
        flips=1.0,
        beta=["0:0.1:0.1", Fraction(1, 4), np.float32(0.5)],
        tolerance="1e-4",
        population=1e3,
        seed=np.int64(2),
    )


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"beta": 1, "energy": -1}, "beta cannot be used with energy"),
        ({"beta": []}, "beta: is empty"),
        ({"beta": float("nan")}, "beta: "),
        ({"method": "exact"}, "method: 'exact' is not one of cavity"),
        ({"population": 2.5}, "population: give a whole number"),
        ({"seed": -1}, "seed: give a whole number"),
        ({"strict": "no"}, "strict: give True or False"),
    ],
)
def test_a_wrong_argument_is_named(arguments, named):
    with pytest.raises(ValueError, match=f"^{named}"):
        metastable.entropy(**arguments)
