"""The names of statuses, checks and flags, and what to do about a failure, in English and Chinese."""

from engine.message import in_language, say
from engine.methods.schema import Compound, Sum

TYPES = {
    "sample": say("sample", "样品"),
    "tune": say("tune", "调谐"),
    "cal": say("standard", "校准点"),
    "ccv": say("check standard", "校准核查"),
    "blank": say("blank", "空白"),
    "trip_blank": say("trip blank", "运输空白"),
    "instrument_blank": say("instrument blank", "仪器空白"),
    "lcs": say("blank spike", "空白加标"),
    "crm": say("reference material", "有证标准物质"),
    "dup": say("duplicate", "平行样"),
    "ms": say("matrix spike", "基体加标"),
    "msd": say("spike duplicate", "加标平行"),
    "rerun": say("rerun", "复测"),
    "confirm": say("confirming run", "确认针"),
}
STATUSES = {
    "quantified": say("quantified", "已定量"),
    "below_loq": say("below LOQ", "低于测定下限"),
    "over_range": say("over range", "超出曲线范围"),
    "not_detected": say("not detected", "未检出"),
    "not_confirmed": say("not confirmed", "定性未通过"),
    "not_calibrated": say("no curve", "无校准曲线"),
    "not_located": say("not located", "未定位"),
    "no_internal_standard": say("no internal standard", "内标缺失"),
}
VERDICTS = {
    "pass": say("pass", "合格"),
    "warn": say("warning", "警告"),
    "fail": say("FAIL", "不合格"),
    "not_evaluated": say("not evaluated", "未评价"),
}
STANDINGS = {
    "hold": say("held", "暂缓"),
    "look": say("to be looked at", "待复核"),
    "release": say("released", "可发出"),
}
MODELS = {
    "mean_rrf": say("mean RRF", "平均相对响应因子"),
    "linear": say("line", "线性"),
    "quadratic": say("quadratic", "二次曲线"),
    "internal_standard": say("internal standard", "内标"),
}
ION_STATES = {
    "pass": say("pass", "合格"),
    "fail": say("outside", "超限"),
    "shared": say("shared", "共有离子"),
    "too_weak": say("too weak", "信号过弱"),
    "absent": say("not in standards", "标样中无"),
    "not_monitored": say("not monitored", "未监测"),
    "no_reference": say("no reference", "无参比"),
}
ACTIONS = {
    "bounds": say("bounds or baseline drawn", "手动积分"),
    "peak": say("another peak chosen", "改选色谱峰"),
    "absent": say("marked absent", "标记为未检出"),
    "confirm": say("confirmed", "人工确认"),
    "qualifier": say("ion changed", "改换定量离子"),
    "exclude": say("calibration point left out", "剔除校准点"),
    "locate": say("compound located", "指定保留时间"),
    "undo": say("undo", "撤销"),
    "choose": say("this run chosen for the report", "选定报出该针结果"),
    "release": say("released by concession", "让步放行"),
}
CHECKS = {
    "file": say("Raw file", "原始文件"),
    "skipped": say("Left out", "未处理或剔除"),
    "method": say("Method changes", "方法偏离"),
    "preparation": say("Preparation", "前处理参数"),
    "tune": say("Tune", "调谐"),
    "calibration": say("Calibration", "校准曲线"),
    "ccv": say("Check standard", "校准核查"),
    "blank": say("Blank", "空白"),
    "duplicate": say("Duplicate", "平行样"),
    "matrix_spike": say("Matrix spike", "基体加标"),
    "blank_spike": say("Blank spike", "空白加标"),
    "reference_material": say("Reference material", "有证标准物质"),
    "surrogate": say("Surrogate", "替代物"),
    "is_area": say("Internal standard area", "内标峰面积"),
    "is_rt": say("Internal standard time", "内标保留时间"),
    "carryover": say("Carry-over", "残留"),
    "range": say("Range", "曲线范围"),
    "frequency": say("Required runs", "质控频次"),
    "holding_time": say("Holding time", "保存期限"),
}
REMEDIES = {
    "skipped": say("List the run, or give the reason under note.", "列入该文件，或在备注中注明原因。"),
    "method": say("Follow the standard, or report the method as modified.", "按标准执行，或在报告中注明方法偏离。"),
    "preparation": say("Correct the sheet from the weighing record.", "对照称量记录更正样品表。"),
    "range": say("Dilute it, run it again, and list that run as a rerun.", "稀释后重测，并在样品表中列为复测。"),
    "file": say(
        "Copy the file from the instrument again, or inject the vial again.", "从仪器重新拷贝文件，或重新进样。"
    ),
    "tune": say(
        "Retune or clean the source, and repeat the runs that the tune governs.",
        "重新调谐或清洗离子源，并重测受影响的各针。",
    ),
    "calibration": say(
        "Look at the curve and its peaks; then recalibrate, or leave a point out on record.",
        "检查曲线及各点的峰；重新校准，或记录原因后剔除校准点。",
    ),
    "ccv": say("Recalibrate, and repeat the samples that it governs.", "重新校准，并重测受影响的样品。"),
    "blank": say(
        "Find the contamination, and prepare the blank and the affected samples again.",
        "查找污染来源，重新制备空白和受影响的样品。",
    ),
    "duplicate": say("Check both peaks, and repeat the pair.", "核对两份的峰，并重测平行样。"),
    "matrix_spike": say(
        "Check the amount added; repeat the spike to tell a slip from a matrix effect.",
        "核对加标量；重做加标以区分操作失误与基体效应。",
    ),
    "blank_spike": say(
        "Check the preparation, and repeat the batch's extraction for these compounds.",
        "检查前处理，并对这些化合物重新提取本批样品。",
    ),
    "reference_material": say(
        "Check the certified values and the preparation, and repeat it.", "核对标准值和前处理，并重测。"
    ),
    "surrogate": say(
        "Extract and run the sample again; if it fails again, report a matrix effect.",
        "重新提取并测定；仍不合格则注明基体效应。",
    ),
    "is_area": say("Check that the internal standard was added, and inject again.", "确认已加入内标，并重新进样。"),
    "is_rt": say("Check flow and column, and inject again or recalibrate.", "检查流量和色谱柱，重新进样或重新校准。"),
    "carryover": say("Run a blank, and then that sample again.", "先进空白，再重测该样品。"),
    "frequency": say(
        "Add the missing runs, or correct the types in the sheet.", "补做缺少的质控样，或更正样品表中的类型。"
    ),
    "holding_time": say("Sample again, or note the delay on the certificate.", "重新采样，或在报告中注明超期。"),
}
FLAGS = {
    "overlap": say("overlaps a neighbour", "与相邻峰重叠"),
    "skimmed": say("skimmed", "切线撇去"),
    "shoulder": say("has a shoulder", "有肩峰"),
    "split": say("split top", "峰顶分叉"),
    "broad": say("much broader than in the standards", "明显宽于标样峰"),
    "saturated": say("detector saturated", "检测器饱和"),
    "cut_off": say("cut off where recording stops", "峰被采集区间截断"),
    "few_points": say("too few points", "数据点过少"),
    "weak": say("not clear of the noise", "与噪声无法区分"),
    "low_signal": say("weak peak, baseline is a judgement", "弱峰，基线位置不确定"),
    "fitted": say("the area is a fitted share of the two shaded peaks", "面积为阴影内两峰经拟合后属于该峰的部分"),
    "corrected": say("a neighbour's share subtracted", "已扣除相邻峰的贡献"),
    "shifted": say("away from its expected time", "偏离预期保留时间"),
    "peak_nearby": say("another peak nearby could be it", "附近另有一峰可能是该化合物"),
    "retention": say("outside the retention window", "超出保留时间窗口"),
    "drift": say("in the window only after drift correction", "经漂移校正后才在窗口内"),
    "ion_ratio": say("a deciding ion ratio is off", "特征离子丰度比超限"),
    "qualifier": say("a small qualifier is off", "辅助离子丰度比超限"),
    "weak_ion": say("a deciding ion is too weak to judge", "特征离子过弱，无法判定"),
    "ions_unchecked": say("no ion ratio could be judged", "无法判定任何离子丰度比"),
    "not_monitored": say("an ion was not monitored", "有离子未监测"),
    "noisy": say("noise reaches the MDL", "噪声达到检出限"),
    "intercept": say("the curve's intercept decides the result", "结果主要取决于曲线截距"),
    "run_shifted": say(
        "this run's times have shifted, so the peak may have been missed", "该针保留时间整体漂移，可能漏检"
    ),
    "disagrees": say("another run of this sample disagrees", "与同一样品的另一针不一致"),
    "spectrum": say("its spectrum is unlike the standards'", "质谱图与标样不符"),
    "library": say("the standards' peak does not match the library", "标样的峰与谱库不符"),
    "unresolved": say("one peak with its isomer; the first carries their sum", "与异构体未分离，总量计在前者"),
    "confirmed": say("confirmed by a second run or a person", "已经另一针或人工确认"),
    "not_seen_again": say("the confirming run does not show it", "确认针中未见该化合物"),
    "concession": say("released by concession", "让步放行"),
    "default_mass": say("on the default mass or gas volume", "按默认取样量或采样体积计算"),
    "below_range": say("below the lowest standard", "低于最低校准点"),
    "wet_weight": say("on wet weight: no dry matter given", "未提供干物质含量，按湿重计"),
    "no_blank": say("no blank to subtract", "无空白可扣除"),
    "on_qualifier": say("quantified on a qualifier", "以辅助离子定量"),
    "confirm_identity": say("FID: confirm on a second column or by MS", "FID 结果需用另一色谱柱或质谱确认"),
    "manual": say("changed by hand", "经人工修改"),
    **{f"{key}_failed": say(f"{name.lower()} failed", f"{name.zh}不合格") for key, name in CHECKS.items()},
    **{f"{key}_warning": say(f"{name.lower()} warning", f"{name.zh}警告") for key, name in CHECKS.items()},
}
QUALIFIERS = (
    STATUSES
    | FLAGS
    | {
        "rerun": say("from a rerun", "复测结果"),
        "mean": say("mean of a duplicate pair", "平行样均值"),
        "qc_in_doubt": say("a standard or control for it needs a look", "相关的标样或质控样待复核"),
        "incomplete": say("a member of the sum has no result", "合计项中有组分无结果"),
        "member_held": say("a member of the sum is held", "合计项中有组分暂缓发出"),
        "mdl_above_limit": say("the MDL is above the limit, so it cannot be told", "检出限高于限值，无法判定"),
    }
)
CHINESE_HEADERS = {
    "qualifiers": "说明",
    "standing": "结论",
    "limit": "限值",
    "exceeds": "是否超标",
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
}
TERMS = {
    "dilution": say("dilution", "稀释倍数"),
    "extract_ml": say("ml extract", "ml 提取液"),
    "aliquot_ml": say("ml aliquot", "ml 分取"),
    "vial_ml": say("ml in vial", "ml 顶空瓶"),
    "mass_g": say("g", "g"),
    "gas_volume_m3": say("m³", "m³"),
    "units": say("units", "单位换算"),
}


class Words:
    """Picks one language."""

    def __init__(self, lang: str) -> None:
        self.lang = lang

    def __call__(self, text: str, chinese: str | None = None) -> str:
        """A message, or the right one of two wordings."""
        return chinese if chinese is not None and self.lang == "zh" else in_language(text, self.lang)

    def name(self, compound: Compound | Sum) -> str:
        """A compound's name, or its id."""
        return self(compound.name, compound.name_zh or None) or compound.id

    def flags(self, flags: str) -> str:
        """Flag codes in words."""
        return self("; ", "；").join(self(QUALIFIERS[flag]) for flag in flags.split(";") if flag)


def figure(value: float | None, figures: int = 4) -> str:
    """A number to read, without an exponent at ordinary sizes."""
    if value is None:
        return ""
    return f"{value:.0f}" if 10**figures <= abs(value) + 0.5 < 1e12 else f"{value:.{figures}g}"


def limits(low: float | None, high: float | None) -> str:
    """A check's range."""
    if low is None or high is None:
        return "" if low == high else f"≥ {figure(low)}" if high is None else f"≤ {figure(high)}"
    return f"{figure(low)} … {figure(high)}"
