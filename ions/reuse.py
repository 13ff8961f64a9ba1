"""What need not be redone: values kept from one processing of a batch to the next."""

from collections.abc import Callable, Hashable
from typing import Any


class Same:
    """Part of a key: equal only for the very same objects, which it keeps alive."""

    __slots__ = ("ids", "things")

    def __init__(self, *things: object) -> None:
        self.things, self.ids = things, tuple(map(id, things))

    def __hash__(self) -> int:
        return hash(self.ids)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Same) and self.ids == other.ids


class Memo[Key: Hashable, Value]:
    """A key names all that its value depends on. A value is kept for as long as each round asks for it."""

    def __init__(self) -> None:
        self._earlier: dict[Key, Value] = {}
        self._current: dict[Key, Value] = {}

    def next_round(self) -> None:
        """Forget what the round that has ended did not use."""
        self._earlier, self._current = self._current, {}

    def __contains__(self, key: Key) -> bool:
        return key in self._current or key in self._earlier

    def __getitem__(self, key: Key) -> Value:
        if key not in self._current:
            self._current[key] = self._earlier[key]
        return self._current[key]

    def __setitem__(self, key: Key, value: Value) -> None:
        self._current[key] = value

    def once(self, key: Key, make: Callable[[], Value]) -> Value:
        """The value, made only if it is not known."""
        if key not in self:
            self[key] = make()
        return self[key]


Reuse = Memo[Hashable, Any]  # shared by several steps, each of whose keys starts with its name
