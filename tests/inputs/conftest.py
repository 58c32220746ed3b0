from functools import cache

import pytest
from qgis.core import QgsProcessingException
from support.disk import contents
from support.recipes import Scene, attempt, files


@pytest.fixture(scope="session")
def scene(qgis_app):
    return Scene()


@pytest.fixture(scope="session")
def clean(scene):
    """``clean(name)`` is the algorithm's answer on the untouched scene."""
    return cache(lambda name: attempt(name, scene).answer)


@pytest.fixture
def refused(tmp_path_factory, qgis_app):
    """Requires a plain refusal that matches ``cause`` and leaves no file, and gives its message."""

    def check(name, scene, cause, log=None, **changes):
        folder = tmp_path_factory.mktemp("refused")
        with pytest.raises(QgsProcessingException, match=cause) as refusal:
            attempt(name, scene, log, **{**files(name, folder), **changes})
        assert "Traceback" not in str(refusal.value)
        assert contents(folder) == {}
        return str(refusal.value)

    return check
