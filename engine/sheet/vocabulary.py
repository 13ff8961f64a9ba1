"""The words that a sheet may use, in English and Chinese."""

import re

from engine.terms.run_types import RunType
from engine.text import fold

LONGEST_HEADER = 100  # characters; a longer cell is a title or a note

# Each table gives a proper word, and its other spellings with spaces between them.
COLUMNS = {
    "file": "filename datafile datafilename dataname rawfile 文件 文件名 数据文件 数据文件名 文件名称 原始文件",
    "sample": "samplename sampleid name 样品 样品名 样品名称 样品编号 样品号 名称",
    "type": "sampletype 类型 样品类型 样品类别 类别",
    "level": "concentration conc 浓度 浓度水平 水平 浓度点 标准浓度 校准浓度 校准水平 级别",
    "parent": "parentsample 原样 母样 原样品 原样编号 对应样品 母样品 关联样品 本底样品",
    "spike_ug": "spike 加标量",
    "surrogate_ug": "surrogate 替代物 替代物量 替代物加入量 替代物加标量",
    "matrix": "基质 基体 介质 样品基质",
    "mass_g": "mass weight samplemass sampleweight wetmass 取样量 称样量 样品量 样品质量 质量 称取量 湿重 "
    "称样质量 取样质量 试样质量 样品重量 称样重量 重量 鲜重 鲜样质量 wetweight",
    "dry_matter_pct": "drymatter 干物质 干物质含量",
    "moisture_pct": "moisture 含水率 含水量",
    "water_content_pct": "水分(占干重) 水分含量(占干重)",
    "water_content": "水分 水分含量",  # of the dry mass or of the wet, as the method has it
    "dish_g": "dish 皿重 皿质量 容器质量 铝盒质量 铝盒重",
    "dish_and_wet_g": "dishandwet 皿加湿样 皿加湿样质量 皿+湿样 容器+湿样 烘干前质量",
    "dish_and_dry_g": "dishanddry 皿加干样 皿加干样质量 皿+干样 容器+干样 烘干后质量",
    "extract_ml": "extract extractvolume finalvolume 定容体积 提取液体积 甲醇提取液体积 浓缩体积 定容",
    "aliquot_ml": "aliquot aliquotvolume 分取体积 移取体积 分取量",
    "dilution": "dilutionfactor 稀释倍数 稀释因子 稀释",
    "is_dilution": "内标稀释倍数",
    "is_amount": "internalstandardamount 内标浓度 内标量",
    "prep_batch": "preparationbatch extractionbatch 制备批次 前处理批次 提取批次 制备批号",
    "gas_volume_m3": "gasvolume 采样体积 标况体积 采气体积 标况采样体积",
    "volume_ml": "volume samplevolume watervolume 取样体积 水样体积 样品体积 试样体积",
    "sampled": "samplingdate datesampled sampledate 采样日期 采样时间",
    "extracted": "extractiondate dateextracted 提取日期 提取时间 萃取日期 前处理日期",
    "vial_g": "m1 空瓶质量 采样前质量",
    "vial_and_sample_g": "m2 采样后质量",
    "storage": "保存方式 保存条件",
    "certified": "certifiedvalues 标准值 认定值",
    "exclude": "剔除 舍弃",
    "note": "notes comment comments remark remarks reason 备注 说明 原因",
    "unused": "no number line vial position vialposition location injectionvolume injvol method operator analyst "
    "client project site 序号 瓶号 样品瓶 样品瓶号 位置 进样量 进样体积 方法 分析人 委托单位 项目 点位 采样点位",
}
UNITS = {
    "spike_ug": "ug",
    "surrogate_ug": "ug",
    "mass_g": "g",
    "vial_g": "g",
    "vial_and_sample_g": "g",
    "dry_matter_pct": "%",
    "moisture_pct": "%",
    "water_content_pct": "%",
    "water_content": "%",
    "dish_g": "g",
    "dish_and_wet_g": "g",
    "dish_and_dry_g": "g",
    "is_dilution": "x",
    "extract_ml": "ml",
    "aliquot_ml": "ml",
    "gas_volume_m3": "m3",
    "volume_ml": "ml",
    "dilution": "x",
}
TYPES: dict[str, str] = {
    RunType.SAMPLE: "unknown 样品 试样 未知样 实际样品",
    RunType.TUNE: "dftpp bfb 调谐 调谐检查 性能检查",
    RunType.CAL: "calibration standard std 校准 标准 标曲 校准曲线 标准曲线 标准系列 校准点 曲线 标准溶液",
    RunType.CCV: "checkstandard 连续校准 校准核查 曲线核查 中间点 核查 中间浓度点 中间点核查 校核",
    RunType.BLANK: "methodblank labblank 空白 实验室空白 方法空白 空白样",
    RunType.TRIP_BLANK: "运输空白",
    RunType.INSTRUMENT_BLANK: "solventblank 仪器空白 溶剂空白",
    RunType.LCS: "blankspike 空白加标 实验室控制样",
    RunType.CRM: "referencematerial 有证标准物质 标准物质 质控样 有证标样",
    RunType.DUP: "duplicate 平行 平行样",
    RunType.MS: "matrixspike spike 加标 基体加标 基质加标 加标样 样品加标",
    RunType.MSD: "matrixspikeduplicate 加标平行 基体加标平行 基质加标平行 加标平行样",
    RunType.RERUN: "repeat reinjection 复测 稀释复测 重测",
    RunType.CONFIRM: "confirmation 确认 确认针 确证",
    RunType.REEXTRACT: "reextraction reextracted 重新提取 重新萃取 重提",
    RunType.FIELD_BLANK: "全程序空白 现场空白 全程空白",
    RunType.FIELD_DUP: "fieldduplicate 现场平行 现场平行样",
    RunType.SKIP: "跳过 忽略 不处理",
}
MATRICES = {"soil": "土壤 土", "sediment": "沉积物 底泥"}
WATER = {"water": "groundwater surfacewater wastewater 水 水样 水质 地表水 地下水 废水 饮用水 海水"}
STORAGE = {"cold": "refrigerated 4c 冷藏", "frozen": "冷冻"}
_TRAILING_UNIT = re.compile(r"(.+?)\s*(?:[(\[【]([^()\[\]]*)[)\]】]|[/,]\s*(.+)|[ _](%|k?g|mg|[uμm]l|[uμn]g|m3)|(%))")


def _key(word: str) -> str:
    return re.sub(r"[\s_\-.*:°]", "", fold(word))


def index(words: dict[str, str]) -> dict[str, str]:
    """Every spelling, reduced, to its proper word."""
    return {_key(spelling): word for word, others in words.items() for spelling in (word, *others.split())}


def look_up(word: str, spellings: dict[str, str]) -> str | None:
    """The proper word for a cell."""
    return spellings.get(_key(word))


_COLUMN_SPELLINGS = index(COLUMNS)


def column_of(header: str) -> tuple[str | None, str]:
    """A header's column, if it is a known one, and the unit that it states."""
    if len(header) > LONGEST_HEADER:
        return None, ""
    column = look_up(header, _COLUMN_SPELLINGS)
    if column:
        return column, ""
    match = _TRAILING_UNIT.fullmatch(" ".join(fold(header).split()))
    if not match:
        return None, ""
    name, *ways_to_write_a_unit = match.groups()
    column = look_up(name, _COLUMN_SPELLINGS)
    if not column:
        return None, ""
    unit = next((written for written in ways_to_write_a_unit if written), "")
    if look_up(unit, _COLUMN_SPELLINGS) == column:  # no unit, but the header again in the other language
        return column, ""
    return column, unit
