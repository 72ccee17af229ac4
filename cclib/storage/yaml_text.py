"""YAML as plain text, lists and mappings, within limits. Numbers are left for the caller to read."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

from ruamel.yaml import YAML, nodes
from ruamel.yaml.error import YAMLError

from cclib.errors import InputError

MAX_VALUES = 10_000
MAX_DEPTH = 8
_TOO_DEEP = f"values are nested more than {MAX_DEPTH} deep, the limit"
# ruamel gives these tags to what has none.
_TAGS = ("str", "int", "float", "bool", "null", "timestamp", "merge", "value", "seq", "map")


class Bare(str):
    """Text that stood in a file without quotes."""


def _value(node: Any, count: Iterator[int], depth: int = 0) -> Any:
    line = f"line {node.start_mark.line + 1}"
    if depth > MAX_DEPTH:
        raise InputError(f"{line}: {_TOO_DEEP}")
    if next(count) >= MAX_VALUES:
        raise InputError(f"{line}: the file holds over {MAX_VALUES:,} values with its aliases, the limit")
    if str(node.tag).rpartition(":")[2] not in _TAGS:
        raise InputError(f"{line}: tags such as {node.tag} are not read")
    if isinstance(node, nodes.ScalarNode):
        if node.style:
            return node.value
        return None if node.value.lower() in ("", "~", "null") else Bare(node.value)
    if isinstance(node, nodes.SequenceNode):
        return [_value(item, count, depth + 1) for item in node.value]
    mapping, lines = {}, dict[str, str]()
    for name, item in node.value:
        key, line = _value(name, count, depth + 1), f"line {name.start_mark.line + 1}"
        if not isinstance(key, str):
            raise InputError(f"{line}: a key must be a name")
        if key.lower() in lines:
            raise InputError(f"{line}: duplicate key {key!r}, already set on {lines[key.lower()]}")
        mapping[key], lines[key.lower()] = _value(item, count, depth + 1), line
    return mapping


def parse(source: str) -> dict[str, Any]:
    """The mapping in a YAML document. An empty document gives an empty one."""
    try:
        documents = list(YAML(typ="base", pure=True).compose_all(source))
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or str(error)
        if mark is None:
            raise InputError(f"this is not valid YAML ({' '.join(problem.split())})") from None
        if "\t" in source.split("\n")[mark.line]:
            raise InputError(f"line {mark.line + 1}: YAML does not allow a tab here; use spaces") from None
        raise InputError(f"line {mark.line + 1}: expected 'key: value', but {problem}") from None
    count = itertools.count()
    found = [value for node in documents if (value := _value(node, count)) is not None]
    if len(found) > 1:
        raise InputError("the file holds more than one YAML document; remove the line with ---")
    if found and not isinstance(found[0], dict):
        raise InputError("expected lines of the form 'key: value', with a space after the colon")
    return found[0] if found else {}
