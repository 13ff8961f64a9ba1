"""From an id or a path to a checked method."""

import os
import tomllib
from decimal import Decimal
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from engine import limits
from engine.errors import GcquantError
from engine.message import about, concat, say, zh
from engine.methods import criteria
from engine.methods.consistency import inconsistencies
from engine.methods.schema import FORMAT, Method, PreparationKeys
from engine.text import decode_text, fold, nearest, read_limited
from tuning.criteria import Criteria

BUILT_IN = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}
LONGEST_CHAIN = 10  # of files that extend one another
MOST_FAULTS = 30

_CAUSES_ZH = {  # by the first word of pydantic's kind of fault
    **dict.fromkeys(("float", "decimal", "finite"), "应为数字"),
    **dict.fromkeys(("tuple", "list"), "应为列表"),
    **dict.fromkeys(("model", "dict"), "应为表"),
    "int": "应为整数",
    "bool": "应为 true 或 false",
    "string": "应为长度合适的文本",
    "literal": "应为",
    "greater": "过小，界限为",
    "less": "过大，界限为",
    "too": "项数不对，界限和现有项数为",
}
Table = dict[str, Any]


def load_method(method: str | PathLike[str]) -> Method:
    """A built-in method by its id, or a method file. Raises GcquantError, listing each faulty key and the cause."""
    path = find_method(method, Path())
    return parse_method(_resolved(path, ()), path.name)


def find_method(method: str | PathLike[str], folder: Path) -> Path:
    """The file of a built-in id, or a path from `folder`."""
    path = BUILT_IN.get(str(method).strip().lower()) or folder / method
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises at an overlong name)
        raise GcquantError(
            say(
                f"{method}: no such method. Use {', '.join(BUILT_IN)}, or the path of a method file.",
                f"{method}：没有该方法。请使用 {', '.join(BUILT_IN)}，或方法文件的路径。",
            )
        )
    return path


def parse_method(table: Table, label: str) -> Method:
    """Check a method's keys; `label` names it in messages."""
    try:
        method = Method.model_validate(_with_its_standard(table, label))
        faults = list(inconsistencies(method))
    except ValidationError as error:
        faults = list(dict.fromkeys(_explain(table, dict(fault)) for fault in error.errors()[:MOST_FAULTS]))
    if faults:
        raise GcquantError(concat(*(concat(label, ", ", fault) for fault in faults[:MOST_FAULTS]), between="\n"))
    return method if method.id else method.model_copy(update={"id": fold(method.name)})


@cache
def _built_in_table(id_: str) -> Table:
    return _read(BUILT_IN[id_])


@cache
def built_in(id_: str) -> Method:
    """One of the five, loaded once."""
    return load_method(id_)


def _preparation_of(table: Table) -> Table:
    result = table.get("result")
    keys = PreparationKeys.model_fields
    given = {key: result[key] for key in keys if result.get(key)} if isinstance(result, dict) else {}
    return {key: float(value) if isinstance(value, Decimal) else value for key, value in given.items()}


def _keep_mdl_preparations(base: Table, changes: Table) -> None:
    """Each MDL stays tied to the default preparation of the file that gives it."""
    before = _preparation_of(base)
    after = before | _preparation_of(changes)
    inherited = [entry for entry in base["compound"] if "mdl" in entry]
    for entry in inherited if before != after else ():
        entry.setdefault("mdl_for", before)
    if any("mdl_for" in entry for entry in inherited) and isinstance(own := changes.get("compound"), list):
        for entry in own:
            if isinstance(entry, dict) and "mdl" in entry:
                entry.setdefault("mdl_for", after)


