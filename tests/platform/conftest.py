import zipfile

import pytest

from scripts.package import build


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("dist") / "transecta.zip"
    build(path)
    return path


@pytest.fixture(scope="session")
def unpacked(archive):
    """The plugin's folder as a user gets it."""
    with zipfile.ZipFile(archive) as plugin:
        plugin.extractall(archive.parent)
    return archive.parent / "transecta"
