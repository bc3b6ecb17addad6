"""The pages and the workbook: their order, their tables, and what users' text can do in them."""

import re
import shutil

import pandas as pd
import pytest
from helpers import FILES, PAGES, Project, changed, jobs_run
from page_helpers import (
    check_handouts,
    check_pages,
    document_text,
    readable,
    tables_held,
    workbook_cells,
)

from baranov.report import illustrated
from baranov.spreadsheet_text import shielded, unshielded

REPORTS = "data/cod/Aurora_and_others.csv"
AREAS = ["<script>alert(1)</script>", "=1+1", r"$\alpha$", "a; b", "_x\x01{=2}"]
TITLE = r"<script>alert(2)</script> =1+1 $\frac$ a; b"
VESSELS = {"A": "Aurora", "B": "Борей", "C": "77"}
SECRETS = r"(?i)Aurora|Борей|UBAB|UCAC|Nimbus|(?<![\d.])912345[678]|70\.125|95\.375"


@pytest.fixture(scope="module")
def assessed(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("assessed"))
    settings = project.add_simulated("cod", with_reports=True)
    rows = pd.read_csv(project.folder / "data/cod/reports.csv")
    rows = rows.assign(area=AREAS * (len(rows) // 5), latitude=70.125, longitude=33.5)
    rows["area"] = rows["area"].sample(frac=1, random_state=1).to_numpy()
    rows["radio"] = rows["vessel"].map({"A": "UAAA", "B": "UBAB", "C": "UCAC"})
    rows["imo"] = rows["vessel"].map({"A": 9123456, "B": 9123457, "C": 9123458})
    rows["fleet"] = rows["radio"]
    rows["vessel"] = rows["vessel"].map(VESSELS)
    rows.loc[4, ["vessel", "latitude", "catch"]] = "AURORA", 95.375, 1e5
    project.write(REPORTS, rows)
    changes = {
        "title": TITLE,
        "data.reports.files": REPORTS,
        "data.reports.columns": {"radio": "radio", "imo": "imo", "fleet": "fleet"},
        "indices.cpue.factors": ["radio", "area"],
        "indices.cpue.keep.vessel": [*VESSELS.values(), "Nimbus"],
        "indices.joint": {"method": "glm", "data": "reports", "factors": ["both"]},
        "indices.joint.combine": {"both": ["vessel", "month"]},
        "indices.each": {"method": "glm", "data": "reports", "by": "vessel"},
        "indices.by_number": {"method": "glm", "data": "reports", "factors": ["imo"]},
        "models.own": settings["models"]["base"] | {"catch": "reports"},
        "advice.model": "base",
        "advice.areas": dict.fromkeys(AREAS[:4], 1),
        "sensitivities": {"one": {"indices.cpue.keep.vessel": {"grid": [["Aurora", "Борей"]]}}},
        "retrospective": {"peels": 1},
    }
    project.stock("cod", settings := changed(settings, changes))
    assert project.run_here(skip=(), with_files=True) is None
    return project, settings


def all_that_is_handed_over(project):
    folder = project.folder / "results/cod"
    pages = [path.read_text("utf-8") for path in [*folder.glob("*.html"), folder / "../index.html"]]
    cells = workbook_cells(folder / "tables.xlsx").values()
    texts = [str(cell.value) for rows in cells for row in rows for cell in row]
    texts += [document_text(folder / "report.docx"), *map(readable, pages)]
    return " ".join([*texts, *(str(tables_held(page)) for page in pages)])


def test_every_page_loads_whole_and_shows_the_tac(assessed):
    assert check_pages(assessed[0].folder / "results") == 4


def test_the_report_opens_with_the_advice_and_goes_down_to_the_diagnostics(assessed):
    page = assessed[0].result("cod/report.html")
    opening = ["advice", "status", "checks", "options", "warnings"]
    rest = ["data", "indices", "fit", "points", "rule", "forecast", "risk", "diagnostics"]
    assert [
        own for own in re.findall(r' id="(\w+)"', page) if own in opening + rest
    ] == opening + rest
    graphs = page[page.index('id="checks"') : page.index('id="options"')]
    assert re.findall(r'alt="([^"]+)"', graphs) == ["Catch", "F", "Biomass", "B/Bmsy"]
    series = assessed[0].result("cod/models/base/series.csv").groupby("quantity")["value"].last()
    assert (
        f"{series['b_bmsy']:.2f} times Bmsy" in page
        and f"{series['f_fmsy']:.2f} times Fmsy" in page
    )


def test_a_tables_csv_and_its_sheet_hold_the_figures_of_the_results(assessed):
    project, _ = assessed
    expected = project.result("cod/advice/scenarios.csv")["catch"].dropna().tolist()
    held = dict(tables_held(project.result("cod/report.html")))["scenarios.csv"]
    assert [float(row["catch"]) for row in held if row["catch"]] == pytest.approx(expected)
    sheets = workbook_cells(project.folder / "results/cod/tables.xlsx")
    header, *rows = ([cell.value for cell in row] for row in sheets["advice scenarios"])
    assert pd.DataFrame(rows, columns=header)["catch"].dropna().tolist() == pytest.approx(expected)
    assert sheets["advice"][1][1].value == pytest.approx(project.result("cod/advice.json")["tac"])
    listed = {row[1].value for row in sheets["Contents"]}
    assert {name for name in project.snapshot("cod") if name.endswith(".csv")} <= listed


def test_users_text_stays_text(assessed):
    project, _ = assessed
    page, folder = project.result("cod/report.html"), project.folder / "results/cod"
    for text in (readable(page), document_text(folder / "report.docx")):
        assert all(own in text for own in [TITLE, *AREAS[:4]])
    assert r"$\alpha$" in project.page_text("cod/report.html").partition("<h2")[2]
    cells = [
        c for rows in workbook_cells(folder / "tables.xlsx").values() for row in rows for c in row
    ]
    assert "=1+1" in [cell.value for cell in cells] and "f" not in {
        cell.data_type for cell in cells
    }
    for name, content in project.snapshot("cod").items():
        assert not (name.endswith(".csv") and re.search(rb'(?m)(^|,)"?=', content)), name
    assert "=1+1" in set(project.result("cod/advice/areas.csv")["name"])
    assert "'=1+1" in [row["name"] for row in dict(tables_held(page))["areas.csv"]]


@pytest.mark.parametrize("text", ["=1", "'=1", "''@a", "-a", "-1.5", "'a", "'-1", "+", ""])
def test_a_shielded_label_comes_back_the_same(text):
    assert unshielded(shielded(text)) == text
    assert shielded(text) == "-1.5" or not shielded(text).startswith(tuple("=+-@"))


def test_no_vessel_is_named_unless_that_is_asked_for(assessed, tmp_path):
    text = all_that_is_handed_over(assessed[0])
    assert not re.findall(SECRETS, text) and "vessel #1" in text and "77 /" not in text
    project = Project(shutil.copytree(assessed[0].folder, tmp_path / "copy"))
    project.stock("cod", assessed[1] | {"report": {"show_vessels": True}})
    assert project.run_here(skip=(), with_files=True) is None
    assert {"Aurora", "Борей", "UBAB", "Nimbus"} <= set(
        re.findall(SECRETS, all_that_is_handed_over(project))
    )


def test_a_page_that_is_too_large_gets_coarser_figures(project, monkeypatch):
    project.add_simulated("cod")
    monkeypatch.setattr(illustrated, "MOST_BYTES", 300_000)
    assert project.run_here(skip=PAGES[1:]) is None
    page = project.result("cod/report.html")
    assert "image/png" in page and "image/svg" not in page and len(page.encode()) < 300_000


@pytest.mark.long
def test_a_stocks_name_runs_nothing_and_a_new_language_refits_nothing(project):
    project.add_simulated("cod")
    project.fill_cache()
    names = ["a; touch b", "$(touch c)", "<script>", "=1+1", r"$\alpha$", "{x!}", "x.."]
    for name in names:
        shutil.copy(
            project.folder / "config/stocks/cod.yaml", project.folder / f"config/stocks/{name}.yaml"
        )
    console = project.snakemake(succeeds=False)
    assert all(f"'{name}' cannot serve as a name" in console for name in names)
    assert "cod: The TAC for 2026 is" in console and check_pages(project.folder / "results") == 4
    assert {path.name for path in project.folder.glob("[!.]*")} == {"config", "data", "results"}
    assert {path.name for path in project.folder.glob("results/[!.]*")} == {"cod", "index.html"}

    console = project.snakemake("--config", "language=ru", "stocks=[cod]")
    assert jobs_run(console) == {"overview"} | {
        f"cod.{own}" for own in (*PAGES, *FILES) if own != "overview"
    }
    assert "cod: ОДУ на 2026" in console
    check_handouts(project, "cod")
