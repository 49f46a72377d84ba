import pytest

from jaxgas import data


@pytest.fixture
def load(tmp_path):
    """Read text or bytes as the file points.csv."""

    def load(content, **options):
        path = tmp_path / "points.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return data.read(path, **options)

    return load
