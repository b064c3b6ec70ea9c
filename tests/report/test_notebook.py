import pickle
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import sensorgame as sg
from tests.report.support import mixed, ten_vertex


def test_the_arrays_are_labelled():
    result = mixed()
    arrays = result.to_xarray()
    assert arrays.payoff.sel(attack="1", placement="6") == result.best_fixed.value
    assert arrays.detector.sel(placement="2") == result.detector[1].probability
    assert arrays.reason.sel(attack="3", placement="1") == "relative_degree"
    assert ((arrays.reason == "bounded") == np.isfinite(arrays.payoff)).all()
    assert ((arrays.payoff_low <= arrays.payoff) & (arrays.payoff <= arrays.payoff_high)).all()
    played = arrays.sel(placement=["2", "6"])
    assert float((played.adversary * played.payoff * played.detector).sum()) == pytest.approx(arrays.value)


def test_arrays_without_intervals_or_without_placements():
    assert "payoff_low" not in ten_vertex(measure="mean").to_xarray()
    empty = ten_vertex(sensors=2, allowed_sensors=("4", "8", "9")).to_xarray()
    assert dict(empty.sizes) == {"attack": 9, "placement": 0}


def test_a_result_pickles_before_and_after_it_is_drawn():
    fresh = pickle.loads(pickle.dumps(ten_vertex.__wrapped__()))
    for name in ("baselines", "attack"):
        assert isinstance(fresh.figure(name), Figure)
    again = pickle.loads(pickle.dumps(fresh))
    assert again.to_dict() == ten_vertex().to_dict()
    assert again._shown.baselines == fresh._shown.baselines


def test_a_figure_shows_in_a_notebook_and_leaves_the_users_style_alone():
    usual = mixed().figure("gain")._repr_png_()
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True, "axes.facecolor": "black"}):
        before = matplotlib.rcParams.copy()
        assert mixed().figure("gain")._repr_png_() == usual
        assert dict.__eq__(matplotlib.rcParams, before)
    assert usual.startswith(b"\x89PNG")


def test_a_figure_saved_later_embeds_truetype(tmp_path):
    mixed().figure("baselines").savefig(tmp_path / "figure.pdf")
    assert b"/FontFile2" in (tmp_path / "figure.pdf").read_bytes()


def test_place_pays_for_no_figure_and_a_figure_needs_no_backend(tmp_path):
    code = """if True:
        import sys, networkx, sensorgame
        result = sensorgame.place(networkx.path_graph(3), 0, scenarios=5)
        assert not {"matplotlib", "jinja2", "xarray"} & sys.modules.keys()
        assert not {"attack", "baselines"} & vars(result._shown).keys()
        result.figure()._repr_png_()
        assert "matplotlib.pyplot" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", code], check=True, cwd=tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_figure_that_does_not_exist_is_explained():
    with pytest.raises(sg.InputError, match="network, ranking, payoff, beta, gain, poles, attack"):
        mixed().figure("heat")
    with pytest.raises(sg.InputError, match="unbounded wherever the sensors go"):
        ten_vertex(allowed_sensors=("1", "3")).figure("attack")
