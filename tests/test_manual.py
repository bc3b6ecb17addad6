"""The manual's own commands and code, run as a reader would, and its links."""

import os
import re
import subprocess
import sys
from pathlib import Path

import docx
import pytest
from helpers import ROOT
from page_helpers import check_pages

from baranov.api import InputError, assess, read_results

PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("data/raw/*/README.md")]


def blocks(page):
    """The words before each block of code, its language and its text."""
    return re.findall(r"(?ms)(.*?)^```(\w+)\n(.*?)^```", (ROOT / "docs" / page).read_text("utf-8"))


@pytest.mark.long
def test_the_tutorial(tmp_path):
    folder, console = tmp_path, ""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for words, language, text in blocks("tutorial.md"):
        if language == "sh":
            script = ["bash", "-ec", f"exec 2>&1\n{text}pwd"]
            done = subprocess.run(
                script, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
            )
            assert done.returncode == 0, done.stdout
            console, folder = done.stdout, Path(done.stdout.splitlines()[-1])
        elif language == "text":
            for line in text.splitlines():
                assert line.strip() in console.replace("\u00a0", " "), console[-3000:]
        elif saved := re.search(r"Save this as\s`(.+)`:\s*$", words):
            (folder / saved[1]).parent.mkdir(parents=True, exist_ok=True)
            (folder / saved[1]).write_text(text, encoding="utf-8")
        else:
            name, key = re.search(r"In `(.+)`, change the line of `(\w+)` to:\s*$", words).groups()
            (folder / name).write_text(
                re.sub(rf"(?m)^ *{key}:.*\n", text, (folder / name).read_text())
            )
    assert check_pages(folder / "results") == 4
    paragraphs = docx.Document(folder / "results/flounder/report.docx").paragraphs
    assert any(
        re.fullmatch(r"Рекомендуемый ОДУ .* 2026 г. составляет \d.* т\.", p.text)
        for p in paragraphs
    )


def test_the_example_in_python_finds_its_simulated_stock(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("python.md")[0][2], found := {})
    msy, results = found["parameters"].loc["msy"], found["results"]
    assert msy["lower"] < 1000 < msy["upper"] < 1100 and results.advice["tac"] > 0
    assert len(found["series"]) and not list(results.folder.glob("*.html"))
    with pytest.raises(InputError, match=r"series\.csv"):
        results.table("models/schaefer/serie.csv")
    with pytest.raises(InputError, match="Name one of: simulated"):
        read_results("study", "simulate")
    with pytest.raises(InputError, match="The nearest known key is 'advice'"):
        assess("study", "simulated", found["settings"] | {"advise": {}}, with_reports=False)
    assert read_results("study", "simulated").advice is None


def test_python_replaces_no_file_of_the_users_and_writes_none_outside(project):
    file = project.stock("cod", {"title": "Mine"})
    with pytest.raises(InputError, match="written by hand"):
        assess(project.folder, "cod", {})
    with pytest.raises(InputError, match="cannot serve as a name"):
        assess(project.folder, "../../cod", {})
    assert file.read_text() == "title: Mine\n" and len(list(project.folder.rglob("*.*"))) == 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    text = re.sub(r"(?s)```.*?```", "", page.read_text("utf-8"))
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert not [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme]
