"""Reads YAML into plain text values, remembering the line of each key."""

import codecs
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from baranov.errors import InputError
from baranov.settings import punctuation
from baranov.settings.punctuation import NUMBER_REMEDY, QUOTES_REMEDY, SMART_QUOTES, is_unquoted

Key = tuple[str, ...]
MOST_BYTES = 1024**2
# Keys count as values, and an alias or a merge key counts as all that it stands for.
MOST_VALUES = 100_000
MOST_ENTRIES = 10_000
MOST_DEPTH = 50
_CHARACTERS_A_VALUE = 100
_FREE_TEXTS = (("title",), ("note",))
# It comes with text that is pasted from a page, and matters in an indent or after a colon.
_NO_BREAK_SPACE = re.compile(r"(?:[ -]*|[^#'\"]*:)[\u00a0\u202f]")
_TOO_MANY = f"there are too many values: the limit is {MOST_VALUES:,}, with every alias written out"


@dataclass
class YamlFile:
    """Scalars stay text, so that area 010 and country NO mean what they say."""

    name: str
    content: Any
    lines: dict[Key, int]
    # Key: what a comma did to its value, and the remedy. It is told if the value proves faulty.
    commas: dict[Key, tuple[str, str]] = field(default_factory=dict)

    def place(self, key: Key) -> str:
        known = [key[:length] for length in range(len(key), 0, -1) if key[:length] in self.lines]
        line = f", line {self.lines[known[0]]}" if known else ""
        return f"{self.name}{line}" + (f", key {'.'.join(key)}" if key else "")


class _Loader(yaml.SafeLoader):
    """It stops at the limit on values, since composing a long file is slow."""

    file_name, count = "", 0

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node | None:
        self.count += 1
        if self.count > MOST_VALUES:
            raise InputError(self.file_name, _TOO_MANY, "Move data into data files")
        return super().compose_node(parent, index)


def read_yaml(path: Path, name: str) -> YamlFile:
    file, text = YamlFile(name, {}, {}), _text_of(path, name)
    try:
        loader = _Loader(text)
        loader.file_name = name
        node = loader.get_single_node()
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, name) from None
    except RecursionError:
        raise _too_deep(name) from None
    content = _Walk(file).plain(node, ()) if node else None
    file.content = {} if content is None else content
    return file


def _text_of(path: Path, name: str) -> str:
    with path.open("rb") as stream:
        raw = stream.read(MOST_BYTES + 1)
    if len(raw) > MOST_BYTES:
        cause = f"the file is larger than the limit of {MOST_BYTES / 1024**2:g} MiB"
        raise InputError(name, cause, "Move data into data files")
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return raw.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        cause = "the text is not in UTF-8"
        raise InputError(f"{name}, line {line}", cause, "Save the file as UTF-8") from None


def _syntax_error(error: yaml.YAMLError, text: str, name: str) -> InputError:
    mark, context = (getattr(error, key, None) for key in ("problem_mark", "context_mark"))
    lines = text.splitlines()
    for number in (found.line for found in (mark, context) if found and found.line < len(lines)):
        line = lines[number].partition(" #")[0]
        is_unclosed = (line.count('"') + line.count("'")) % 2 and re.search(
            f"[{SMART_QUOTES}]", line
        )
        if is_unclosed or re.search(
            rf"(^|[:,\[{{-]) *[{SMART_QUOTES}][^{SMART_QUOTES}]*[]:[{{}}]", line
        ):
            cause = "the line has typographic quotes, which YAML does not take for quotes"
            return InputError(f"{name}, line {number + 1}", cause, QUOTES_REMEDY)
    for number, line in enumerate(lines[: mark.line + 1] if mark else (), 1):
        if _NO_BREAK_SPACE.match(line):
            cause = "the line has a no-break space, which YAML does not take for a space"
            return InputError(f"{name}, line {number}", cause, "Type its spaces again")
    return InputError(
        f"{name}, line {mark.line + 1}" if mark else name,
        f"this is not valid YAML ({getattr(error, 'problem', 'unreadable character')})",
        "Indent with spaces, close every bracket, and quote text that holds : or a bracket, or "
        "starts with *",
    )


def _too_deep(where: str) -> InputError:
    cause = f"values are nested over {MOST_DEPTH} deep, or an anchor refers to itself"
    return InputError(where, cause, "Write the values out")


