"""YAML as plain text, lists and mappings, within limits. Numbers are left for the caller to read."""

from collections.abc import Iterator
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from cclib.errors import InputError

MAX_VALUES = 10_000
MAX_DEPTH = 5


class _Builder:
    """Builds values from the parser's events, so that a limit stops the parser as soon as it is passed."""

    def __init__(self, stream: Iterator[Any]) -> None:
        self.stream, self.values = stream, 0
        self.anchors: dict[str, tuple[Any, int]] = {}

    def build(self, event: Any, depth: int = 0) -> Any:
        line, before = f"line {event.start_mark.line + 1}", self.values
        value: Any
        if depth > MAX_DEPTH:
            raise InputError(f"{line}: values are nested more than {MAX_DEPTH} deep, the limit")
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"{line}: the alias *{event.anchor} has no finished anchor before it")
            value, size = self.anchors[event.anchor]
            self.values += size
        elif event.tag and str(event.tag).rpartition(":")[2] not in ("str", "int", "float", "!"):
            raise InputError(f"{line}: tags such as {event.tag} are not read")
        elif isinstance(event, events.ScalarEvent):
            value = None if not event.style and event.value.lower() in ("", "~", "null") else event.value
        elif isinstance(event, events.SequenceStartEvent):
            value = [self.build(item, depth + 1) for item in self._until(events.SequenceEndEvent)]
        else:
            value = self._mapping(depth)
        self.values += 1
        if self.values > MAX_VALUES:
            raise InputError(f"{line}: the file holds over {MAX_VALUES:,} values with its aliases, the limit")
        if event.anchor and not isinstance(event, events.AliasEvent):
            self.anchors[event.anchor] = value, self.values - before
        return value

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.stream), end):
            yield event

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for event in self._until(events.MappingEndEvent):
            key, line = self.build(event, depth + 1), event.start_mark.line + 1
            if not isinstance(key, str):
                raise InputError(f"line {line}: a key must be a name")
            if key.lower() in lines:
                raise InputError(
                    f"line {line}: duplicate key {key!r}, already set on line {lines[key.lower()]}"
                )
            lines[key.lower()] = line
            mapping[key] = self.build(next(self.stream), depth + 1)
        return mapping


def parse(source: str) -> dict[str, Any]:
    """The mapping in a YAML document. An empty document gives an empty one."""
    try:
        stream = iter(YAML(typ="safe", pure=True).parse(source))
        builder = _Builder(stream)
        found = [
            builder.build(next(stream)) for event in stream if isinstance(event, events.DocumentStartEvent)
        ]
    except YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or str(error)
        if mark is None:
            raise InputError(f"this is not valid YAML ({' '.join(problem.split())})") from None
        if "\t" in source.split("\n")[mark.line]:
            raise InputError(f"line {mark.line + 1}: YAML does not allow a tab here; use spaces") from None
        raise InputError(f"line {mark.line + 1}: expected 'key: value', but {problem}") from None
    found = [document for document in found if document is not None]
    if len(found) > 1:
        raise InputError("the file holds more than one YAML document; remove the line with ---")
    if found and not isinstance(found[0], dict):
        raise InputError("expected lines of the form 'key: value', with a space after the colon")
    return found[0] if found else {}
