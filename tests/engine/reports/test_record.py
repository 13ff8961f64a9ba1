"""record.xlsx, in our form and in a lab's own."""

import openpyxl
import pytest
from openpyxl.styles import Font

import gcquant
from engine.readers.agilent.read_labels import printout_label
from tests.helpers import cli, edit_sheet, read_csv


def texts(path):
    return [cell for sheet in openpyxl.load_workbook(path) for row in sheet.values for cell in row if cell is not None]


@pytest.mark.parametrize(
    ("lang", "signed"), [("zh", ("分析", "校核", "审核")), ("en", ("Analysed by", "Checked by", "Approved by"))]
)
def test_our_form_holds_the_results_the_preparation_and_three_signatures(phthalates, tmp_path, lang, signed):
    phthalates.batch.write(tmp_path, lang=lang)
    cells, row = texts(tmp_path / "record.xlsx"), read_csv(phthalates.folder / "samples.csv")[-3]
    assert {final.reported for final in phthalates.batch.final} | {
        float(row["mass_g"]),
        float(row["dry_matter_pct"]),
    } <= set(cells)
    assert all(any(str(cell).startswith(word) for cell in cells) for word in signed) and not any(
        "{{" in str(cell) for cell in cells
    )
    assert {sheet.page_setup.paperSize for sheet in openpyxl.load_workbook(tmp_path / "record.xlsx")} == {9}


def test_ours_is_just_a_template(phthalates, tmp_path):
    assert cli("template", tmp_path / "form.xlsx").status == 0
    phthalates.batch.write(tmp_path / "a")
    gcquant.process_batch(phthalates.folder, "hj1184", template=tmp_path / "form.xlsx").write(tmp_path / "b")
    assert texts(tmp_path / "a" / "record.xlsx") == texts(tmp_path / "b" / "record.xlsx")


def test_a_lab_s_form_keeps_its_formatting_and_users_text_stays_text(phthalates, tmp_path):
    book, folder = openpyxl.Workbook(), phthalates.copy(tmp_path / "raw")
    sheet = book.active
    for row in (
        ["Form 7 · {{standard}}"],
        ["{{samples.sample}}", None, "{{samples.mass_g}}", "{{samples.reported[dbp]}}", "=C2*2"],
        ["signed", None, "=SUM(C2:C2)"],
    ):
        sheet.append(row)
    sheet["A2"].font, sheet.row_dimensions[3].height, sheet.print_area = Font(bold=True), 40, "A1:E3"
    for cells in ("A2:B2", "A3:B3"):
        sheet.merge_cells(cells)
    book.save(tmp_path / "form.xlsx")
    edit_sheet(folder, "S02.cdf", sample="=1+{{unit}}")
    batch = gcquant.process_batch(folder, "hj1184", template=tmp_path / "form.xlsx")
    batch.write(tmp_path / "out")
    filled = openpyxl.load_workbook(tmp_path / "out" / "record.xlsx").active
    assert (filled["A3"].value, filled["A3"].data_type, filled["A4"].font.bold) == ("=1+{{unit}}", "s", True)
    assert [filled[f"D{k}"].value for k in (2, 3, 4)] == [row.reported for row in batch.final if row.compound == "dbp"]
    assert (filled["E4"].value, filled["C5"].value, filled.row_dimensions[5].height) == ("=C4*2", "=SUM(C2:C4)", 40)
    assert {str(one) for one in filled.merged_cells.ranges} == {
        f"A{k}:B{k}" for k in range(2, 6)
    } and filled.print_area.endswith("$E$5")


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["{{result.sample}}"], r"Sheet!A1: .*Did you mean results\.sample"),
        (["{{qc.count}}", "{{curves.r}}"], "two tables"),
        (["plain"], "no placeholders"),
        (None, "cannot be read"),
    ],
)
def test_a_bad_form_is_named_before_any_work(phthalates, tmp_path, cells, cause):
    book = openpyxl.Workbook()
    book.active.append(cells or [])
    book.save(tmp_path / "form.xlsx") if cells else (tmp_path / "form.xlsx").write_text("text")
    with pytest.raises(gcquant.GcquantError, match=rf"form\.xlsx.*{cause}"):
        gcquant.process_batch(phthalates.folder, "hj1184", template=tmp_path / "form.xlsx")


def test_instrument_column_and_conditions_come_from_the_method_s_printout():
    text = (
        "Oven Program\n 40 °C for 2 min\n then 10 °C/min to 300 °C for 5 min\nColumn #1\nAgilent "
        "19091S-433\nHP-5MS\n325 °C: 30 m x 250 µm x 0.25 µm\n"
    )
    label = printout_label(text)
    assert "HP-5MS" in label.column and "30 m" in label.column and label.conditions.endswith("to 300 °C for 5 min")
