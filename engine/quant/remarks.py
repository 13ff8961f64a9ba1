"""What locating left in doubt, in words."""

from dataclasses import replace

from engine.message import Message, join, say
from ions.finding import Finding
from ions.flags import RemarkKind
from ions.locate.locate import Located, Remark
from ions.plan import NO_ION, Target

IF_SEVERAL = say(
    "If it is a compound of several peaks, give the times around them as between.",
    "如该化合物由多个峰组成，请用 between 给出其起止时间。",
)
MAY_BE_HIDDEN = say(
    "Its time lies on the flank of a large peak with the same ions, which could hide a reportable amount.",
    "其保留时间位于具有相同离子的大峰的峰侧，可能掩盖了应报出的含量。",
)
HOW_TO_LOCATE = say(
    "Give rt_min in a method file, or point at it in the review page.", "可在方法文件中给出 rt_min，或在复核页面指定。"
)


def with_notes(located: Located) -> Located:
    """The same, with each remark as a note of its plan."""
    targets = {target.id: target for target in located.plan.targets}
    notes = {compound_id: _worded(remark, targets[compound_id]) for compound_id, remark in located.remarks.items()}
    return replace(located, plan=replace(located.plan, notes=notes))


def not_recorded(expected_min: float) -> str:
    """For a compound that a run could not have seen."""
    at = f"{expected_min:.2f} min"
    return say(
        f"This run has no live signal for it around {at}: its ion was not monitored, the detector was off, or "
        "recording had not begun or had ended.",
        f"该文件在 {at} 附近没有其有效信号：未监测其离子、检测器关闭，或采集尚未开始、已经结束。",
    )


def about_interference(finding: Finding) -> str:
    """What interferes with a result's quantitation ion, and which ion is clean, as far as either is known."""
    cause = warning_of_coelution(finding.ion, finding.coeluting) if finding.coeluting else ""
    return join((cause, _offer_of_clean_ion(finding.ion, finding.clean_ion) if finding.clean_ion else ""))


def _offer_of_clean_ion(interfered: int, clean: int) -> str:
    return say(
        f"m/z {interfered} is interfered here, and m/z {clean} is clean. To use that for the whole batch, "
        f"choose it in the review page, or give quantify_on = {clean} in the method.",
        f"此处 m/z {interfered} 受干扰，m/z {clean} 无干扰。如需整批改用该离子，"
        f"可在复核页面选择，或在方法中给出 quantify_on = {clean}。",
    )


def warning_of_coelution(ion: int, other: str) -> str:
    """For a result that another compound of the method may have changed."""
    return say(
        f"It overlaps {other}, which may give m/z {ion} too, and their proportion here is unlike that in the "
        "standards. The result may be off by a tenth or more.",
        f"该峰与 {other} 重叠，后者可能也产生 m/z {ion}，且两者的比例与标准系列不同。结果可能偏差 10 % 以上。",
    )


def _fragment(remark: Remark, ion: int) -> Message:
    at = f"{remark.times_min[0]:.2f} min"
    return say(
        f"The standards' peak of m/z {ion} at {at} is taken for a fragment of {remark.other or 'another substance'}.",
        f"标准系列中 {at} 处 m/z {ion} 的峰判为{f' {remark.other} ' if remark.other else '其他物质'}的碎片。",
    )