@dataclass
class _Walk:
    """Turns nodes into lists, mappings and text, and counts each visit to a node."""

    file: YamlFile
    count: int = 0

    def plain(self, node: yaml.Node, key: Key) -> Any:
        self.file.lines.setdefault(key, node.start_mark.line + 1)
        if len(key) > MOST_DEPTH:
            raise _too_deep(self.file.place(key[:1]))
        if isinstance(node, yaml.ScalarNode):
            text = self._text(node, key)
            return None if node.tag.endswith(":null") else text
        self._count(1)
        if len(node.value) > MOST_ENTRIES:
            cause = f"there are {len(node.value):,} entries, and the limit is {MOST_ENTRIES:,}"
            raise self._error(node, key, cause, "Give fewer")
        if isinstance(node, yaml.SequenceNode):
            items = [self.plain(item, (*key, str(n))) for n, item in enumerate(node.value)]
            if node.flow_style:
                self._refuse_split_items(node, key)
            return items
        return self._mapping(node, key)

    def _count(self, values: int) -> None:
        self.count += values
        if self.count > MOST_VALUES:
            raise InputError(self.file.name, _TOO_MANY, "Move data into data files")

    def _error(self, node: yaml.Node, key: Key, cause: str, remedy: str) -> InputError:
        where = YamlFile(self.file.name, None, {key: node.start_mark.line + 1}).place(key)
        where = where if key else f"{where}, line {node.start_mark.line + 1}"
        return InputError(where, cause, remedy)

    def _text(self, node: yaml.Node, key: Key) -> str:
        self._count(1 + len(node.value) // _CHARACTERS_A_VALUE)
        text = str(node.value).strip()
        if not is_unquoted(node) or key in _FREE_TEXTS:
            return text
        if re.fullmatch(r"[-+]?\d[\d.]*(,\d[\d.]*)+", text):
            remedy = f"{NUMBER_REMEDY}, put a list in brackets, and quote a text"
            cause = f"'{text[:60]}' has a comma, which a number cannot have"
            raise self._error(node, key, cause, remedy)
        if punctuation.is_in_smart_quotes(text):
            cause = f"{text[:60]} has typographic quotes, which YAML takes as part of the text"
            raise self._error(node, key, cause, QUOTES_REMEDY)
        return text

    def _mapping(self, node: yaml.Node, key: Key) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        given: dict[str, Any] = {}
        for position, (key_node, value_node) in enumerate(node.value):
            if key_node.tag.endswith(":merge"):
                merged = self.plain(value_node, (*key, "<<"))
                for mapping in merged if isinstance(merged, list) else [merged]:
                    if not isinstance(mapping, dict):
                        where = self.file.place(key)
                        raise InputError(where, "<< needs a group of keys", "Remove it")
                    self._count(len(mapping))
                    inherited = mapping | inherited
                continue
            if not isinstance(key_node, yaml.ScalarNode):
                cause = "a list or a group of keys stands where one key belongs"
                raise self._error(key_node, key, cause, "Quote it, or remove its brackets")
            name = self._text(key_node, key)
            self.file.lines[*key, name] = key_node.start_mark.line + 1
            if getattr(node, "flow_style", False) and _lacks_colon(key_node, value_node):
                self._refuse_split_entry(node.value, position, key)
            if name in given:
                place = self.file.place((*key, name))
                raise InputError(place, "this key is given twice", "Keep one")
            given[name] = self.plain(value_node, (*key, name))
        return inherited | given

    def _refuse_split_items(self, node: yaml.Node, key: Key) -> None:
        runs = punctuation.runs_in(node.value)
        if run := punctuation.ambiguous_run(runs, key):
            cause = (
                f"the comma in {punctuation.written(run)[:60]} splits it into {len(run)} values, "
                "though it may be one number"
            )
            remedy = f"{NUMBER_REMEDY}, and put a space after each comma between two values"
            raise self._error(run[0], key, cause, remedy)
        for run in (run for run in runs if len(run) == 2 or ";" in punctuation.written(run[1:-1])):
            cause = f"the comma in {punctuation.written(run)[:60]} splits it into {len(run)} values"
            self.file.commas.setdefault(
                key, (cause, f"If it is one number, {NUMBER_REMEDY.lower()}")
            )

    def _refuse_split_entry(
        self, entries: list[tuple[yaml.Node, yaml.Node]], position: int, key: Key
    ) -> None:
        """Inside braces, what follows the comma in a value becomes a key that has no colon."""
        piece = entries[position][0]
        after = entries[position + 1][0] if position + 1 < len(entries) else None
        owner, before = entries[position - 1] if position else (None, None)
        for left, right in ((before, piece), (piece, after)):
            if left and right and punctuation.is_split_number(left, right):
                cause = f"the comma in {left.value[:60]},{right.value[:60]} splits it in two"
                remedy = f"{NUMBER_REMEDY}, quote a text, and put a list in brackets"
                raise self._error(left, key, cause, remedy)
        remedy = "Put quotes around a text that has a comma, and brackets around a list"
        if owner and before and is_unquoted(before):
            text = f"{before.value[:60]}, {piece.value[:60]}"
            cause = f"the comma in '{text}' ends the value of {owner.value}"
            if not _may_stand_alone(piece.value, key):
                raise self._error(before, (*key, owner.value), cause, remedy)
        elif after:
            cause = f"the comma after '{piece.value[:60]}' makes it a key without a value"
        else:
            return
        self.file.commas[*key, piece.value] = cause, remedy


def _lacks_colon(key_node: yaml.Node, value_node: yaml.Node) -> bool:
    """PyYAML puts an empty value just after its colon, or else at the next comma or brace."""
    mark = value_node.start_mark
    return (
        value_node.value == ""
        and value_node.tag.endswith(":null")
        and not (mark.buffer and mark.buffer[mark.pointer - 1] == ":")
    )


def _may_stand_alone(name: str, key: Key) -> bool:
    """A selectivity alone takes its defaults, and a path alone in a sensitivity removes a key."""
    if key[:1] == ("sensitivities",) and len(key) == 2:
        return bool(re.fullmatch(r"advice|trends|[a-z]+(\.[\w-]+)+", name))
    return bool(key) and key[-1].rpartition(".")[2] == "selectivities"
