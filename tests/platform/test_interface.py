from support import interface


def test_the_interface_is_the_frozen_one(qgis_app):
    frozen = set(interface.FROZEN.read_text(encoding="utf-8").splitlines())
    current = set(interface.current())
    assert not sorted(frozen - current), "users' scripts rely on these, which changed or went"
    assert not sorted(current - frozen), "these are new: record them with `make interface`"
