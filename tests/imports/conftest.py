import pytest

from tests.imports.importing import Importer


@pytest.fixture
def importer(cli, tmp_path):
    return Importer(cli, tmp_path)
