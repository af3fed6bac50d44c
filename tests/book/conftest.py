import pytest

from booktools.execute import execute
from booktools.source import chapters


@pytest.fixture(params=chapters(), ids=lambda chapter: chapter.name)
def chapter(request):
    return request.param


@pytest.fixture
def executed(chapter):
    """The chapter with its outputs, from the cache that `make test` fills first."""
    return execute([chapter])[chapter]
