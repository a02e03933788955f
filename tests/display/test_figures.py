import pytest

from queueing import ModelError
from queueing.display import answer, check_answer, slider

SETTINGS = {"x": [0, 1], "name": "<i>k</i>", "values": [1, 2], "start": 2, "xlabel": "x", "ylabel": "y", "ylim": (0, 3)}


def test_a_slider_holds_every_position_and_a_still_picture():
    bundle = slider(lambda k: {"line": [0, k / 3]}, **SETTINGS)._repr_mimebundle_()
    figure = bundle["application/vnd.plotly.v1+json"]
    assert [step["args"][0]["y"] for step in figure["layout"]["sliders"][0]["steps"]] == [[[0, 0.3333]], [[0, 0.6667]]]
    assert figure["data"][0]["y"] == [0, 0.6667]
    assert bundle["image/png"].startswith("iVBOR")
    assert "<i>" not in bundle["text/html"]
    with pytest.raises(ModelError, match="one y for every x"):
        slider(lambda k: {"line": [k]}, **SETTINGS)


def test_checking_an_answer():
    key = answer("the loss", 9 / 26).metadata["key"]
    assert [repr(check_answer(value, key)) for value in (None, 0.346, 0.35, 0.34)] == [
        "Not answered yet.",
        "Correct.",
        "Not yet: that is too large.",
        "Not yet: that is too small.",
    ]
