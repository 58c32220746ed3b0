from support import interface


def test_the_interface_is_the_frozen_one(qgis_app):
    frozen = set(interface.FROZEN.read_text(encoding="utf-8").splitlines())
    current = set(interface.current())
    assert not sorted(frozen - current), "users' scripts rely on these, which changed or went"
    assert not sorted(current - frozen), "these are new: record them with `make interface`"


def test_no_released_algorithm_needs_a_parameter_that_saved_models_lack(qgis_app):
    """QGIS calls a model invalid if it leaves out a required parameter, default or not."""
    lines = interface.FROZEN.with_name("required.txt").read_text(encoding="utf-8").splitlines()
    released = {algorithm: names for algorithm, *names in map(str.split, lines)}
    required = [line.split() for line in interface.algorithm_lines() if " required" in line]
    assert len(required) > 100
    assert [(a, name) for a, _, name, *_ in required if name not in released.get(a, [name])] == []
