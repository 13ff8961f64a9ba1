"""Each check at its limits, and which results it flags."""

from datetime import date

import pytest

from tests.by_hand import ByHand

DZT = "dzt-halocarbons"


def verdicts(checks):
    return [check.verdict for check in checks]


def frequency(batch, words):
    return [check for check in batch.process().checks("frequency") if words in check.message]


@pytest.mark.parametrize(
    ("method", "id_", "amount", "verdict"),
    [
        ("hj805", "pyrene", 2.6, "pass"),  # ≤ the MDL
        ("hj805", "pyrene", 2.61, "fail"),
        ("hj1289", "mibk", 0.39, "pass"),  # < the MDL
        ("hj1289", "mibk", 0.4, "fail"),
        ("hj1184", "dbp", 100, "pass"),  # ≤ the LOQ
        ("hj1184", "dbp", 101, "fail"),
    ],
)
def test_a_blank_governs_its_compound_in_the_samples(method, id_, amount, verdict):
    done = ByHand(method).run("B", "blank", amounts={id_: amount}).run("S").process()
    assert verdicts(done.checks("blank", "B", id_)) == [verdict]
    assert done.flagged("blank_failed") == ({("S", id_)} if verdict == "fail" else set())


def test_a_blank_without_its_internal_standard_never_passes():
    done = ByHand("hj1184").run("B", "blank", {"dpp-d4": None}).run("I", "instrument_blank", {"dpp-d4": None}).process()
    assert verdicts(done.checks("blank", compound="dbp")) == ["fail", "not_evaluated"]


def test_a_pair_of_blanks_must_agree():
    done = (
        ByHand("hj869-draft")
        .run("B1", "blank", amounts={"dbp": 1.0})
        .run("B2", "blank", amounts={"dbp": 2.0})
        .process()
    )
    assert [(c.value, c.verdict) for c in done.checks("blank", "B2", "dbp")] == [
        (pytest.approx(2), "pass"),
        (pytest.approx(100 / 3), "fail"),
    ]


@pytest.mark.parametrize(
    ("method", "id_", "passes", "fails"), [("hj805", "pyrene", 120, 120.1), (DZT, "chloroform", 85, 84.9)]
)
def test_a_failed_check_standard_fails_back_to_the_last_good_one_and_on_to_a_new_curve(method, id_, passes, fails):
    batch = ByHand(method)
    level = batch.method.calibration.levels[2]
    for name, pct in (("C1", passes), ("C2", 100), ("C3", fails), ("C4", 100)):
        batch.standard(level, "ccv", name, amounts={id_: level * pct / 100}).run(f"after-{name}")
    done = batch.process()
    assert verdicts(done.checks("ccv", compound=id_)) == ["pass", "pass", "fail", "pass"]
    assert done.flagged("ccv_failed") == {(file, id_) for file in ("after-C2", "C3", "after-C3", "after-C4")}


def test_hj1184_checks_against_what_the_curve_gave_at_that_level():
    batch = ByHand("hj1184", calibrated=False)
    for level, rrf in zip((30, 50, 100, 200, 400), (0.95, 0.95, 1.2, 0.95, 0.95), strict=True):
        batch.standard(level, amounts={"dbp": level * rrf})
    (check,) = batch.standard(100, "ccv", amounts={"dbp": 132}).process().checks("ccv", compound="dbp")
    assert (check.value, check.verdict, check.clause) == (pytest.approx(110), "pass", "12.2")


def duplicate(method, id_, a, b):
    batch = ByHand(method).run("A", amounts={id_: a}, dry_matter_pct=100).run("other", dry_matter_pct=100)
    return batch.run("B", "dup", amounts={id_: b}, parent="A", dry_matter_pct=100).process()


