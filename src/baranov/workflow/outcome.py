"""After a run: says how each stock ended, and sees that no old advice passes for current."""

import shutil
from pathlib import Path

from baranov.report.overview_page import StockLine
from baranov.report.wording import advice_sentence
from baranov.stages.overview import stock_line, write_page
from baranov.workflow.job import OUTPUTS, Job
from baranov.workflow.plan import Plan, StockPlan
from baranov.workflow.runner import DONE, FAULT_IN_BARANOV


def _log_of(job: Job) -> str:
    return job.log.read_text(encoding="utf-8").strip() if job.log.is_file() else ""


def _progress(stock: StockPlan) -> tuple[set[str], list[str]]:
    """The stages whose outputs are current, and the problems of the jobs that stopped first."""
    current_files: set[str] = set()
    stages, problems = set(), []
    for job in stock.jobs.values():
        if not current_files.issuperset(job.inputs.values()):
            continue
        log = _log_of(job)
        if log == DONE + job.key() and all(Path(path).exists() for path in job.outputs.values()):
            current_files.update(job.outputs.values())
            stages.add(job.stage)
        elif log.startswith(FAULT_IN_BARANOV):
            problems.append(f"{job.label} met a fault in baranov; please report it with {job.log}.")
        elif log and not log.startswith(DONE):
            problems += log.splitlines()
    return stages, list(dict.fromkeys(problems))


def _set_aside(stock: str, stages: set[str]) -> None:
    for stage in stages:
        for pattern in OUTPUTS[stage].values():
            path = Path(pattern.format(stock=stock))
            if path.exists():
                target = path.parent / "outdated" / path.name
                target.parent.mkdir(exist_ok=True)
                shutil.rmtree(target, ignore_errors=True)
                path.replace(target)


def after_run(plan: Plan, succeeded: bool) -> str:
    """Returns the closing words for the console."""
    lines = []
    for name, problems in plan.refused.items():
        _set_aside(name, {"advise", "report"})
        lines.append(StockLine(name, name, "stopped", problems=problems))
    for name, stock in plan.stocks.items():
        stages, problems = _progress(stock)
        if "report" in stages:
            files = {role: Path(path) for role, path in stock.overview_files().items()}
            lines.append(stock_line(name, stock.title, files))
            # Advice may be left from before the user took that section out.
            _set_aside(name, {"advise"} - stages)
            shutil.rmtree(Path("results", name, "outdated"), ignore_errors=True)
        elif not succeeded:
            _set_aside(name, {"advise", "report"} - stages)
            problems = problems or ["The run ended before this stock was finished. Run again."]
            lines.append(StockLine(name, stock.title, "stopped", problems=problems))
    lines.sort(key=lambda line: line.name)
    if not succeeded:
        overview = plan.jobs["overview"].outputs
        Path(overview["page"]).parent.mkdir(exist_ok=True)
        write_page(Path(overview["page"]), lines)
        # Without its table, the page is made anew by the next run that succeeds.
        Path(overview["table"]).unlink(missing_ok=True)
    return "".join(
        _console_text(line) for line in sorted(lines, key=lambda line: bool(line.problems))
    )


def _console_text(line: StockLine) -> str:
    if line.problems:
        return f"\n{line.name}: stopped.\n" + "".join(f"  {text}\n" for text in line.problems)
    headline = advice_sentence(line.advice) if line.advice else "Finished."
    warnings = "".join(f"  Warning: {text}\n" for text in line.warnings)
    return f"\n{line.name}: {headline} See results/{line.name}/report.html\n{warnings}"
