"""The text of a VRML 2.0 file as a graph of nodes.

Long lists of numbers are stepped over at the speed of a byte search and parsed only if needed.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from neuromorph.arrays import Floats
from neuromorph.errors import InputError
from neuromorph.settings.limits import Limits

_GAP = rb"(?:[\s,]++|#[^\r\n]*+)*+"
_TOKEN = re.compile(_GAP + rb'([{}\[\]]|"(?:[^"\\]++|\\.)*+"|[^\s,{}\[\]"#]++|"|\Z)', re.DOTALL)
_COMMENT = re.compile(rb"#[^\r\n]*")
_NUMBER_START = re.compile(rb"[-+.\d]|(?i:nan|inf)$")
_PLAIN_VALUES = (b"TRUE", b"FALSE", b"NULL")
_COMMAS_TO_SPACES = bytes.maketrans(b",", b" ")
# A few USE lines can describe billions of nodes. No surface is exported with fewer faces than this.
_FACES_PER_NODE = 25


@dataclass(frozen=True)
class Numbers:
    """Numbers that are still text."""

    text: bytes | memoryview

    def parse(self, dtype: type = float) -> Floats:
        """All of them, (n,)."""
        text = bytes(self.text)
        text = _COMMENT.sub(b" ", text) if b"#" in text else text
        try:
            return np.fromstring(text.translate(_COMMAS_TO_SPACES), dtype, sep=" ")
        except ValueError as error:
            raise InputError("a list of numbers holds something else. Export it again.") from error


@dataclass(eq=False)
class Node:
    """A node. With every USE written out, it would hold `count` nodes nested `depth` deep."""

    type: str
    name: str = ""
    numbers: dict[str, Numbers] = field(default_factory=dict)
    nodes: dict[str, list["Node"]] = field(default_factory=dict)
    false: set[str] = field(default_factory=set)
    count: int = 1
    depth: int = 1


def parse_vrml(content: bytes, limits: Limits) -> Node:
    """A `Group` that holds the file's top-level nodes."""
    try:
        return _Parser(content, limits).scene()
    except RecursionError:
        raise InputError("it is nested too deeply to be read.") from None


class _Parser:
    def __init__(self, content: bytes, limits: Limits) -> None:
        self._content, self._limits = content, limits
        self._defined: dict[bytes, Node] = {}
        self._start = self._end = self._level = 0
        self._token = b""
        self._take()

    def scene(self) -> Node:
        return self._sealed(Node("Group", nodes={"children": self._nodes_until(b"")}))

    def _take(self) -> bytes:
        """The current token. The next becomes current; at the end of the file it is empty."""
        taken, match = self._token, _TOKEN.match(self._content, self._end)
        self._token, (self._start, self._end) = (
            (match[1], match.span(1)) if match else (b"", (0, 0))
        )
        return taken

    def _fault(self, expected: str) -> InputError:
        if not self._token:
            return InputError("the file is cut short. Export or copy it again.")
        line = self._content.count(b"\n", 0, self._start) + 1
        return InputError(f"line {line} has {_text(self._token[:30])!r} where VRML has {expected}.")

    def _word(self, expected: str) -> bytes:
        if not self._token or self._token[:1] in b'{}[]"':
            raise self._fault(expected)
        return self._take()

    def _nodes_until(self, closing: bytes) -> list[Node]:
        nodes = []
        while self._token != closing:
            if not self._skip_other():
                nodes.append(self._node())
        self._take()
        return nodes

    def _node(self) -> Node:
        word, name = self._word("a node"), b""
        if word == b"USE":
            if self._token not in self._defined:
                raise self._fault("a name that DEF has given")
            return self._defined[self._take()]
        if word == b"DEF":
            name, word = self._word("a name"), self._word("a node")
        if self._token != b"{":
            raise self._fault("'{'")
        node = Node(_text(word), _text(name))
        if word == b"Script":
            self._skip_block()
        else:
            self._fill(node)
        if name:
            self._defined[name] = node  # Only now, so that no node can hold itself.
        return self._sealed(node)

    def _fill(self, node: Node) -> None:
        self._take()
        self._level += 1
        self._limits.check("nesting", self._level, "levels of nesting")
        while self._token != b"}":
            if self._skip_other():
                continue
            name = _text(self._word("a field"))
            if self._token == b"FALSE":
                node.false.add(name)
            value = self._value()
            (node.numbers if isinstance(value, Numbers) else node.nodes)[name] = value
        self._level -= 1
        self._take()

    def _value(self) -> Any:
        if self._token == b"[":
            self._take()
            return self._number_list() if self._at_number() else self._nodes_until(b"]")
        if self._at_number():
            words = []
            while self._at_number():
                words.append(self._take())
            return Numbers(b" ".join(words))
        return [] if self._skip_other() else [self._node()]

    def _at_number(self) -> bool:
        return bool(_NUMBER_START.match(self._token))

    def _number_list(self) -> Numbers:
        start = position = self._start
        while (end := self._content.find(b"]", position)) >= 0:
            mark = self._content.rfind(b"#", position, end)
            comment = _COMMENT.match(self._content, mark) if mark >= 0 else None
            if not comment or comment.end() <= end:
                self._end = end + 1
                self._take()
                return Numbers(memoryview(self._content)[start:end])
            position = comment.end()  # That bracket was part of a comment.
        self._token = b""
        raise self._fault("']'")

    def _skip_other(self) -> bool:
        """Step over one value or statement that says nothing of geometry, if one is next."""
        token = self._token
        if token in _PLAIN_VALUES or (token.startswith(b'"') and len(token) > 1):
            self._take()
        elif token == b"ROUTE":
            for _ in range(4):
                self._word("a route")
        elif token in (b"PROTO", b"EXTERNPROTO"):
            self._take()
            self._word("a name")
            self._skip_block()
            self._skip_block()
        else:
            return False
        return True

    def _skip_block(self) -> None:
        level = 0
        while self._token:
            token = self._take()
            level += (token in (b"{", b"[")) - (token in (b"}", b"]"))
            if level <= 0:
                return
        raise self._fault("a closing bracket")

    def _sealed(self, node: Node) -> Node:
        below = [child for children in node.nodes.values() for child in children]
        node.count += sum(child.count for child in below)
        node.depth += max((child.depth for child in below), default=0)
        self._limits.check("nesting", node.depth - 1, "levels of nesting")
        self._limits.check("faces", node.count * _FACES_PER_NODE, "or more faces")
        return node


def _text(word: bytes) -> str:
    try:
        return word.decode()
    except UnicodeDecodeError:
        return word.decode("cp1252", "replace")
