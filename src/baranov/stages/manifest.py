"""What a stock's results were made from."""

import json

from baranov.stages.task import Task

_FORMAT_VERSION = 1


def run(task: Task) -> None:
    content = {"format_version": _FORMAT_VERSION, "stock": task.stock, **task.settings}
    text = json.dumps(content, indent=2, ensure_ascii=False) + "\n"
    task.outputs["manifest"].write_text(text, encoding="utf-8", newline="\n")
