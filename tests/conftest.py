import compileall
import gc
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, Project, read

from baranov.indices.cpue.index import standardise
from baranov.settings.indices import GlmIndex
from baranov.settings.project import read_with_sensitivities

# A worker takes whole files, in this order and then by name. A long one that started late would
# leave the other worker idle.
LONGEST_FILES = [
    "test_integrated.py",
    "test_state_space.py",
    "test_length_based.py",
    "test_reruns.py",
    "test_retrospective.py",
    "test_workflow.py",
    "test_faults.py",
    "test_report.py",
    "test_manual.py",
    "test_integrated_reference.py",
    "test_length_reference.py",
    "test_age_structured_settings.py",
    "test_age_advice.py",
    "test_age_reference.py",
    "test_cohort_models.py",
    "test_diagnostics.py",
    "test_sensitivity.py",
]


def pytest_collection_modifyitems(items):
    places = {name: place for place, name in enumerate(LONGEST_FILES)}
    items.sort(key=lambda item: places.get(item.path.name, len(places)))


def pytest_collection_finish():
    """As in a job of the workflow, spares the search for garbage among the libraries' objects."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session", autouse=True)
def compiled_once(tmp_path_factory):
    """Or each job of each test would compile our modules, and each project the sampler."""
    compileall.compile_dir(ROOT / "src", quiet=1)
    os.environ["JAX_COMPILATION_CACHE_DIR"] = str(tmp_path_factory.mktemp("compiled"))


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


@pytest.fixture
def index_of(tmp_path):
    def compute(reports, register=None, columns=None, **settings):
        reports.to_csv(tmp_path / "reports.csv", index=False)
        table = read(tmp_path / "reports.csv", columns=columns or {}).table
        if register is not None:
            register.to_csv(tmp_path / "vessels.csv", index=False)
            register = read(tmp_path / "vessels.csv", "vessels").table
        return standardise(table, register, GlmIndex(method="glm", data="reports", **settings))

    return compute


@pytest.fixture
def reports():
    random, count = np.random.default_rng(3), 900
    rows = pd.DataFrame(
        {
            "year": random.integers(2001, 2005, count),
            "vessel": random.choice(["A", "B", "C"], count, p=[0.5, 0.3, 0.2]),
            "area": random.choice(["north", "south"], count, p=[0.3, 0.7]),
            "depth": random.integers(50, 400, count),
            "hours": random.uniform(1, 10, count),
        }
    )
    mean = (
        (rows["year"] - 1995)
        * rows["vessel"].map({"A": 1, "B": 1.3, "C": 3})
        * (rows["depth"] / 200) ** 0.2
    )
    return rows.assign(catch=rows["hours"] * random.gamma(12, mean / 12))


@pytest.fixture
def load_stock(tmp_path):
    def load(text):
        (tmp_path / "cod.yaml").write_text(text, encoding="utf-8")
        return read_with_sensitivities(str(tmp_path / "cod.yaml"))

    return load