def _with_its_standard(table: Table, label: str) -> Table:
    """A method that bears a standard's id or number has that standard's rules where it is silent, as an old copy is."""
    id_ = str(table.get("based_on") or "").strip().lower()
    if id_ and id_ not in BUILT_IN:
        known = ", ".join(BUILT_IN)
        raise GcquantError(say(f"{label}, based_on: use one of {known}.", f"{label}，based_on：应为 {known} 之一。"))
    named = (k for k in BUILT_IN if table.get("id") == k or table.get("standard") == _built_in_table(k)["standard"])
    if not (id_ := id_ or next(named, "")):
        return table
    standard = _built_in_table(id_)
    water = {key: value for key, value in standard["result"].items() if key == "water_content_of"}
    table = _merged({"release": standard["release"], "result": water}, table) | {"based_on": id_}
    if _preparation_of(table) != (printed_for := _preparation_of(standard)):
        printed = {(entry["id"], str(entry["mdl"])) for entry in standard["compound"] if "mdl" in entry}
        table["compound"] = [
            entry | {"mdl_for": entry.get("mdl_for") or printed_for}
            if (str(entry.get("id")), str(entry.get("mdl"))) in printed
            else entry
            for entry in table["compound"]
        ]
    return table


def method_table(method: Method) -> Table:
    """The method as plain data, which `parse_method` takes back."""
    table = method.model_dump(mode="json", by_alias=True)
    for compound, entry in zip(method.compounds, table["compound"], strict=True):
        if compound.integration:  # what it leaves unsaid is the method's, not the default
            entry["integration"] = compound.integration.model_dump(exclude_unset=True)
    return table


def tune_criteria(method: Method) -> Criteria | None:
    """The method's table of key ions."""
    if method.tune is None:
        return None
    table = method.tune.criteria
    return criteria.load_criteria(table) if isinstance(table, str) else criteria.parse_criteria(table, method.name)


def _read(path: Path) -> Table:
    text, _ = decode_text(read_limited(path, limits.METHOD_BYTES))
    try:
        table = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0"), parse_float=Decimal)
    except (ValueError, RecursionError, ArithmeticError) as error:
        wide = (
            say(" Full-width or curly punctuation is not TOML.", "TOML 不能使用全角或弯引号等标点。")
            if any(char in text for char in "＝“”［］")
            else ""
        )
        raise GcquantError(
            say(
                f"{path.name}: it is not valid TOML: {error}.{wide}",
                f"{path.name}：不是有效的 TOML：{error}。{zh(wide)}",
            )
        ) from None
    if type(table.get("format")) is not int or table["format"] != FORMAT:
        newer = isinstance(table.get("format"), int) and table["format"] > FORMAT
        raise GcquantError(
            about(
                f"{path.name}, format",
                say("it needs a newer gcquant.", "需要更新的 gcquant。")
                if newer
                else say(f"start with format = {FORMAT}.", f"文件应以 format = {FORMAT} 开头。"),
            )
        )
    return table


def _resolved(path: Path, chain: tuple[Path, ...]) -> Table:
    """A file's keys, laid over those of the file that it extends."""
    if path.resolve() in chain or len(chain) > LONGEST_CHAIN:
        raise GcquantError(
            say(
                f"{path.name}, extends: the method extends itself, or through too many files.",
                f"{path.name}，extends：方法继承了自身，或继承层数过多。",
            )
        )
    table = _read(path)
    tune = table.get("tune")
    if (
        isinstance(tune, dict)
        and isinstance(tune.get("criteria"), str)
        and tune["criteria"].lower() not in criteria.BUILT_IN
    ):
        tune["criteria"] = criteria.criteria_table(path.parent / tune["criteria"])
        criteria.parse_criteria(tune["criteria"], f"{path.name}, tune.criteria")
    base: Table = {}
    if "extends" in table:
        try:
            parent = find_method(str(table.pop("extends")), path.parent)
        except GcquantError as error:
            raise GcquantError(about(f"{path.name}, extends", error)) from None
        base = _resolved(parent, (*chain, path.resolve()))
        if "name" in table:
            base.pop("name_zh", None)
        _keep_mdl_preparations(base, table)
    compounds = _merged_compounds(base.pop("compound", []), table.pop("compound", []), path.name)
    if isinstance(own := table.get("sum"), list) and all(isinstance(entry, dict) for entry in own):
        replaced = [entry.get("id") for entry in own]
        table["sum"] = [entry for entry in base.get("sum", []) if entry.get("id") not in replaced] + own
    return _merged(base, table) | {"compound": compounds}


