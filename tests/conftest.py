import os
from pathlib import Path

import pytest
from helpers import ROOT, Project


@pytest.fixture(scope="session")
def reference() -> Path:
    folder = ROOT.parent / "shared" / "reference"
    if not folder.is_dir():
        reason = f"the reference data are not at {folder}"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture
def project(tmp_path) -> Project:
    return Project(tmp_path / "a project")
