import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    folder = os.environ.get("CODESIGN_TEST_DATA")
    if not folder:
        pytest.skip("CODESIGN_TEST_DATA does not name the folder of third-party sample files")
    return Path(folder)


@pytest.fixture(autouse=True)
def private_store(tmp_path_factory, monkeypatch):
    path = tmp_path_factory.mktemp("store") / "results.sqlite"
    monkeypatch.setenv("CODESIGN_STORE", str(path))
    return path
