"""The start and the end of a run. At no moment between them does old advice pass for current."""

from contextlib import suppress
from pathlib import Path

from baranov.errors import disk_problem
from baranov.report.findings import retold
from baranov.report.language import say, speaking
from baranov.report.overview_page import STOPPED, UNFINISHED, StockLine, overview_page
from baranov.report.wording import advice_sentence
from baranov.stages.overview import stock_line
from baranov.workflow import cache, tidying
from baranov.workflow.agenda import Agenda
from baranov.workflow.currency import Currency, currency_of
from baranov.workflow.job import job_label
from baranov.workflow.logs import problems_of
from baranov.workflow.writing import remove, write_whole


def _line(agenda: Agenda, name: str, currency: Currency, has_failed: bool) -> StockLine:
    if name in agenda.refused:
        return StockLine(name, name, STOPPED, problems=agenda.refused[name])
    stock, due = agenda.stocks[name], (job for job in currency.due if job.stock == name)
    problems = list(dict.fromkeys(text for job in due if has_failed for text in problems_of(job)))
    files = {role: Path(path) for role, path in stock.overview_files.items()}
    if job_label("report", name) in currency.current:
        line = stock_line(name, stock.title, files)
        line.warnings += problems
        line.shown_warnings += problems
        return line
    if problems:
        return StockLine(name, stock.title, STOPPED, problems=problems)
    has_advice = job_label("advise", name) in currency.current
    line = stock_line(name, stock.title, files if has_advice else {})
    line.status = UNFINISHED
    return line


def _lines(agenda: Agenda, currency: Currency, has_failed: bool) -> list[StockLine]:
    names = sorted([*agenda.stocks, *agenda.refused])
    return [_line(agenda, name, currency, has_failed) for name in names]


def _show_only_what_is_current(agenda: Agenda, currency: Currency, lines: list[StockLine]) -> None:
    """The old page goes first, since a full disk still lets it."""
    outputs = {role: Path(path) for role, path in agenda.overview.outputs.items()}
    if is_stale := agenda.overview.label not in currency.current:
        for path in (agenda.overview.log, *outputs.values()):
            remove(path)
    tidying.tidy(agenda, currency.current)
    if is_stale:
        with speaking(agenda.overview.settings["language"]):
            write_whole(outputs["page"], overview_page(lines))


def open_run(agenda: Agenda, currency: Currency) -> str:
    """Returns words for the console."""
    tidying.remove_drafts()
    for job, key in currency.superseded:
        with suppress(OSError):
            cache.take_in(key, job.outputs)
    words = tidying.keep_altered(agenda, currency)
    _show_only_what_is_current(agenda, currency, _lines(agenda, currency, has_failed=False))
    for job in currency.due:
        remove(job.log)  # Its problem may be long mended.
    return words


def close_run(agenda: Agenda, succeeded: bool) -> str:
    """Returns the closing words for the console. A run may have asked for only some results."""
    currency, trouble = currency_of(agenda.jobs.values()), ""
    lines = _lines(agenda, currency, has_failed=not succeeded)
    with suppress(OSError):
        cache.prune(agenda.cache_limit_gb)
    try:
        trouble = tidying.keep_altered(agenda, currency)
        _show_only_what_is_current(agenda, currency, lines)
    except OSError as error:
        trouble = f"\n{disk_problem(error, 'results')}\n"
    lines.sort(key=lambda line: bool(line.problems))
    with speaking(agenda.overview.settings["language"]):
        return "".join(map(_console_text, lines)) + trouble


def _console_text(line: StockLine) -> str:
    if line.problems:
        return f"\n{line.name}: stopped.\n" + "".join(f"  {text}\n" for text in line.problems)
    headline = f"{advice_sentence(line.advice)} " if line.advice else ""
    report = (
        say("The report is not up to date.")
        if line.status == UNFINISHED
        else say("See {file}", file=f"results/{line.name}/report.html")
    )
    warnings = "".join(f"  {say('Warning')}: {retold(text)}\n" for text in line.warnings)
    return f"\n{line.name}: {headline}{report}\n{warnings}"