@pytest.mark.parametrize(
    ("method", "id_", "a", "b", "value", "verdict"),
    [
        ("hj805", "pyrene", 26, 14, 30, "fail"),  # "under 30"
        ("hj1184", "dbp", 260, 140, 30, "pass"),  # "within 30"
        ("hj805", "pyrene", 0, 0, None, "pass"),
        ("hj805", "pyrene", 20, 0, None, "not_evaluated"),
    ],
)
def test_relative_deviation_is_the_difference_over_the_sum(method, id_, a, b, value, verdict):
    done = duplicate(method, id_, a, b)
    assert [(c.value, c.verdict) for c in done.checks("duplicate", compound=id_)] == [(pytest.approx(value), verdict)]
    assert done.flagged("duplicate_failed") == ({("A", id_), ("B", id_)} if verdict == "fail" else set())


@pytest.mark.parametrize(("mdls", "limit"), [(5, 75), (5.1, 50), (20, 50), (20.1, 20)])
def test_the_draft_s_tiers(mdls, limit):
    amount = mdls * 0.74 / 0.032  # 1 µg/L is 0.032 µg/g
    assert duplicate(DZT, "chloroform", amount, amount).checks("duplicate", compound="chloroform")[0].high == limit


def test_the_repeatability_limit_holds_only_in_its_range():
    _, check = duplicate(DZT, "chloroform", 330, 295).checks("duplicate", compound="chloroform")  # 10.56 and 9.44 µg/g
    assert (check.value, check.high) == pytest.approx((1.12, 0.0753 * 10 + 0.1682))
    assert (check.verdict, check.clause) == ("fail", "11.1")
    assert verdicts(duplicate(DZT, "chloroform", 1000, 900).checks("duplicate", compound="chloroform")) == [
        "pass",
        "not_evaluated",
    ]


@pytest.mark.parametrize(("matrix", "verdict"), [("soil", "fail"), ("sediment", "pass")])
def test_spike_recovery_scales_the_native_amount_to_the_spiked_portion(matrix, verdict):
    batch = ByHand("hj1184").run("A", amounts={"dbp": 100}, mass_g=10, dry_matter_pct=80).run("other")
    done = batch.run(
        "M", "ms", amounts={"dbp": 410}, parent="A", mass_g=12, dry_matter_pct=80, spike_ug=4, matrix=matrix
    ).process()
    # found 410 µg/L × 20 ml = 8.2 µg; native 2 µg × 12 ÷ 10 = 2.4 µg; (8.2 − 2.4) ÷ 4
    assert [(c.value, c.verdict) for c in done.checks("matrix_spike", compound="dbp")] == [
        (pytest.approx(145), verdict)
    ]
    assert {file for file, _ in done.flagged("matrix_spike_failed")} == {"A", "M"}  # the others were not spiked


def test_a_ketone_s_spike_is_times_its_factor_and_the_draft_only_shows_its_recovery():
    ketones = ByHand("hj1289").run("A").run("M", "ms", amounts={"acetone": 90}, parent="A", spike_ug=10).process()
    assert ketones.checks("matrix_spike", compound="acetone")[0].value == pytest.approx(90)
    draft = ByHand(DZT).run("A").run("M", "ms", amounts={"chloroform": 50}, parent="A", spike_ug=20).process()
    assert [(c.value, c.verdict) for c in draft.checks("matrix_spike", compound="chloroform")] == [
        (pytest.approx(20), "not_evaluated")
    ]


@pytest.mark.parametrize(("amount", "verdict"), [(15, "pass"), (14.9, "warn"), (10, "warn"), (9.9, "fail")])
def test_a_blank_spike_warns_before_it_fails(amount, verdict):
    done = ByHand("hj869-draft").run("L", "lcs", amounts={"dbp": amount}, spike_ug=20).process()
    assert verdicts(done.checks("blank_spike", compound="dbp")) == [verdict]


def test_a_reference_material_is_judged_where_it_is_certified():
    done = (
        ByHand(DZT)
        .run("C", "crm", amounts={"chloroform": 130}, certified=(("chloroform", 6.4),), dry_matter_pct=100)
        .run("S")
        .process()
    )
    assert [(c.value, c.verdict) for c in done.checks("reference_material", compound="chloroform")] == [
        (pytest.approx(65), "fail")
    ]
    assert verdicts(done.checks("reference_material", compound="bromoform")) == ["not_evaluated"]
    assert done.flagged("reference_material_failed") == {("C", "chloroform"), ("S", "chloroform")}


