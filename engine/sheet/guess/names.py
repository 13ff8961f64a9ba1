"""What a run's name, and the type that an instrument recorded, say about it."""

import re
from collections.abc import Sequence

from engine import units
from engine.sheet.vocabulary import TYPES, index, look_up
from engine.text import fold, fold_unit

_PATTERNS = {
    "tune": "dftpp|bfb|tune|调谐",
    "ccv": "ccv|icv|cc|check|核查|校核|连续校准|中间点",
    "trip_blank": "tb|trip.?blank|运输空白",
    "instrument_blank": "ib|solvent|wash|rinse|instrument.?blank|溶剂|仪器空白",
    "lcs": "lcs|blank.?spike|kbjb|空白加标",
    "crm": "crm|质控|标准物质",
    "blank": "blank|blk|bk|kb|mb|空白",
    "msd": "msd|加标平行",
    "ms": "(?<!gc.)ms|spike|spk|jb|加标",
    "dup": "dup|duplicate|px|平行",
    "rerun": "rerun|复测",
    "cal": "cal|calib|calibration|std|standard|level|cs|标曲|标准|标液|校准|曲线",
}
_SOLVENTS = re.compile(
    r"(?<![a-z])(?:meoh|etoh|methanol|hexane|hex|dcm|acetone|acn|toluene|isooctane)(?![a-z])|甲醇|己烷|二氯甲烷|丙酮|乙腈"
)
_RECORDED = {
    "cal": "cal calib calibration calibrationstandard standard std 标准 校正 校准 标样",
    "ccv": "qc cc continuingcalibration continuouscal checkstandard control controlsample ctrl 控制 控制样品",
    "blank": "blank doubleblank matrixblank 空白",
    "tune": "tunecheck",
    "ms": "matrixspike spiked",
    "msd": "matrixspikedup",
    "dup": "matrixdup",
}
_CONCENTRATION = re.compile(
    r"(?<![\d.])(\d+(?:[.,p]\d+)?)[ _-]?(pp[mbt]|[mμunp]g(?:(?:[/_.· -]?|per)[mμu]?l(?:-1)?)?)(?![a-z])"
)
_PARTS = {"ppm": "ug/ml", "ppb": "ng/ml", "ppt": "ng/l"}  # as labs use them of solutions
_SPELLINGS = index(TYPES) | index(_RECORDED)


def recorded_type(word: str) -> str | None:
    """None for a plain sample, which is also what instruments record when nobody has chosen."""
    kind = look_up(re.sub(r"^\d+:|[:(].*", "", word), _SPELLINGS)
    return None if kind == "sample" else kind


def named_type(name: str) -> tuple[str, str] | None:
    """The type that a name suggests, and the part of the name before the word, which may be its parent's."""
    text = fold(name)
    for kind, words in _PATTERNS.items():
        if match := re.search(rf"(?<![a-z])(?:{words})(?![a-z])", text):
            return "instrument_blank" if kind == "blank" and _SOLVENTS.search(text) else kind, text[
                : match.start()
            ].strip("-_ .")
    return ("instrument_blank", "") if _SOLVENTS.fullmatch(text.rstrip("-_ 0123456789")) else None


def stated_amounts(name: str) -> list[tuple[float, str]]:
    """Each number in a name that has a unit, with the unit as `fold_unit` spells it."""
    found = []
    for number, written in _CONCENTRATION.findall(fold(name)):
        unit = re.sub(r"(?<=g)(?:[/_.· -]|per)?(?=.)", "/", written.replace("μ", "u").removesuffix("-1"), count=1)
        found.append((float(re.sub("[,p]", ".", number)), _PARTS.get(written, unit)))
    return found


def stated_level(name: str, amount_unit: str) -> float | None:
    """The one concentration in a name, in the method's unit."""
    amounts = {
        float(f"{value * factor:.12g}")
        for value, unit in stated_amounts(name)
        if value and (factor := units.conversion(unit, fold_unit(amount_unit)) if amount_unit else 1.0)
    }
    return amounts.pop() if len(amounts) == 1 else None


def bare_levels(names: Sequence[str]) -> list[float] | None:
    """Levels from the standards' names, where these have numbers and no unit: "Std 3_0.933", "STD-20".

    Numbers that only count the standards are no levels, and neither are dates.
    """
    numbers = [
        [float(one) for one in re.findall(r"\d+(?:\.\d+)?", fold(name)) if len(one) < 6 or "." in one] for name in names
    ]
    for place in range(-1, -1 - min(map(len, numbers), default=0), -1):
        levels = [own[place] for own in numbers]
        distinct = sorted(set(levels))
        counts = all(level.is_integer() for level in distinct) and distinct[-1] - distinct[0] <= len(distinct)
        if len(distinct) > 1 and not counts and distinct[0] > 0 and distinct[-1] >= 2 * distinct[0]:
            return levels
    return None
