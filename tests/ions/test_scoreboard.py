import pytest

from benchmarks.real_sets import analysts_table
from benchmarks.scoreboard import PARTS, Figure, figures_of, recorded_figures
from tests.helpers import read_csv


@pytest.mark.parametrize("part", PARTS)
def test_no_figure_on_the_real_sets_is_worse_than_its_record(data, part):
    record = recorded_figures()
    figures = figures_of(data, part)
    assert [figure.of for figure in figures] == [record[figure.real_set, figure.measure].of for figure in figures]
    assert [figure for figure in figures if figure.is_worse_than(record[figure.real_set, figure.measure])] == []


def test_worse_is_fewer_of_the_good_or_more_of_the_bad():
    good, bad = Figure("s", "right", "more", 5, 9), Figure("s", "wrong", "fewer", 5, 9)
    assert Figure("s", "right", "more", 4, 9).is_worse_than(good) and not good.is_worse_than(good)
    assert Figure("s", "wrong", "fewer", 6, 9).is_worse_than(bad)
    assert not Figure("s", "wrong", "fewer", 4, 9).is_worse_than(bad)


def test_the_lab_s_table_is_read_as_the_published_excerpts_have_it(data):
    folder = data / "lab-sequence"
    for name in ("analyst-areas.csv", "acid-areas.csv", "diacid-areas.csv"):
        for row in read_csv(folder / name):
            if float(row["analyst_area"] or 0):
                area, rt_min = analysts_table(folder / row["file"])[row["compound"]]
                assert (area, rt_min) == pytest.approx((float(row["analyst_area"]), float(row["rt_min"])))