def test_a_surrogate_governs_its_own_run_and_the_sheet_can_change_the_amount_added():
    batch = ByHand("hj1289").run("low", amounts={"mibk-d5": 5.9}).run("half", amounts={"mibk-d5": 5}, surrogate_ug=5)
    done = batch.process()
    assert [(c.value, c.verdict) for c in done.checks("surrogate")] == [
        (pytest.approx(59), "fail"),
        (pytest.approx(100), "pass"),
    ]
    assert {file for file, _ in done.flagged("surrogate_failed")} == {"low"}


@pytest.mark.parametrize(
    ("method", "id_", "amount", "outer", "times_s"),
    [("hj805", "p-terphenyl-d14", 31, (40, 150), 3), ("hj1184", "benzyl-benzoate", 77.5, (60, 140), 2)],
)
def test_charted_surrogates_take_the_spike_s_limits_until_there_is_a_chart(method, id_, amount, outer, times_s):
    batch = ByHand(method).run("S", amounts={id_: amount}).run("lost", amounts={id_: amount / 40})
    checks = batch.process().checks("surrogate", compound=id_)
    assert [(c.low, c.high, c.verdict) for c in checks] == [(*outer, "pass"), (*outer, "fail")]
    check, _ = batch.process({id_: [85, 95] * 10 + [2, 3, 2]}).checks("surrogate", compound=id_)  # failed ones stay out
    assert check.low == pytest.approx(90 - times_s * 5 * (20 / 19) ** 0.5)
    assert check.verdict == ("pass" if times_s == 3 else "fail")
    check, _ = batch.process({id_: [61, 139] * 10}).checks("surrogate", compound=id_)
    assert (check.low, check.high) == outer


def test_a_batch_with_enough_samples_makes_its_own_chart():
    batch = ByHand("hj1184")
    for k in range(10):
        batch.run(f"S{k}", amounts={"benzyl-benzoate": (85, 95)[k % 2]})
    assert batch.process().checks("surrogate")[0].high == pytest.approx(90 + 2 * 5 * (10 / 9) ** 0.5)


def test_hj1289_compares_internal_standards_with_the_day_s_check_standard():
    batch = ByHand("hj1289").standard(10, "ccv", "C", areas={"fluorobenzene": 60_000})
    done = (
        batch.run("S1", areas={"fluorobenzene": 91_000})
        .run("S2", areas={"fluorobenzene": 40_000}, shifts={"all": 0.51})
        .process()
    )
    assert [(c.value, c.verdict) for c in done.checks("is_area")] == [
        (pytest.approx(60), "pass"),
        (pytest.approx(151.67, abs=0.01), "fail"),
        (pytest.approx(66.67, abs=0.01), "pass"),
    ]
    assert verdicts(done.checks("is_rt")) == ["pass", "pass", "fail"]


def test_the_draft_checks_drift_in_check_standards_surrogates_included():
    done = ByHand(DZT).standard(400, "ccv", "C", areas={"bfb": 49_000}, shifts={"all": 11 / 60}).run("S").process()
    assert verdicts(done.checks("is_area", "C")) == ["pass", "fail", "pass"]
    assert verdicts(done.checks("is_rt", "C", "fluorobenzene")) == ["fail"] and not done.checks("is_rt", "S")
    assert ("S", "chloroform") in done.flagged("is_rt_failed")


def test_where_a_standard_sets_no_limit_a_small_internal_standard_still_warns_its_compounds():
    done = ByHand("hj1184").run("S", areas={"dehp-d4": 10_000}).process()
    assert {compound for _, compound in done.flagged("is_area_warning")} == {"dehp-d4", "bbp", "dehp", "dnop"}


