"""After a run: says how each stock ended, and sees that no old advice passes for current."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from baranov.report.overview_page import UNFINISHED, StockLine
from baranov.report.wording import advice_sentence
from baranov.stages.overview import stock_line, write_page
from baranov.workflow.job import OUTPUTS, Job
from baranov.workflow.plan import Plan, StockPlan
from baranov.workflow.runner import DONE, FAULT_IN_BARANOV

# Their results are moved out of view whenever they are not current.
_HEADLINE_STAGES = {
    "advise",
    "trends",
    "effort",
    "report",
    "retrospective_page",
    "sensitivity_page",
}


def _log_of(job: Job) -> str:
    return job.log.read_text(encoding="utf-8").strip() if job.log.is_file() else ""


def _is_current(job: Job) -> bool:
    """Given that its inputs are."""
    made = all(Path(path).exists() for path in job.outputs.values())
    return made and _log_of(job) == DONE + job.key()


def _progress(stock: StockPlan) -> tuple[set[str], list[str]]:
    """The stages whose outputs are current, and the problems of the jobs that stopped first."""
    current_files: set[str] = set()
    stages, problems = set(), []
    for job in stock.jobs.values():
        if not current_files.issuperset(job.inputs.values()):
            continue
        log = _log_of(job)
        if _is_current(job):
            current_files.update(job.outputs.values())
            stages.add(job.stage)
        elif log.startswith(FAULT_IN_BARANOV):
            problems.append(f"{job.label} met a fault in baranov; please report it with {job.log}.")
        elif log and not log.startswith(DONE):
            problems += log.splitlines()
    return stages, list(dict.fromkeys(problems))


def _outputs(stock: str, stages: Iterable[str]) -> list[Path]:
    patterns = [pattern for stage in stages for pattern in OUTPUTS[stage].values()]
    return [Path(pattern.format(stock=stock)) for pattern in patterns]


def _outdated(stock: str, path: Path) -> Path:
    return Path("results", stock, "outdated", path.relative_to(Path("results", stock)))


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    path.unlink(missing_ok=True)


def _set_aside(stock: str, paths: Iterable[Path]) -> None:
    for path in (path for path in paths if path.exists()):
        target = _outdated(stock, path)
        target.parent.mkdir(parents=True, exist_ok=True)
        _remove(target)
        path.replace(target)


def _no_longer_asked_for(stock: StockPlan) -> list[Path]:
    """Results of the tables, indices and models that have left the settings."""
    wanted = {Path(path) for job in stock.jobs.values() for path in job.outputs.values()}
    names = {
        f"{path.parts[2]}/{path.parts[3].split('.')[0]}" for path in wanted if len(path.parts) > 3
    }
    found = (
        path
        for folder in ("data", "indices", "models", "sensitivities")
        for path in Path("results", stock.name, folder).glob("[!.]*")
    )
    gone = [path for path in found if f"{path.parent.name}/{path.name.split('.')[0]}" not in names]
    runs = (
        "models/*/peels/*.json",
        "models/*/chains/*.parquet",
        "models/*/without_each_index.json",
    )
    return gone + [
        p for own in runs for p in Path("results", stock.name).glob(own) if p not in wanted
    ]


def _close_stock(stock: StockPlan, succeeded: bool) -> StockLine:
    stages, problems = _progress(stock)
    name = stock.name
    _set_aside(name, _outputs(name, _HEADLINE_STAGES - stages) + _no_longer_asked_for(stock))
    for path in _outputs(name, _HEADLINE_STAGES & stages):
        _remove(_outdated(name, path))
    files = {role: Path(path) for role, path in stock.overview_files().items()}
    if "report" in stages:
        line = stock_line(name, stock.title, files)
        line.warnings += [] if succeeded else problems
        return line
    if problems and not succeeded:
        return StockLine(name, stock.title, "stopped", problems=problems)
    line = stock_line(name, stock.title, files if "advise" in stages else {})
    line.status = UNFINISHED
    return line


def after_run(plan: Plan, succeeded: bool) -> str:
    """Returns the closing words for the console. A run may have asked for only some results."""
    lines = [_close_stock(stock, succeeded) for stock in plan.stocks.values()]
    for name, problems in plan.refused.items():
        _set_aside(name, _outputs(name, _HEADLINE_STAGES))
        lines.append(StockLine(name, name, "stopped", problems=problems))
    lines.sort(key=lambda line: line.name)
    overview = plan.jobs["overview"]
    if any(line.status in ("stopped", UNFINISHED) for line in lines) or not _is_current(overview):
        Path(overview.outputs["page"]).parent.mkdir(exist_ok=True)
        write_page(Path(overview.outputs["page"]), lines)
        # Without its table, the page is made anew by the next whole run.
        Path(overview.outputs["table"]).unlink(missing_ok=True)
    return "".join(map(_console_text, sorted(lines, key=lambda line: bool(line.problems))))


def _console_text(line: StockLine) -> str:
    if line.problems:
        return f"\n{line.name}: stopped.\n" + "".join(f"  {text}\n" for text in line.problems)
    headline = f"{advice_sentence(line.advice)} " if line.advice else ""
    report = (
        "The report is not up to date."
        if line.status == UNFINISHED
        else f"See results/{line.name}/report.html"
    )
    warnings = "".join(f"  Warning: {text}\n" for text in line.warnings)
    return f"\n{line.name}: {headline}{report}\n{warnings}"