def _worded(remark: Remark, target: Target) -> str:
    at = f"{remark.times_min[-1]:.2f} min" if remark.times_min else ""
    other = remark.other
    ion = target.quant_ion
    why: str
    match remark.kind:
        case RemarkKind.NO_STANDARDS:
            return say("The batch has no readable calibration run.", "本批没有可读取的校准文件。")
        case RemarkKind.LIKE_PEAKS:
            span = ", ".join(f"{time_min:.2f}" for time_min in remark.times_min)
            return say(
                f"The standards show several like peaks, and only one is measured. If it is all of them, give "
                f"between = [{span}]. If the others are other compounds, list them in the method.",
                f"标准系列中有多个相似的峰，现只测定了其中之一。如均属该化合物，请给出 between = [{span}]；"
                "如为其他化合物，请列入方法。",
            )
        case RemarkKind.IN_NO_STANDARD:
            why = say("No standard solution holds it.", "各标准溶液均不含该化合物。")
        case RemarkKind.NO_MARKERS:
            return say(
                "Its two markers are not both located, in that order. Give their rt_min, or two times as between.",
                "两个标记物未能按顺序定位。请给出其 rt_min，或在 between 中直接填写两个时间。",
            )
        case RemarkKind.EMPTY_RANGE:
            start = f"{remark.times_min[0]:.2f}"
            return say(
                f"The standards show nothing from {start} to {at}, so it has no curve of its own.",
                f"标准系列在 {start} 至 {at} 内没有信号，故没有其自身的曲线。",
            )
        case RemarkKind.SLIPPED_RANGE:
            span = ", ".join(f"{time_min:.2f}" for time_min in remark.times_min)
            return say(
                f"In the standards, some of its peaks lie just outside its range, as if the column had changed. "
                f"between = [{span}] would take them in.",
                f"标准系列中其部分色谱峰紧邻区间之外，色谱柱可能已有变动。改为 between = [{span}] 即可将其计入。",
            )
        case RemarkKind.LOOKALIKE:
            return say(
                f"Its peak, at {at}, is where an isomer from outside the method is expected. "
                "If it is right, give rt_min.",
                f"其色谱峰（{at}）位于方法之外某异构体的预期位置。如确认无误，请给出 rt_min。",
            )
        case RemarkKind.OVERLOADED:
            return say(
                f"Its peak at {at} is overloaded in the top standard, and too large for its level in the others, so "
                "that may be another substance's time. Give its time in a sound standard as rt_min.",
                f"其色谱峰（{at}）在最高点过载，在其余各点又大于应有的响应，该时间可能属于其他物质。"
                "请将其在正常标样中的保留时间填为 rt_min。",
            )
        case RemarkKind.UNMONITORED:
            return say(f"m/z {ion} was not monitored in the standards.", f"标准系列未监测 m/z {ion}。")
        case RemarkKind.NOT_HELD:
            why = say(
                f"The standards do not hold it; it is looked for at {at} and has no curve.",
                f"标准系列不含该化合物；在 {at} 处查找，无校准曲线。",
            )
            return join((why, _fragment(remark, ion))) if len(remark.times_min) > 1 else why
        case RemarkKind.MOVED:
            given = f"{remark.times_min[0]:.2f} min"
            return say(
                f"The method gives {given}, but it was located at {at}. If that peak is right, correct rt_min.",
                f"方法给出的保留时间为 {given}，实际定位于 {at}。如该峰无误，请更正 rt_min。",
            )
        case RemarkKind.MINOR_ION:
            return say(
                f"m/z {ion} is only a small ion of the peak at {at}, whose base peak the method does not list for it. "
                "That may be another substance. If it is the compound, give that time as rt_min.",
                f"m/z {ion} 只是 {at} 色谱峰的次要离子，该峰的基峰不在方法为其列出的离子之中，可能是其他物质。"
                "如确为该化合物，请将该时间填为 rt_min。",
            )
        case RemarkKind.FRAGMENT:
            why = _fragment(remark, ion)
        case RemarkKind.ONE_PEAK:
            return say(
                f"It is not separated from {other}: the standards show one peak, at {at}, for the two. The "
                "first carries their sum.",
                f"与 {other} 未分离：标准系列中两者只有一个峰（{at}），其总量计在前者。",
            )
        case RemarkKind.BY_LIBRARY:
            return say(
                f"The standards left doubt; the library's spectrum singles out the peak at {at}.",
                f"标准系列中存在疑问，已据谱库确定为 {at} 的峰。",
            )
        case RemarkKind.CONTRADICTED:
            first = f"{remark.times_min[0]:.2f} min"
            better = len(remark.times_min) > 1  # a second time is that of a peak which does match
            why = say(
                f"In the standards, its peak at {first} does not match the library's spectrum for its CAS number"
                + (f"; the peak at {at} does." if better else "."),
                f"标准系列中 {first} 的峰与谱库中该 CAS 号的质谱图不符" + (f"，{at} 的峰相符。" if better else "。"),
            )
            return join((why, say("Point at the right peak in the review page.", "请在复核页面指定正确的峰。")))
        case RemarkKind.NO_PEAK:
            of_ion = "" if ion == NO_ION else f" of m/z {ion}"
            if target.constant is None:
                behaves, behaves_zh = "grows with the level", "随浓度增大"
            else:
                behaves, behaves_zh = "stays level", "保持恒定"
            why = say(
                f"The standards show no peak{of_ion} that fits it and {behaves}; they may not hold it.",
                f"标准系列中没有与之相符且响应{behaves_zh}的峰，可能不含该化合物。",
            )
        case RemarkKind.TWO_PEAKS:
            first = f"{remark.times_min[0]:.2f}"
            why = say(
                f"The standards show two peaks that fit it, at {first} and {at}.",
                f"标准系列中有两个可能的峰（{first} 和 {at}）。",
            )
            why = join((why, IF_SEVERAL))
        case RemarkKind.CONTESTED:
            why = say(
                f"The peak at {at} could be this compound, {other}, or both unseparated.",
                f"{at} 的峰可能是该化合物、{other}，或两者未分离。",
            )
        case RemarkKind.DOUBTFUL:
            why = say(
                f"The peak at {at} may be it, but its ions, size or place leave doubt.",
                f"{at} 的峰可能是该化合物，但其离子、大小或位置存疑。",
            )
    return join((why, HOW_TO_LOCATE))
