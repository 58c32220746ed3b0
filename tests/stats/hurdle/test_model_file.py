import json
from pathlib import Path

import numpy as np
import pytest

from transectstats import TransectaError
from transectstats.hurdle import HurdlePredictor, load_hurdle_model, save_hurdle_model

# Fitted to a simulated survey. Every later version must open it and give the same answers.
SAMPLE = Path(__file__).resolve().parents[2] / "model_files" / "hurdle_1.json"


def predict(path, draws=100):
    predictor = HurdlePredictor(load_hurdle_model(path), draws)
    return predictor.predict(np.array([[30.0, 60.0]]), {"depth": [20.0]}).surfaces


def test_format_1_still_gives_its_answers():
    found = predict(SAMPLE, 10_000)
    assert found["occurrence"][0] == pytest.approx([0.826, 0.866, 0.857], abs=0.02)
    assert found["density"][0] == pytest.approx([7.783, 9.326, 9.257], rel=0.04)


def test_saving_loses_nothing(tmp_path):
    model = load_hurdle_model(SAMPLE)
    save_hurdle_model(model, tmp_path / "again.json")
    assert load_hurdle_model(tmp_path / "again.json") == model


def edited(tmp_path, path, value):
    content = json.loads(SAMPLE.read_text(encoding="utf-8"))
    holder = content
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    (tmp_path / "edited.json").write_text(json.dumps(content))
    return tmp_path / "edited.json"


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["format_version"], 99, "Update Transecta"),
        (["kind"], "covariance", "hurdlefit"),
        (["spec", "structure"], "wobbly", "'spec'.*wobbly"),
        (["spec", "structure"], "trend", "'quadratures'"),
        (["spec", "linear"], ["slope"], "no covariate 'slope'"),
        (["quadratures", 0, "points", 0, 0], -3.0, "'quadratures'.*range of -3"),
        (["quadratures", 0, "weights", 0], 0.9, "'quadratures'.*sum to 1"),
        (["mesh", "triangles", 0, 0], 9999, "'mesh'"),
        (["data", "values", 0], -1.0, "'data'.*negative"),
        (["data", "x"], [1.0], "'data'"),
        (["data", "x", 0], 1e6, "outside the mesh"),
        (["data", "periods", "steps"], [0, 2, 1], "'data.periods'"),
    ],
)
def test_an_edited_file_is_refused_by_entry(tmp_path, path, value, message):
    with pytest.raises(TransectaError, match=message):
        predict(edited(tmp_path, path, value))


def entries(content, path=()):
    """The path of each entry, and of the first item of each list."""
    children = content.items() if isinstance(content, dict) else ()
    for key, child in enumerate(content[:1]) if isinstance(content, list) else children:
        yield (*path, key)
        yield from entries(child, (*path, key))


@pytest.mark.parametrize("value", [None, [], 0, -1, 1e-300, 1e300, 10**30, "x"])
def test_any_edit_loads_or_is_refused(tmp_path, value):
    refused = 0
    for path in entries(json.loads(SAMPLE.read_text(encoding="utf-8"))):
        try:
            load_hurdle_model(edited(tmp_path, path, value))
        except TransectaError:
            refused += 1
    assert refused > 20
