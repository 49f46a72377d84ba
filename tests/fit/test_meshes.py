import pytest

from tests.helpers import run_python


@pytest.mark.slow
@pytest.mark.parametrize("case", ["ours", "a user's", "tied", "adam", "on gradients"])
def test_fits_mapped_over_an_explicit_mesh_and_within_shard_map(case):
    code = "import sys; from tests.fit import meshes; meshes.main(sys.argv[1])"
    assert run_python(code, case) == "done"
