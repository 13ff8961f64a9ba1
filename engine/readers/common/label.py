"""What an instrument records about a run, beside its signal."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Label:
    """All of it is text as it was recorded, and empty where nothing was. `level` may be a name or an index."""

    name: str = ""
    type: str = ""
    level: str = ""
    dilution: str = ""
    instrument: str = ""
    method: str = ""
    column: str = ""
    conditions: str = ""
    source: str = ""  # the file that the type, or else the name, came from

    def filled_from(self, other: "Label") -> "Label":
        """With its gaps taken from another."""
        merged = Label(*(own or theirs for own, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))
        return (
            replace(merged, source=other.source)
            if not (self.type or self.name) or (other.type and not self.type)
            else merged
        )
