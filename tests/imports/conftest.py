import shutil

import pytest

from edge_agent.store.database import Store
from tests.imports.importing import Importer


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    """Copying a store is quicker than making one."""
    path = tmp_path_factory.mktemp("empty") / "ship.db"
    with Store(path).writing():
        pass
    return path


@pytest.fixture
def importer(cli, tmp_path, empty_store):
    shutil.copy(empty_store, tmp_path / "ship.db")
    return Importer(cli, tmp_path)
