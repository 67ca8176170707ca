import os
from pathlib import Path

import pytest
from hypothesis import settings
from typer.testing import CliRunner

import codesign
from codesign.cli.commands import app
from tests.designs import small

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


@pytest.fixture(autouse=True)
def quick_builds(monkeypatch):
    """The tests' designs are tiny, so compiling takes longer than running."""
    monkeypatch.setenv("CXXFLAGS", "-O0")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)

    return invoke


@pytest.fixture
def project(tmp_path):
    return codesign.emit(small(), tmp_path / "project").folder