def _merged(base: Table, changes: Table) -> Table:
    merged = dict(base)
    for key, value in changes.items():
        tables = isinstance(value, dict) and isinstance(base.get(key), dict) and key != "mdl_for"
        merged[key] = _merged(base[key], value) if tables else value
    return merged


def _merged_compounds(base: list[Table], changes: object, label: str) -> list[Table]:
    if not (isinstance(changes, list) and all(isinstance(entry, dict) for entry in changes)):
        raise GcquantError(
            say(
                f"{label}, compound: start each compound with [[compound]], in double brackets.",
                f"{label}，compound：每种化合物应以 [[compound]]（双方括号）开头。",
            )
        )
    if len(changes) > limits.COMPOUNDS:
        raise GcquantError(
            say(
                f"{label}, compound: there are more than {limits.COMPOUNDS}, which is the limit.",
                f"{label}，compound：超过 {limits.COMPOUNDS} 种的上限。",
            )
        )
    merged, seen = {fold(str(entry.get("id"))): entry for entry in base}, set()
    for number, entry in enumerate(changes, 1):
        id_ = fold(str(entry.get("id", f"number {number}")))
        remove, after = entry.pop("remove", False), fold(str(entry.pop("after", "")))
        if id_ in seen:
            raise GcquantError(
                say(f"{label}, compound {id_}: it is listed twice.", f"{label}，化合物 {id_}：重复列出。")
            )
        seen.add(id_)
        for missing in [id_] * (remove is True) + [after] * bool(after):
            if missing not in merged:
                raise GcquantError(
                    say(
                        f"{label}, compound {id_}: there is no {missing}. Did you mean {nearest(missing, merged)}?",
                        f"{label}，化合物 {id_}：没有 {missing}。是否应为 {nearest(missing, merged)}？",
                    )
                )
        merged[id_] = _merged(merged.get(id_, {}), entry)
        if remove is True:
            del merged[id_]
        elif after and after != id_:
            order = [key for key in merged if key != id_]
            order.insert(order.index(after) + 1, id_)
            merged = {key: merged[key] for key in order}
    return list(merged.values())


def _keys_at(location: tuple[Any, ...]) -> list[str]:
    """The keys that the table at a location may have."""
    model: type[BaseModel] = Method
    for step in location:
        field = next((f for name, f in model.model_fields.items() if step == (f.alias or name)), None)
        kinds = [field.annotation] if field else []
        for kind in kinds:
            kinds += get_args(kind)
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                model = kind
    extra = ["remove", "after"] if location[:1] == ("compound",) else [] if location else ["extends"]
    return [field.alias or name for name, field in model.model_fields.items()] + extra


def _explain(table: Table, fault: dict[str, Any]) -> str:
    location = fault["loc"]
    keys = [step for step in location if isinstance(step, str) and "[" not in step and step != "ByMatrix"]
    where = ".".join(keys)
    if location[:1] == ("compound",) and len(location) > 1:
        where = (
            f"compound {table['compound'][location[1]].get('id', f'number {location[1] + 1}')}, {'.'.join(keys[1:])}"
        )
    if fault["type"] == "extra_forbidden":
        return say(
            f"{where}: unknown key. Did you mean {nearest(fold(location[-1]), _keys_at(location[:-1]))}?",
            f"{where}：未知的键。是否应为 {nearest(fold(location[-1]), _keys_at(location[:-1]))}？",
        )
    if fault["type"] == "missing":
        return say(f"{where}: it is missing.", f"{where}：缺少该键。")
    cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should").replace("Tuple", "it")
    given = "" if isinstance(fault["input"], dict | list) else f" (not {str(fault['input'])[:40]})"
    context = fault.get("ctx", {})
    chinese = zh(context["error"]) if "error" in context else _CAUSES_ZH.get(fault["type"].split("_")[0], "取值无效")
    limits_zh = "".join(f" {value}" for key, value in context.items() if key != "error" and "type" not in key)
    return say(
        f"{where}: {cause}{given}.",
        f"{where}：{chinese}{limits_zh}{given.replace(' (not ', '（现为 ').replace(')', '）')}。",
    )