@pytest.mark.parametrize(
    ("method", "id_", "kind", "amount", "expected"),
    [
        (DZT, "chloroform", "sample", 0, ["fail"]),
        (DZT, "chloroform", "blank", 0, ["pass"]),
        (DZT, "chloroform", "blank", 50, ["fail"]),
        ("hj805", "pyrene", "sample", 5, ["warn"]),
        ("hj805", "pyrene", "sample", 0, []),
    ],
)
def test_what_follows_a_sample_over_range(method, id_, kind, amount, expected):
    done = ByHand(method).run("high", amounts={id_: 5000}).run("next", kind, amounts={id_: amount}).process()
    assert verdicts(done.checks("carryover", "next", id_)) == expected


def test_a_failed_tune_governs_the_runs_up_to_the_next():
    done = (
        ByHand("hj805", False)
        .run("T1", "tune")
        .standard(2)
        .run("T2", "tune", passed=False)
        .run("S1")
        .run("T3", "tune")
        .run("S2")
        .process()
    )
    assert {file for file, _ in done.flagged("tune_failed")} == {"S1"}


def test_the_tune_must_come_first():
    assert verdicts(frequency(ByHand("hj805").run("T", "tune").run("S"), "tune")) == ["fail"]
    assert verdicts(frequency(ByHand("hj805").run("S"), "tune")) == ["fail"]


@pytest.mark.parametrize(("samples", "verdict"), [(20, "pass"), (21, "fail")])
def test_one_for_each_twenty_samples(samples, verdict):
    batch = ByHand("hj1289").run("B", "blank").standard(10, "ccv")
    for k in range(samples):
        batch.run(f"S{k}")
    assert verdicts(frequency(batch, "lab blanks")) == verdicts(frequency(batch, "check standards")) == [verdict]


def test_check_standards_must_be_spread_among_the_samples():
    batch = ByHand("hj1289").standard(10, "ccv").standard(10, "ccv")
    for k in range(21):
        batch.run(f"S{k}")
    assert verdicts(frequency(batch, "check standards for")) + verdicts(frequency(batch, "without a check")) == [
        "pass",
        "fail",
    ]


@pytest.mark.parametrize(("hours", "verdict"), [(24, "pass"), (24.1, "fail"), (None, "not_evaluated")])
def test_a_check_standard_every_24_hours(hours, verdict):
    assert verdicts(frequency(ByHand("hj805").run("S", hours=hours), "24 h")) == [verdict]


def test_hj869_needs_a_check_standard_before_the_samples_even_just_after_calibrating():
    assert verdicts(frequency(ByHand("hj869-draft").run("S").standard(10, "ccv"), "24 h")) == ["fail"]


def test_the_draft_s_order_of_runs():
    batch = ByHand(DZT).standard(400, "ccv").run("S").run("D", "dup", parent="S").run("B", "blank")
    found = [
        verdicts(frequency(batch, words))
        for words in ("before the first", "next to its sample", "close the sequence", "advises")
    ]
    assert found == [["fail"], ["fail"], ["fail"], ["warn"]]


@pytest.mark.parametrize(
    ("method", "cells", "expected"),
    [
        ("hj805", {"sampled": date(2024, 5, 1), "extracted": date(2024, 5, 11)}, [(10, "pass")]),
        ("hj805", {"sampled": date(2024, 5, 1), "extracted": date(2024, 5, 12)}, [(11, "fail")]),
        ("hj805", {}, [(None, "not_evaluated")]),
        ("hj1184", {"sampled": date(2024, 5, 6), "extracted": date(2024, 5, 12)}, [(6, "pass"), (8, "fail")]),
        ("hj1184", {"sampled": date(2024, 5, 10)}, [(10, "warn")]),
        ("hj1289", {"sampled": date(2024, 5, 5), "extracted": date(2024, 5, 6)}, [(15, "fail")]),
        ("hj869-draft", {"sampled": date(2024, 4, 20), "extracted": date(2024, 5, 19)}, [(29, "fail"), (1, "pass")]),
        (
            "hj869-draft",
            {"sampled": date(2024, 4, 20), "extracted": date(2024, 5, 19), "frozen": True},
            [(29, "pass"), (1, "pass")],
        ),
    ],
)
def test_holding_times_for_a_run_on_20_may(method, cells, expected):
    assert [(c.value, c.verdict) for c in ByHand(method).run("S", **cells).process().checks("holding_time")] == expected
