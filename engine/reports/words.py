"""The headers of the tables, and the choice between English and Chinese."""

from datetime import datetime

from engine.message import in_language, say, zh
from engine.methods.schema import Compound, Sum
from engine.sheet.row import Row
from engine.terms.run_types import RunType
from engine.terms.wording import QUALIFIERS, TYPES, limits

CHINESE_HEADERS = {
    "qualifiers": "说明",
    "standing": "结论",
    "limit": "限值",
    "exceeds": "是否超标",
    "prep_batch": "制备批次",
    "why": "未发出原因",
    "parent": "原样",
    "dilution": "稀释倍数",
    "note": "备注",
    "control": "质控项",
    "count": "数量",
    "share": "占样品比例",
    "range": "结果范围",
    "pass_rate": "合格率",
    "file": "文件",
    "sample": "样品",
    "type": "类型",
    "compound": "化合物",
    "cas": "CAS",
    "role": "类别",
    "rt_min": "保留时间(min)",
    "area": "峰面积",
    "height": "峰高",
    "is_area": "内标峰面积",
    "amount": "试样浓度",
    "result": "结果(未修约)",
    "reported": "报出结果",
    "unit": "单位",
    "status": "状态",
    "flags": "标记",
    "mdl": "检出限",
    "loq": "测定下限",
    "mz": "定量离子",
    "response": "响应",
    "snr": "信噪比",
    "message": "说明",
    "auto_area": "自动峰面积",
    "auto_result": "自动结果",
    "auto_reported": "自动报出结果",
    "needs_look": "待复核",
    "could_be_off_by": "可能的偏差",
    "curve": "曲线",
    "model": "校准方式",
    "levels": "浓度点数",
    "mean_rrf": "平均RRF",
    "rsd_pct": "RSD(%)",
    "slope": "斜率",
    "intercept": "截距",
    "verdict": "结论",
    "quadratic": "二次项",
    "level_errors_pct": "回算误差(%)",
    "check": "质控项",
    "value": "测定值",
    "low": "下限",
    "high": "上限",
    "clause": "条款",
    "number": "序号",
    "time": "时间",
    "name": "姓名",
    "reason": "原因",
    "action": "操作",
    "before": "修改前",
    "after": "修改后",
    "state": "状态",
    "extracted": "提取日期",
    "injections": "进样",
    "portion": "试样",
    "compounds": "化合物",
}
TERMS = {
    "dilution": say("dilution", "稀释倍数"),
    "extract_ml": say("ml extract", "ml 提取液"),
    "aliquot_ml": say("ml aliquot", "ml 分取"),
    "vial_ml": say("ml in vial", "ml 顶空瓶"),
    "mass_g": say("g", "g"),
    "gas_volume_m3": say("m³", "m³"),
    "volume_ml": say("ml of sample", "ml 水样"),
    "units": say("units", "单位换算"),
}
RESPONSES = {"area": say("Area", "峰面积"), "height": say("Height", "峰高")}


def run_type(row: Row) -> str:
    """What is in the vial. A repeat of a control says which control it repeats."""
    if row.kind in (row.type, RunType.SAMPLE):
        return TYPES[row.type]
    kind, repeat = TYPES[row.kind], TYPES[row.type]
    return say(f"{kind}, {repeat}", f"{zh(kind)}（{zh(repeat)}）")


def minute(time: datetime | None) -> str:
    """A date and time as a record writes it."""
    return f"{time:%Y-%m-%d %H:%M}" if time else ""


class Words:
    """Gives texts in one language. An instance is called `t`, for translate, in the code and in the templates."""

    def __init__(self, lang: str) -> None:
        self.lang = lang

    def __call__(self, text: str, chinese: str | None = None) -> str:
        """A message, or the right one of two wordings."""
        if chinese is not None and self.lang == "zh":
            return chinese
        return in_language(text, self.lang)

    def name(self, compound: Compound | Sum) -> str:
        """A compound's name, or its id."""
        return self(compound.name, compound.name_zh or None) or compound.id

    def limits(self, low: float | None, high: float | None) -> str:
        """A check's range, as a lab's record writes it."""
        return limits(low, high).replace(" … ", self(" – ", "～"))

    def flags(self, flags: str) -> str:
        """Flag codes in words."""
        return self("; ", "；").join(self(QUALIFIERS[flag]) for flag in flags.split(";") if flag)
