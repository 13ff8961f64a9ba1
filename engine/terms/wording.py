"""Each term in words, in English and Chinese, and numbers as a sentence shows them."""

from engine.message import say, zh
from engine.terms.actions import Action
from engine.terms.flags import FinalFlag, ResultFlag
from engine.terms.run_types import RunType
from engine.terms.statuses import Status
from engine.terms.verdicts import CHECK_FLAGS, CheckFlag, CheckName, Standing, Verdict
from ions.flags import IdentityFlag, IonState
from peakpick.flags import PeakFlag

EXPONENT_FROM = 1e12  # a longer row of digits is harder to read than an exponent

TYPES: dict[str, str] = {
    RunType.SAMPLE: say("sample", "样品"),
    RunType.TUNE: say("tune", "调谐"),
    RunType.CAL: say("standard", "校准点"),
    RunType.CCV: say("check standard", "校准核查"),
    RunType.BLANK: say("blank", "空白"),
    RunType.TRIP_BLANK: say("trip blank", "运输空白"),
    RunType.INSTRUMENT_BLANK: say("instrument blank", "仪器空白"),
    RunType.LCS: say("blank spike", "空白加标"),
    RunType.CRM: say("reference material", "有证标准物质"),
    RunType.DUP: say("duplicate", "平行样"),
    RunType.MS: say("matrix spike", "基体加标"),
    RunType.MSD: say("spike duplicate", "加标平行"),
    RunType.RERUN: say("rerun", "复测"),
    RunType.CONFIRM: say("confirming run", "确认针"),
    RunType.REEXTRACT: say("re-extraction", "重新提取"),
    RunType.FIELD_BLANK: say("field blank", "全程序空白"),
    RunType.FIELD_DUP: say("field duplicate", "现场平行"),
}
STATUSES: dict[str, str] = {
    Status.QUANTIFIED: say("quantified", "已定量"),
    Status.BELOW_LOQ: say("below LOQ", "低于测定下限"),
    Status.OVER_RANGE: say("over range", "超出曲线范围"),
    Status.NOT_DETECTED: say("not detected", "未检出"),
    Status.NOT_CONFIRMED: say("not confirmed", "定性未通过"),
    Status.NOT_CALIBRATED: say("no curve", "无校准曲线"),
    Status.NOT_LOCATED: say("not located", "未定位"),
    Status.NOT_RECORDED: say("not recorded", "未采集到信号"),
    Status.NO_INTERNAL_STANDARD: say("no internal standard", "内标缺失"),
}
VERDICTS: dict[str, str] = {
    Verdict.PASS: say("pass", "合格"),
    Verdict.WARN: say("warning", "警告"),
    Verdict.FAIL: say("FAIL", "不合格"),
    Verdict.NOT_EVALUATED: say("not evaluated", "未评价"),
}
STANDINGS: dict[str, str] = {
    Standing.HOLD: say("held", "暂缓"),
    Standing.LOOK: say("to be looked at", "待复核"),
    Standing.RELEASE: say("released", "可发出"),
}
MODELS = {
    "mean_rrf": say("mean RRF", "平均相对响应因子"),
    "linear": say("line", "线性"),
    "quadratic": say("quadratic", "二次曲线"),
    "internal_standard": say("internal standard", "内标"),
}
ION_STATES: dict[str, str] = {
    IonState.PASS: say("pass", "合格"),
    IonState.FAIL: say("outside", "超限"),
    IonState.SHARED: say("shared", "共有离子"),
    IonState.TOO_WEAK: say("too weak", "信号过弱"),
    IonState.ABSENT: say("not in standards", "标样中无"),
    IonState.NOT_MONITORED: say("not monitored", "未监测"),
    IonState.NO_REFERENCE: say("no reference", "无参比"),
}
ACTIONS: dict[str, str] = {
    Action.BOUNDS: say("bounds or baseline drawn", "手动积分"),
    Action.PEAK: say("another peak chosen", "改选色谱峰"),
    Action.ABSENT: say("marked absent", "标记为未检出"),
    Action.CONFIRM: say("confirmed", "人工确认"),
    Action.QUALIFIER: say("ion changed", "改换定量离子"),
    Action.EXCLUDE: say("calibration point left out", "剔除校准点"),
    Action.LOCATE: say("compound located", "指定保留时间"),
    Action.UNDO: say("undo", "撤销"),
    Action.CHOOSE: say("this run chosen for the report", "选定报出该针结果"),
    Action.RELEASE: say("released by concession", "让步放行"),
}
CHECKS: dict[str, str] = {
    CheckName.FILE: say("Raw file", "原始文件"),
    CheckName.RECORDING: say("Recording", "信号采集"),
    CheckName.SKIPPED: say("Left out", "未处理或剔除"),
    CheckName.METHOD: say("Method changes", "方法偏离"),
    CheckName.PREPARATION: say("Preparation", "前处理参数"),
    CheckName.TUNE: say("Tune", "调谐"),
    CheckName.CALIBRATION: say("Calibration", "校准曲线"),
    CheckName.CCV: say("Check standard", "校准核查"),
    CheckName.BLANK: say("Blank", "空白"),
    CheckName.DUPLICATE: say("Duplicate", "平行样"),
    CheckName.MATRIX_SPIKE: say("Matrix spike", "基体加标"),
    CheckName.BLANK_SPIKE: say("Blank spike", "空白加标"),
    CheckName.REFERENCE_MATERIAL: say("Reference material", "有证标准物质"),
    CheckName.SURROGATE: say("Surrogate", "替代物"),
    CheckName.IS_AREA: say("Internal standard area", "内标峰面积"),
    CheckName.IS_RT: say("Internal standard time", "内标保留时间"),
    CheckName.CARRYOVER: say("Carry-over", "残留"),
    CheckName.RANGE: say("Range", "曲线范围"),
    CheckName.FREQUENCY: say("Required runs", "质控频次"),
    CheckName.HOLDING_TIME: say("Holding time", "保存期限"),
}
REMEDIES: dict[str, str] = {
    CheckName.SKIPPED: say("List the run, or give the reason under note.", "列入该文件，或在备注中注明原因。"),
    CheckName.METHOD: say(
        "Follow the standard, or report the method as modified.", "按标准执行，或在报告中注明方法偏离。"
    ),
    CheckName.PREPARATION: say("Correct the sheet from the weighing record.", "对照称量记录更正样品表。"),
    CheckName.RANGE: say(
        "Dilute it, run it again, and list that run as a rerun.", "稀释后重测，并在样品表中列为复测。"
    ),
    CheckName.FILE: say(
        "Copy the file from the instrument again, or inject the vial again. If it is still to be run, run it under "
        "that name, or delete its row.",
        "从仪器重新拷贝文件，或重新进样。尚未进样的，请按该文件名进样，或删除该行。",
    ),
    CheckName.RECORDING: say(
        "Check the syringe, the filament or flame, the SIM groups and the run time. Then inject the vial again, and "
        "list that run as a rerun.",
        "检查进样针、灯丝或火焰、SIM 分组和运行时间，然后重新进样，并在样品表中列为复测。",
    ),
    CheckName.TUNE: say(
        "Retune or clean the source, and inject again all that the tune governs, standards and controls too.",
        "重新调谐或清洗离子源，并将受影响的各针（含标准系列和质控样）重新进样。",
    ),
    CheckName.CALIBRATION: say(
        "Look at the curve and its peaks; then recalibrate, or leave a point out on record.",
        "检查曲线及各点的峰；重新校准，或记录原因后剔除校准点。",
    ),
    CheckName.CCV: say(
        "Recalibrate, and inject again the samples and the controls that it governs.",
        "重新校准，并将受影响的样品和质控样重新进样。",
    ),
    CheckName.BLANK: say(
        "Find the contamination. After a lab blank, extract its batch's samples again, with new controls; after an "
        "instrument blank, inject again what followed it; after a trip or field blank, sample again.",
        "查找污染来源。实验室空白不合格：该制备批次的样品连同质控样重新提取；仪器空白不合格：其后各针重新进样；"
        "运输空白或全程序空白不合格：重新采样。",
    ),
    CheckName.DUPLICATE: say(
        "Check both peaks. If they are right, extract the sample again, with a new duplicate.",
        "核对两份的峰；如无误，将该样品连同平行样重新提取。",
    ),
    CheckName.MATRIX_SPIKE: say(
        "Check the amount added. If it is right, extract and spike the sample again, to tell a slip from a matrix "
        "effect. Injecting the same extract again does not clear it.",
        "核对加标量；如无误，将该样品重新提取并加标，以区分操作失误与基体效应。同一提取液重新进样不能消除该不合格项。",
    ),
    CheckName.BLANK_SPIKE: say(
        "Check the amount added. If it is right, extract its batch's samples again, with new controls.",
        "核对加标量；如无误，将该制备批次的样品连同质控样重新提取。",
    ),
    CheckName.REFERENCE_MATERIAL: say(
        "Check the certified values. If they are right, extract its batch's samples again, with new controls.",
        "核对标准值；如无误，将该制备批次的样品连同质控样重新提取。",
    ),
    CheckName.SURROGATE: say(
        "Extract the sample again, and list that as a reextract. If it fails again, that is a matrix effect, which "
        "only a concession releases.",
        "重新提取该样品，并在样品表中列为重新提取；仍不合格则属基体效应，只能让步放行。",
    ),
    CheckName.IS_AREA: say(
        "Check that the internal standard was added, and inject again.", "确认已加入内标，并重新进样。"
    ),
    CheckName.IS_RT: say(
        "Check flow and column, and inject again or recalibrate.", "检查流量和色谱柱，重新进样或重新校准。"
    ),
    CheckName.CARRYOVER: say("Run a blank, and then inject that extract again.", "先进空白，再将该提取液重新进样。"),
    CheckName.FREQUENCY: say(
        "Check the sheet's types and prep_batch. If a tune, check standard or valid injection is lacking, run it and "
        "inject again what needs it. If a control was never prepared, extract its batch again.",
        "核对样品表中的类型和制备批次。缺少调谐、校准核查或有效进样时，补做后将相关各针重新进样；"
        "质控样未随批制备时，应将该批重新提取。",
    ),
    CheckName.HOLDING_TIME: say(
        "Check the dates. An old extract is extracted again; an old sample is taken again, or released by concession.",
        "核对日期。提取液超期应重新提取；样品超期应重新采样，或让步放行。",
    ),
}


