"""The grid, through its routes."""

import datetime
from pathlib import Path

import openpyxl
import pytest

from engine.app.views.sheet_view import CHOICE_NAMES, TITLES
from engine.batch.prepare_job import prepare_job
from engine.message import zh
from engine.methods.load import load_method
from engine.sheet.guess.write_template import CHOICES
from engine.sheet.vocabulary import column_of, index, look_up
from tests.engine.app.served import Refused, column, marks, served

TARGETS = [compound.id for compound in load_method("hj1184").compounds if compound.role != "internal_standard"]
OWN = "文件名,类型,浓度,取样量(mg)\nSTD-50ppb,cal,50,\nS1,样品,,10100\nS2,样品,,\n"


def rows_read(folder, **options):
    """As `gcquant batch` reads the saved sheet."""
    return {row.file: row for row in prepare_job(folder, "hj1184", **options).rows}


@pytest.fixture
def own(app, folder):
    (folder / "samples.csv").write_text(OWN, "gbk")
    app.open(folder, method="hj1184")
    return folder / "samples.csv"


def test_guesses_have_their_sources_and_are_saved_only_once_checked(app, folder):
    app.open(folder, method="hj1184")
    sheet = app.ask("sheet")
    row = column(sheet, "file").index("STD-0.2ppm.cdf")
    assert column(sheet, "level")[row] == "200"  # the method's unit is µg/L
    assert marks(sheet, "guess")[row, "level"] == "Guessed from the file's name."
    app.ask("language", lang="zh")
    assert marks(app.ask("sheet"), "guess")[row, "level"] == "推测依据：文件名。"
    assert (row, "level") not in marks(app.change("type", row, "level", "210"), "guess")
    with pytest.raises(Refused, match="请核对"):
        app.save()
    assert not (folder / "samples.xlsx").exists()
    assert marks(app.save(guesses_checked=True), "guess") == {}
    rows = rows_read(folder)
    assert (rows["STD-0.2ppm.cdf"].level, rows["S1-dup.cdf"].parent, rows["空白.cdf"].type) == (210, "S1.cdf", "blank")


def test_a_fault_is_shown_in_its_cell_while_it_is_typed_and_keeps_the_sheet_from_being_saved(app, own):
    assert "1o is not a number" in marks(app.change("try", 2, "取样量(mg)", "1o"), "fault")[2, "取样量(mg)"]
    assert app.ask("sheet")["saved"]
    (fault,) = app.change("type", 2, "类型", "dup")["marks"]
    assert (fault["row"], fault["position"], fault["lacks"]) == (2, 0, "parent")
    with pytest.raises(Refused, match="red cells"):
        app.save(then="run")
    assert app.change("undo")["saved"]
    with pytest.raises(Refused, match="needs its file column"):
        app.change("rename_column", 0, "文件名", "x")


def test_a_row_that_a_decimal_comma_has_split_stays_a_fault_in_the_grid(app, folder):
    (folder / "samples.csv").write_text("file,mass_g\nS1,10,5\n")
    app.open(folder, method="hj1184")
    assert "more cells than the header" in marks(app.change("add_column", text="dilution"), "fault")[0, "file"]


def test_a_block_from_excel_lands_at_the_selection(app, own):
    app.change("add_column", 0, "文件名", "note")
    sheet = app.change("paste", 1, "取样量(mg)", '9900\t"two\nlines, ""quoted"""\r\n\t\r\n9800\t5" tube\r\n')
    assert column(sheet, "取样量(mg)") == ["", "9900", "", "9800"]
    assert column(sheet, "note") == ["", 'two\nlines, "quoted"', "", '5" tube']
    with pytest.raises(Refused, match="past the last column"):
        app.change("paste", 0, "note", "a\tb\r\n")
    assert column(app.change("paste", 0, "note", "same\r\n", last_row=1), "note")[:3] == ["same", "same", ""]
    assert column(app.change("fill_down", 1, "取样量(mg)", last_row=2), "取样量(mg)") == ["", "9900", "9900", "9800"]


def test_a_block_with_headers_goes_by_name_and_keeps_its_units(app, own, folder):
    block = "Dry matter\t样品编号\tmass (g)\r\n80\ts2\t10.2\r\n90\tS1\t\r\n70\tS9\t10.3\r\n"
    assert "1 (S9)" in app.change("paste", 0, "文件名", block)["messages"][0]
    app.save()
    rows = rows_read(folder)
    assert [(rows[file].mass_g, rows[file].dry_matter_pct) for file in ("S1.cdf", "S2.cdf")] == [
        (pytest.approx(10.1), 90),
        (10.2, 80),
    ]


