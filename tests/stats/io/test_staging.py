from contextlib import suppress

import pytest
from support.disk import contents, room_for

from transectstats import Cancelled, TransectaError
from transectstats.io.staging import Staging, write_text


def test_files_arrive_together_or_not_at_all(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(Cancelled), Staging() as staging:
        staging.reserve(tmp_path / "a").write_text("new")
        staging.reserve(tmp_path / "b").write_text("new")
        raise Cancelled
    assert contents(tmp_path) == {"a": b"old"}


def test_a_writer_that_hides_a_full_disk_replaces_nothing(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(OSError), room_for(10_000), Staging() as staging:
        staging.reserve(tmp_path / "a").write_text("new")
        with suppress(OSError):
            staging.reserve(tmp_path / "b").write_bytes(bytes(20_000))
    assert contents(tmp_path) == {"a": b"old"}


def test_what_described_the_old_file_goes_with_it(tmp_path):
    for name in ("m.tif.aux.xml", "m.tif.ovr", "m.qml", "p.prj", "p.qix", "p.cpg"):
        (tmp_path / name).write_text("old")
    with Staging() as staging:
        staging.reserve(tmp_path / "m.tif").write_text("new")
        shapefile = staging.reserve(tmp_path / "p.shp")
        shapefile.write_text("new")
        shapefile.with_suffix(".cpg").write_text("new")
    assert contents(tmp_path) == {
        "m.tif": b"new",
        "m.qml": b"old",
        "p.shp": b"new",
        "p.cpg": b"new",
    }


def test_links_and_modes_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_text(link, "new")
    assert link.is_symlink()
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o640)


@pytest.mark.parametrize("target", ["absent/a", ".", "file/a", "x" * 300])
def test_an_unwritable_target_is_refused_on_claiming(tmp_path, target):
    (tmp_path / "file").write_text("old")
    with pytest.raises(TransectaError, match="cannot be written"):
        Staging().claim(tmp_path / target)
    assert contents(tmp_path) == {"file": b"old"}


def test_one_name_cannot_serve_two_outputs(tmp_path):
    staging = Staging()
    staging.claim(tmp_path / "a")
    with pytest.raises(TransectaError, match="Two outputs"):
        staging.claim(f"{tmp_path}/./a")
