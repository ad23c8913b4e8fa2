import pytest

from swipt.files import load_channels


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Load text or bytes as the content of a file."""
    folder = tmp_path_factory.mktemp("text")

    def read(content, name="channels.csv", reader=load_channels, **options):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return reader(folder / name, **options)

    return read