def test_a_users_own_file_is_kept_whenever_it_is_replaced(app, own, folder):
    original = own.read_bytes()
    app.save()
    assert own.read_bytes() == original
    for mass in ("9000", "9100"):
        app.change("type", 2, "取样量(mg)", mass)
        app.save()
    (copy,) = folder.glob("samples (*")
    assert (copy.read_bytes(), own.exists()) == (original, False)

    app.change("type", 2, "取样量(mg)", "9200")
    book = openpyxl.load_workbook(folder / "samples.xlsx")
    book.active["D3"] = 7777
    book.save(folder / "samples.xlsx")
    from_excel = (folder / "samples.xlsx").read_bytes()
    assert "another program" in app.ask("sheet")["notices"][0]
    app.save()
    assert sorted(path.read_bytes() for path in folder.glob("samples (*")) == sorted([original, from_excel])
    assert rows_read(folder)["S2.cdf"].mass_g == pytest.approx(9.2)


def test_a_workbook_means_the_same_after_the_grid_has_saved_it_and_text_stays_text(app, folder):
    book = openpyxl.Workbook()
    book.active.append(["Batch of May"])
    book.active.append(["file", "sample", "dry_matter_pct", "mass_g", "sampled", "dilution"])
    book.active.append(["S1", "007", 0.85, 10.125, datetime.datetime(2024, 5, 6), "-"])
    book.active["C3"].number_format = "0%"
    book.save(folder / "samples.xlsx")
    before = rows_read(folder)["S1.cdf"]
    app.open(folder, method="hj1184")
    app.change("paste", 1, "file", "S2\t=1+1")
    app.save()
    assert (before.dry_matter_pct, rows_read(folder)["S1.cdf"]) == (85, before)
    saved = openpyxl.load_workbook(folder / "samples.xlsx").active
    assert [(saved[at].value, saved[at].data_type) for at in ("B2", "B3", "D2")] == [
        ("007", "s"),
        ("=1+1", "s"),
        (10.125, "n"),
    ]


def test_a_page_that_is_behind_changes_nothing(app, own):
    behind = app.ask("sheet")["revision"]
    own.write_text("file\nS2\n")
    response = app.request("api/change", {"revision": behind, "action": "delete_rows"})
    assert (response.status, app.ask("sheet")["rows"]) == (409, [["S2"]])


def test_unsaved_changes_outlast_the_program_and_even_their_file(app, own, folder, settings):
    other = own.rename(folder / "other.csv")
    app.choose(samples=other)
    app.change("type", 2, "取样量(mg)", "half typed")
    with pytest.raises(Refused, match="unsaved changes"):
        app.choose(samples="")
    other.unlink()
    with served(settings) as again:
        assert again.open(folder, samples="")["method"] == "hj1184"
        assert column(again.ask("sheet"), "取样量(mg)") == ["", "10100", "half typed"]
        again.choose(method="hj805")
        assert any("µg/L" in notice for notice in again.ask("sheet")["notices"])


def test_new_runs_are_added_once_and_a_levels_table_names_the_standards(app, own, folder):
    (folder / "levels.csv").write_text("compound,STD-0.2ppm\n" + "".join(f"{id_},5\n" for id_ in TARGETS))
    assert app.ask("sheet")["new_runs"] == 3
    app.change("add_new_runs")
    sheet = app.change("add_new_runs")
    assert column(sheet, "文件名")[3:] == ["S1-dup.cdf", "STD-0.2ppm.cdf", "空白.cdf"]
    assert (column(sheet, "浓度")[4], marks(sheet, "fault")) == ("STD-0.2ppm", {})


def test_the_sheet_of_a_read_only_folder_is_saved_with_the_results(app, own, folder, monkeypatch):
    monkeypatch.setattr("engine.app.sheet.editor.can_write_in", lambda place: place != folder)
    app.change("type", 2, "取样量(mg)", "9000")
    app.save()
    saved = Path(app.ask("state")["samples"])
    assert (saved.parent.name, own.read_text("gbk")) == (f"{folder.name}-results", OWN)
    assert rows_read(folder, samples=saved)["S2.cdf"].mass_g == 9


def test_a_missing_file_is_never_taken_for_that_of_another_row(app, folder):
    (folder / "samples.csv").write_text("file\nS3-dup\nS22\nS1-dup\nS1\n")
    app.open(folder, method="hj1184")
    warnings = marks(app.ask("sheet"), "warning")
    assert warnings[0, "file"] == "S3-dup is not in the folder."
    assert app.change("type", 1, "file", "S2.cd")["marks"][1]["text"].endswith("Did you mean S2.cdf?")


def test_the_chinese_words_that_the_grid_shows_can_be_typed_into_a_sheet():
    assert {name: column_of(zh(title))[0] for name, title in TITLES.items()} == {name: name for name in TITLES}
    assert column_of("水分（占干重） (%)") == ("water_content_pct", "%")
    for words in CHOICES.values():
        assert [look_up(zh(CHOICE_NAMES[word]), index(words)) for word in words] == list(words)
