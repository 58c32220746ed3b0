"""Model files on the way in, and every output on the way out."""

import json
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)
from support.disk import contents, room_for
from support.headless import Log
from support.recipes import ALL, MODELLED, algorithm, attempt, files, numbers_in, parameters

SAMPLES = Path(__file__).resolve().parents[1] / "model_files"


def test_every_algorithm_has_a_recipe(qgis_app):
    assert sorted(one.name() for one in algorithm("fit").provider().algorithms()) == ALL


@pytest.mark.parametrize("name", [*MODELLED, "layout", "evaluatedesign", "hurdlepredict"])
def test_a_damaged_model_file_is_refused_by_its_entry(scene, refused, tmp_path, name):
    kinds = ["hurdle", "fitted"] if name == "hurdlepredict" else ["fitted", "hurdle"]
    text, other = ((SAMPLES / f"{kind}_1.json").read_text(encoding="utf-8") for kind in kinds)
    whole = json.loads(text)
    entry = list(whole)[2]
    takes_either = name in ("ess", "thin", "layout", "evaluatedesign")
    for damaged, cause in (
        (text[: len(text) // 2], "cut short"),
        (json.dumps({**whole, entry: "12,5"}), f"'{entry}'"),
        (json.dumps({**whole, "format_version": 99}), "format_version is 99"),
        (json.dumps({**whole, "kind": "soup"}) if takes_either else other, "kind"),
    ):
        (tmp_path / "m.json").write_text(damaged, encoding="utf-8")
        refused(name, scene, cause, MODEL=tmp_path / "m.json")


@pytest.mark.parametrize("name", ALL)
def test_paths_with_spaces_and_accents(scene, clean, tmp_path, name):
    folder = tmp_path / "Bahía de Ñuble 'l'été' 100%"
    folder.mkdir()
    outputs = files(name, folder)
    results = attempt(name, scene, **outputs)
    assert {key: results[key] for key in outputs} == outputs
    assert set(contents(folder)) == {Path(path).name for path in outputs.values()}
    assert np.isfinite(numbers_in(name, results)).all()
    assert results.answer == pytest.approx(clean(name))


@pytest.mark.parametrize("name", ALL)
def test_an_unwritable_output_is_refused_before_the_work(scene, refused, tmp_path, name):
    for key, path in files(name, tmp_path / "absent").items():
        log = Log()
        refused(name, scene, "cannot be written", log, **{key: path})
        assert (log.progress(), log.notes) == (0, [])


@pytest.mark.parametrize("name", ALL)
def test_any_output_may_be_the_only_one(scene, tmp_path, name):
    keys, given = list(files(name, tmp_path)), parameters(name, scene)
    for key in [None, *files(name, tmp_path, slow=False)]:
        outputs = {other: "TEMPORARY_OUTPUT" if other == key else None for other in keys}
        results = attempt(name, scene, given=given, **outputs)
        assert [other for other in keys if results.get(other)] == ([key] if key else [])


def test_temporary_outputs_chain_in_a_model(scene, clean):
    source = QgsProcessingModelChildParameterSource
    model = QgsProcessingModelAlgorithm("chain")

    def add(name, given, **links):
        child = QgsProcessingModelChildAlgorithm(name if ":" in name else f"transecta:{name}")
        child.setChildId(name)
        for key, value in given.items():
            child.addParameterSources(key, [source.fromStaticValue(value)])
        for key, link in links.items():
            child.addParameterSources(key, [source.fromChildOutput(*link)])
        if name == "native:zonalstatisticsfb":
            output = QgsProcessingModelOutput("zones", "zones")
            output.setChildId(name)
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"zones": output})
        model.addChildAlgorithm(child)

    fitted = {"MODEL": ("fit", "OUTPUT_MODEL")}
    recipes = {name: parameters(name, scene) for name in ("fit", "ess", "krige", "hexagons")}
    add("fit", recipes["fit"])
    add("ess", recipes["ess"], **fitted)
    add("krige", recipes["krige"], **fitted)
    add("hexagons", recipes["hexagons"], COUNT=("ess", "ESS"))
    zones = {"INPUT": ("hexagons", "OUTPUT_CELLS"), "INPUT_RASTER": ("krige", "OUTPUT")}
    add("native:zonalstatisticsfb", {"RASTER_BAND": 1}, **zones)
    model.updateDestinationParameters()
    context, key = QgsProcessingContext(), model.destinationParameterDefinitions()[0].name()
    results, succeeded = model.run({key: "TEMPORARY_OUTPUT"}, context, Log())
    assert succeeded
    assert results["CHILD_RESULTS"]["ess"]["ESS"] == pytest.approx(clean("ess"))
    means = [zone["_mean"] for zone in context.getMapLayer(results[key]).getFeatures()]
    assert np.mean(means) == pytest.approx(clean("krige"), rel=0.3)


def earlier_files(name, folder, slow=False):
    outputs = files(name, folder, slow)
    for path in outputs.values():
        Path(path).write_text("earlier")
    return outputs, contents(folder)


@pytest.mark.parametrize("percent", [1, 96])
@pytest.mark.parametrize("name", ALL)
def test_a_cancel_leaves_the_earlier_files(scene, tmp_path, name, percent):
    outputs, before = earlier_files(name, tmp_path)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        attempt(name, scene, Log(cancel_at=percent), **outputs)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ALL)
def test_a_full_disk_leaves_the_earlier_files(scene, tmp_path, name):
    given = parameters(name, scene)
    outputs, before = earlier_files(name, tmp_path, slow=not files(name, tmp_path, slow=False))
    with pytest.raises(QgsProcessingException, match="disk has room"), room_for(200):
        attempt(name, scene, given=given, **outputs)
    assert contents(tmp_path) == before