def _check_flag_in_words(flag: CheckFlag) -> str:
    name = CHECKS[flag.check]
    if flag.verdict == Verdict.FAIL:
        return say(f"{name.lower()} failed", f"{zh(name)}不合格")
    return say(f"{name.lower()} warning", f"{zh(name)}警告")


FLAGS: dict[str, str] = {
    PeakFlag.OVERLAP: say("overlaps a neighbour", "与相邻峰重叠"),
    PeakFlag.SKIMMED: say("skimmed", "切线撇去"),
    PeakFlag.SHOULDER: say("has a shoulder", "有肩峰"),
    IdentityFlag.SPLIT: say("split top", "峰顶分叉"),
    IdentityFlag.HUMP: say("a hump under its peaks is not counted", "峰下的未分离鼓包未计入"),
    IdentityFlag.BASELINE: say("its level baseline is in doubt", "水平基线的位置存疑"),
    IdentityFlag.BROAD: say("much broader than in the standards", "明显宽于标样峰"),
    PeakFlag.SATURATED: say("detector saturated", "检测器饱和"),
    PeakFlag.CUT_OFF: say("cut off where recording stops", "峰被采集区间截断"),
    PeakFlag.FEW_POINTS: say("too few points", "数据点过少"),
    PeakFlag.WEAK: say("not clear of the noise", "与噪声无法区分"),
    IdentityFlag.LOW_SIGNAL: say("weak peak, baseline is a judgement", "弱峰，基线位置不确定"),
    PeakFlag.FITTED: say(
        "the area is a fitted share of the two shaded peaks", "面积为阴影内两峰经拟合后属于该峰的部分"
    ),
    IdentityFlag.CORRECTED: say("a neighbour's share subtracted", "已扣除相邻峰的贡献"),
    IdentityFlag.INTERFERED: say("its quantitation ion is interfered", "定量离子受干扰"),
    IdentityFlag.SHIFTED: say("away from its expected time", "偏离预期保留时间"),
    ResultFlag.PEAK_NEARBY: say("another peak nearby could be it", "附近另有一峰可能是该化合物"),
    IdentityFlag.RETENTION: say("outside the retention window", "超出保留时间窗口"),
    ResultFlag.DRIFT: say("in the window only after drift correction", "经漂移校正后才在窗口内"),
    IdentityFlag.ION_RATIO: say("a deciding ion ratio is off", "特征离子丰度比超限"),
    IdentityFlag.QUALIFIER: say("a small qualifier is off", "辅助离子丰度比超限"),
    IdentityFlag.WEAK_ION: say("a deciding ion is too weak to judge", "特征离子过弱，无法判定"),
    IdentityFlag.IONS_UNCHECKED: say("no ion ratio could be judged", "无法判定任何离子丰度比"),
    IdentityFlag.NOT_MONITORED: say("an ion was not monitored", "有离子未监测"),
    IdentityFlag.LEFT_OVER: say("unexplained signal beside it", "旁有未得到解释的信号"),
    IdentityFlag.PEAK_SHAPE: say("not the shape that it should have", "峰形与应有的不符"),
    IdentityFlag.AREA_FIT: say("its area is unlike the fitted peak's", "峰面积与拟合峰不符"),
    ResultFlag.NOISY: say("noise or a neighbour could hide the MDL", "噪声或邻峰可能掩盖检出限水平"),
    ResultFlag.INTERCEPT: say("the curve's intercept decides the result", "结果主要取决于曲线截距"),
    ResultFlag.RUN_SHIFTED: say(
        "this run's times have shifted, so the peak may have been missed", "该针保留时间整体漂移，可能漏检"
    ),
    ResultFlag.DISAGREES: say("another run of this sample disagrees", "与同一样品的另一针不一致"),
    IdentityFlag.SPECTRUM: say("its spectrum is unlike the standards'", "质谱图与标样不符"),
    ResultFlag.LIBRARY: say("the standards' peak does not match the library", "标样的峰与谱库不符"),
    ResultFlag.UNRESOLVED: say("one peak with its isomer; the first carries their sum", "与异构体未分离，总量计在前者"),
    ResultFlag.CONFIRMED: say("confirmed by a second run or a person", "已经另一针或人工确认"),
    ResultFlag.NOT_SEEN_AGAIN: say("the confirming run does not show it", "确认针中未见该化合物"),
    ResultFlag.CONCESSION: say("released by concession", "让步放行"),
    ResultFlag.DEFAULT_MASS: say("on the default mass or gas volume", "按默认取样量或采样体积计算"),
    ResultFlag.ESTIMATED: say("an estimate, on another compound's curve", "估算值，借用其他化合物的曲线"),
    ResultFlag.BELOW_RANGE: say("below the lowest standard", "低于最低校准点"),
    ResultFlag.WET_WEIGHT: say("on wet weight: no dry matter given", "未提供干物质含量，按湿重计"),
    ResultFlag.NO_BLANK: say("no blank to subtract", "无空白可扣除"),
    ResultFlag.ON_QUALIFIER: say("quantified on a qualifier", "以辅助离子定量"),
    ResultFlag.CONFIRM_IDENTITY: say("FID: confirm on a second column or by MS", "FID 结果需用另一色谱柱或质谱确认"),
    ResultFlag.MANUAL: say("changed by hand", "经人工修改"),
    **{code: _check_flag_in_words(flag) for code, flag in CHECK_FLAGS.items()},
}
QUALIFIERS: dict[str, str] = (
    STATUSES
    | FLAGS
    | {
        FinalFlag.RERUN: say("from a rerun or re-extraction", "复测或重新提取的结果"),
        FinalFlag.MEAN: say("mean of a duplicate pair", "平行样均值"),
        FinalFlag.QC_IN_DOUBT: say("a standard or control for it needs a look", "相关的标样或质控样待复核"),
        FinalFlag.INCOMPLETE: say("a member of the sum has no result", "合计项中有组分无结果"),
        FinalFlag.MEMBER_HELD: say("a member of the sum is held", "合计项中有组分暂缓发出"),
        FinalFlag.MDL_ABOVE_LIMIT: say("the MDL is above the limit, so it cannot be told", "检出限高于限值，无法判定"),
    }
)


def figure(value: float | None, figures: int = 4) -> str:
    """A number to read, without an exponent at ordinary sizes."""
    if value is None:
        return ""
    if 10**figures <= abs(value) + 0.5 < EXPONENT_FROM:
        return f"{value:.0f}"
    return f"{value:.{figures}g}"


def limits(low: float | None, high: float | None) -> str:
    """A check's range."""
    if low is None and high is None:
        return ""
    if high is None:
        return f"≥ {figure(low)}"
    if low is None:
        return f"≤ {figure(high)}"
    return f"{figure(low)} … {figure(high)}"
