"""What an instrument records about a run, beside its signal."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

Fields = tuple[tuple[str, str], ...]  # the vendor's name for each field, and its text
_PLAIN_NUMBER = re.compile(r"(\d{1,9}(?:[.,]\d{0,20})?|[.,]\d{1,20})(e[+-]?\d{1,2})?")

DILUTION_NAMES = ("dilution factor", "dilution", "稀释因子", "稀释倍数", "稀释系数", "稀释倍率")
MULTIPLIER_NAMES = ("multiplier", "乘积因子", "倍乘因子", "乘数")
# Words that mark a field as a factor of the result, whatever else its name holds; and the factors of other things.
_FACTOR = re.compile(r"mult|dil|factor|correction|divisor|倍|因子|系数|乘|除数|稀释")
_NOT_OF_THE_RESULT = re.compile(
    r"resp|tailing|capacity|match|symmetry|gain|intensity|signal|响应|拖尾|容量|匹配|对称|增益|强度|信号"
)


def names_a_factor(name: str) -> bool:
    """Whether a field's name, in lower case, says that a result is multiplied or divided by it."""
    return bool(_FACTOR.search(name)) and not _NOT_OF_THE_RESULT.search(name)


def unknown_factors(header: Mapping[str, str]) -> list[tuple[str, str]]:
    """The numbers in an export's header that are factors by their names, other than its dilution and multiplier."""
    return [
        (name, text)
        for name, text in header.items()
        if names_a_factor(name) and name not in DILUTION_NAMES + MULTIPLIER_NAMES and re.match(r"[\d.,]", text)
    ]


def first_text(header: Mapping[str, str], names: Iterable[str]) -> str:
    """The text under the first of these names that has any."""
    for name in names:
        if header.get(name):
            return header[name]
    return ""


def recorded_number(text: str) -> float | None:
    """A number with either decimal mark. None for anything else, and for 1,000, which could be one or a thousand."""
    text = text.strip().casefold().rstrip("x×倍 ")
    if re.fullmatch(r"\d{1,3}(,\d{3}){1,2}\.\d+", text):
        text = text.replace(",", "")
    elif re.fullmatch(r"\d{1,3}(\.\d{3}){1,2},\d+", text):
        text = text.replace(".", "")
    elif re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        return None
    return float(text.replace(",", ".")) if _PLAIN_NUMBER.fullmatch(text) else None


def is_set(text: str) -> bool:
    """Whether someone has entered a factor. Data systems record 0 or 1 for one that was left alone."""
    return text.strip().casefold() not in ("", "n.a.") and recorded_number(text) not in (0, 1)


def set_fields(fields: Iterable[tuple[str, str]]) -> Fields:
    """Those of some factors that someone has entered."""
    return tuple((name, text) for name, text in fields if is_set(text))


def chromeleon_type(text: str) -> str:
    """Chromeleon's Matrix is a blank of the matrix, whereas MassHunter's is a spike."""
    return "Blank" if text.casefold() == "matrix" else text


@dataclass(frozen=True)
class Label:
    """All of it is text as it was recorded, and empty where nothing was. `level` is a name or an index."""

    name: str = ""
    type: str = ""
    level: str = ""
    dilution: str = ""
    instrument: str = ""
    method: str = ""
    column: str = ""
    conditions: str = ""
    source: str = ""  # the file that the type, or else the name, came from
    multiplier: str = ""  # ChemStation multiplies a result by this and by the dilution
    is_amount: str = ""  # ChemStation's ISTD Amount
    spike_group: str = ""  # MassHunter's, which a sample shares with its matrix spikes
    other_factors: Fields = ()  # entered, and bearing on the vendor's result in a way that the file does not settle

    def filled_from(self, fallback: Label) -> Label:
        """This label, with its empty fields taken from another."""
        gaps = {name: getattr(fallback, name) for name, text in vars(self).items() if not text}
        gains_type = bool(fallback.type) and not self.type
        if gains_type or not (self.type or self.name):
            gaps["source"] = fallback.source
        return replace(self, **gaps)
