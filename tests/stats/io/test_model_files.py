"""The samples in tests/model_files must open in every later version: never regenerate them."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from transectstats import Covariance, TransectaError, Transform, load_model, save_model
from transectstats.detection.model import load_detection, save_detection
from transectstats.hurdle import load_hurdle_model, save_hurdle_model
from transectstats.io.jsonfile import FORMAT_VERSION

SAMPLES = Path(__file__).resolve().parents[2] / "model_files"
KINDS = {
    "defined": (load_model, save_model),
    "fitted": (load_model, save_model),
    "hurdle": (load_hurdle_model, save_hurdle_model),
}


def content(kind, version=FORMAT_VERSION):
    return json.loads((SAMPLES / f"{kind}_{version}.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("kind", KINDS)
def test_every_version_has_a_sample_that_opens_and_the_newest_is_what_is_written(tmp_path, kind):
    load, save = KINDS[kind]
    models = [load(SAMPLES / f"{kind}_{past + 1}.json") for past in range(FORMAT_VERSION)]
    save(models[-1], tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text(encoding="utf-8")) == content(kind)


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_of_version_1_opens_whole(tmp_path, kind):
    def holds(new, old):
        if isinstance(old, dict):
            return all(holds(new[key], value) for key, value in old.items())
        return (
            len(new) == len(old) and all(map(holds, new, old)) if type(old) is list else new == old
        )

    load, save = KINDS[kind]
    save(load(SAMPLES / f"{kind}_1.json"), tmp_path / "new.json")
    migrated = json.loads((tmp_path / "new.json").read_text(encoding="utf-8"))
    assert holds({**migrated, "format_version": 1}, content(kind, 1))
    assert load(tmp_path / "new.json") == load(SAMPLES / f"{kind}_1.json")


def test_a_detection_function_opens_and_is_what_is_written(tmp_path):
    model = load_detection(SAMPLES / "detection_5.json")
    save_detection(model, tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text(encoding="utf-8")) == content("detection")
    assert model.form == "half-normal, by group size"
    with pytest.raises(TransectaError, match="kind"):
        load_model(SAMPLES / "detection_5.json")


def test_the_entries_keep_their_meaning():
    model = load_model(SAMPLES / "defined_1.json")
    assert model.transform == Transform("boxcox", shift=1, power=0.5)
    assert model.covariance == Covariance(
        "matern", 0.1, 1, 40, 1.5, 0.5, 30, serial_variance=0.4, ar=(0.7,), restart=True
    )
    # Matern 3/2 at one scale along the bearing, and at half of one across it.
    angle = np.radians([30, 120])
    places = np.column_stack([np.sin(angle), np.cos(angle)]) * [[40], [20]]
    np.testing.assert_allclose(model.covariance.spatial(np.zeros((1, 2)), places), 2 / np.e)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_notepad_opens(tmp_path, encoding):
    (tmp_path / "m.json").write_text(json.dumps(content("fitted", 1)), encoding=encoding)
    assert load_model(tmp_path / "m.json") == load_model(SAMPLES / "fitted_1.json")


ODD = st.sampled_from(
    [None, True, 0, -1, 3, 0.5, 1e308, -1e308, 1e-320, 10**400, np.nan, "", "x", [], [0], [[]], {}]
)


@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data())
def test_any_edit_gives_a_model_or_a_refusal_that_names_the_file(tmp_path_factory, kind, data):
    whole = parent = content(kind, data.draw(st.integers(1, FORMAT_VERSION)))
    while True:
        key = data.draw(
            st.sampled_from(list(parent if type(parent) is dict else range(len(parent))))
        )
        if not (parent[key] and type(parent[key]) in (dict, list) and data.draw(st.integers(0, 3))):
            break
        parent = parent[key]
    if data.draw(st.integers(0, 3)):
        parent[key] = data.draw(ODD)
    else:
        del parent[key]
    path = tmp_path_factory.getbasetemp() / "edited.json"
    path.write_text(json.dumps(whole))
    try:
        KINDS[kind][0](path)
    except TransectaError as refusal:
        assert "edited.json" in str(refusal)


@given(st.binary(max_size=30) | st.sampled_from([b"[" * 10**5, b"1" * 10**4, b"null"]))
def test_any_bytes_are_refused(tmp_path_factory, junk):
    path = tmp_path_factory.getbasetemp() / "junk.json"
    path.write_bytes(junk)
    with pytest.raises(TransectaError):
        load_model(path)
