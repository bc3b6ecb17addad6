"""Reads YAML into plain text values, remembering the line of each key."""

import codecs
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from baranov.errors import InputError

Key = tuple[str, ...]
MOST_VALUES = 100_000


@dataclass
class YamlFile:
    """Scalars stay text, so that area 010 and country NO mean what they say."""

    name: str
    content: Any
    lines: dict[Key, int]

    def place(self, key: Key) -> str:
        known = [key[:length] for length in range(len(key), 0, -1) if key[:length] in self.lines]
        line = f", line {self.lines[known[0]]}" if known else ""
        return f"{self.name}{line}" + (f", key {'.'.join(key)}" if key else "")


def read_yaml(path: Path, name: str) -> YamlFile:
    file = YamlFile(name, {}, {})
    try:
        node = yaml.compose(_text_of(path, name), yaml.SafeLoader)
        content = _plain(node, (), file) if node else None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"{name}, line {mark.line + 1}" if mark else name,
            f"this is not valid YAML ({getattr(error, 'problem', 'unreadable character')})",
            "Indent with spaces, close every bracket, and quote text that holds : or starts with *",
        ) from None
    except RecursionError:
        raise InputError(name, "an anchor refers to itself", "Write the values out") from None
    file.content = {} if content is None else content
    return file


def _text_of(path: Path, name: str) -> str:
    raw = path.read_bytes()
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return raw.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        cause = "the text is not in UTF-8"
        raise InputError(f"{name}, line {line}", cause, "Save the file as UTF-8") from None


def _plain(node: yaml.Node, key: Key, file: YamlFile) -> Any:
    if len(file.lines) > MOST_VALUES:
        raise InputError(file.name, "there are too many values", "Move data into data files")
    file.lines.setdefault(key, node.start_mark.line + 1)
    if isinstance(node, yaml.ScalarNode):
        return None if node.tag.endswith(":null") else node.value.strip()
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, (*key, str(n)), file) for n, item in enumerate(node.value)]
    inherited: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key_node, value_node in node.value:
        if key_node.tag.endswith(":merge"):
            merged = _plain(value_node, (*key, "<<"), file)
            for mapping in merged if isinstance(merged, list) else [merged]:
                if not isinstance(mapping, dict):
                    raise InputError(file.place(key), "<< needs a group of keys", "Remove it")
                inherited = mapping | inherited
            continue
        name = str(key_node.value).strip()
        file.lines[*key, name] = key_node.start_mark.line + 1
        if name in own:
            raise InputError(file.place((*key, name)), "this key is given twice", "Keep one")
        own[name] = _plain(value_node, (*key, name), file)
    return inherited | own
