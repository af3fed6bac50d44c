import pytest

from riskedu.prices import read_price_file


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to ``acme.csv`` and read it."""

    def write_and_read(content, **options):
        path = tmp_path / "acme.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_price_file(path, **options)

    return write_and_read
