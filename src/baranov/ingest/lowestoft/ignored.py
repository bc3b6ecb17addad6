"""What a Lowestoft file holds beside the values that are read, each with its reason."""

from collections.abc import Iterable

from baranov.ingest.ignored import entries_by_run
from baranov.ingest.lowestoft.blocks import Block
from baranov.ingest.lowestoft.lines import TextFile


def entry(what: str, reason: str) -> dict[str, str]:
    return {"what": what, "reason": reason}


def ignored_in_block(block: Block) -> list[dict[str, str]]:
    found = [entry(what, reason) for what, reason in block.ignored.items()]
    for reason in dict.fromkeys(block.unread.values()):
        found += _by_lines((n for n, text in block.unread.items() if text == reason), reason)
    return found + _by_lines(block.remarks, "the text is a remark, and not a value")


def ignored_in_file(file: TextFile) -> list[dict[str, str]]:
    found = _by_lines(file.comments, "the text after # or ! is a comment")
    return found + _by_lines(file.after_the_end, "the text follows an end-of-file mark (Ctrl-Z)")


def _by_lines(numbers: Iterable[int], reason: str) -> list[dict[str, str]]:
    return [entry(what, reason) for what in entries_by_run(numbers)]
