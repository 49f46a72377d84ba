"""A program written against a release keeps working: nothing may leave tests/surface.txt."""

from tests import surface


def test_every_released_name_argument_default_and_flag_is_still_there():
    now, released = surface.current(), surface.frozen()
    assert not released.keys() - now.keys()
    assert not [
        (name, word) for name in released for word in released[name] if word not in now[name]
    ]
    added = [(name, word) for name in released for word in now[name] if word not in released[name]]
    assert not [(name, word) for name, word in added if "=" not in word], "a new required argument"
    assert now.keys() == released.keys(), "to promise these for good: python -m tests.surface"
    assert not added, "to promise these for good: python -m tests.surface"
