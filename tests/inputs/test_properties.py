"""For arbitrary small layers and parameters, finite results or a clear refusal."""

import os
from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsGeometry, QgsPointXY, QgsProcessingException
from support.disk import contents
from support.recipes import ALL, UTM, Scene, algorithm, attempt, files, numbers_in
from support.surveys import UTM_ORIGIN

CASES = int(os.environ.get("TRANSECTA_CASES", 4))
NUMBERS = (0, 1e-300, 1e-40, 1e-9, 0.3, 0.999999, 1, 2.5, 40, 1e9, 1e40, 1e300, -0.5, -1e9)
# Large values of these are sound but slow.
EFFORTS = {"CELL_SIZE": (0, 20, 1e9), "REPLICATES": (20,), "DRAWS": (100,), "MESH_NODES": (30, 50)}
PLACES = {
    "scattered": lambda rng, n: rng.uniform(0, 100, (n, 2)),
    "line": lambda rng, n: np.outer(np.arange(n), [3, 1]),
    "repeats": lambda rng, n: 40.0 * rng.integers(0, 3, (n, 2)),
    "two clumps": lambda rng, n: rng.normal(0, 1e-6, (n, 2)) + 90 * (np.arange(n) % 2)[:, None],
    "one far off": lambda rng, n: np.vstack([rng.uniform(0, 9, (n - 1, 2)), [9e4, 9e4]]),
}
VALUES = {
    "smooth": lambda rng, n: np.abs(rng.normal(size=n).cumsum()),
    "signed": lambda rng, n: rng.normal(size=n),
    "skewed": lambda rng, n: np.exp(rng.normal(0, 8, n)),
    "zeros": lambda rng, n: rng.exponential(size=n) * (rng.random(n) < 0.5),
    "binary": lambda rng, n: 1.0 * (rng.random(n) < 0.5),
    "one spike": lambda rng, n: 1.0 * (np.arange(n) == 0),
    "ramp": lambda rng, n: np.arange(n, dtype=float),
    "gappy": lambda rng, n: np.where(rng.random(n) < 0.3, np.nan, rng.random(n)),
    "offset": lambda rng, n: 1e9 + 1e-3 * rng.random(n),
}


def pick(rng, options):
    options = list(options)
    return options[rng.integers(len(options))]


def random_scene(rng):
    n = pick(rng, (1, 3, 10, 11, 14, 20, 20, 30, 30, 40))
    kinds = [pick(rng, PLACES), pick(rng, VALUES), pick(rng, VALUES)]
    print(f"{n} samples: {kinds}")
    columns = {
        "xy": PLACES[kinds[0]](rng, n) + UTM_ORIGIN,
        "v": VALUES[kinds[1]](rng, n),
        "w": VALUES[kinds[2]](rng, n),
        "seq": pick(rng, (np.arange(n), rng.integers(0, 4, n), np.zeros(n, dtype=int))),
        "line": np.arange(n) // pick(rng, (1, 5, 100)),
    }
    scene = Scene(columns, crs=pick(rng, (UTM, UTM, "EPSG:4326", "")))
    if rng.random() < 0.5:
        return scene
    corners = rng.uniform(-50, 150, (pick(rng, (3, 4, 7)), 2)) * pick(rng, ((1, 1), (1, 1e-3)))
    ring = [QgsPointXY(*corner) for corner in corners + UTM_ORIGIN]
    return replace(scene, outlines=(QgsGeometry.fromPolygonXY([ring]),))


def candidates(definition):
    if definition.name() in EFFORTS:
        return EFFORTS[definition.name()]
    if definition.type() == "number":
        is_whole = definition.dataType() == type(definition).Type.Integer
        values = (0, 1, 2, 3, 5) if is_whole else NUMBERS
        return [value for value in values if definition.checkValueIsAcceptable(value)]
    if definition.type() == "enum":
        return [[one] if definition.allowMultiple() else one for one in definition.options()]
    if definition.type() == "field" and definition.parentLayerParameterName() == "INPUT":
        return [[one] if definition.allowMultiple() else one for one in ("v", "w", "seq", "line")]
    return {"boolean": (True, False), "string": ("0.5", "1, -1", "0 0", "é")}.get(definition.type())


def random_changes(rng, name):
    choices = {one.name(): candidates(one) for one in algorithm(name).parameterDefinitions()}
    keys = rng.permutation([key for key, values in choices.items() if values])
    return {str(key): pick(rng, choices[key]) for key in keys[: rng.integers(5)]}


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("seed", range(CASES))
def test_finite_results_or_a_clear_refusal(qgis_app, tmp_path, name, seed):
    rng = np.random.default_rng([seed, *name.encode()])
    scene, changes = random_scene(rng), random_changes(rng, name)
    print(changes)
    try:
        results = attempt(name, scene, **changes, **files(name, tmp_path, slow=rng.random() < 0.3))
    except QgsProcessingException as refusal:
        assert "Traceback" not in str(refusal), str(refusal)
        assert contents(tmp_path) == {}
    else:
        assert np.isfinite(numbers_in(name, results)).all(), results
