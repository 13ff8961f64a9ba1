"""From a folder with no sheet to the downloaded record, with one bad cell, one held sample and one rerun."""

import io

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.engine.app.served import column
from tests.helpers import Simulated, read_csv, wait_for

MARKUP = "<img src=x onerror=document.body.remove()>"


def test_a_day(app, browser, tmp_path):
    simulated = Simulated(tmp_path / "五月", "hj1184", samples=3, faults=("rerun", "surrogate"))
    folder = simulated.folder
    bench_record = [row for row in read_csv(folder / "samples.csv") if row["type"] != "rerun"]
    (folder / "samples.csv").unlink()
    rerun = (folder / "S02-R1.cdf").rename(tmp_path / "S02-R1.cdf")
    context = browser.new_context(viewport={"width": 1366, "height": 768}, permissions=["clipboard-write"])
    page = context.new_page()
    errors = []
    context.on("weberror", lambda error: errors.append(error.error))

    def cell(file, header):
        position = [column["header"] for column in app.ask("sheet")["columns"]].index(header)
        row = page.locator(".tabulator-row", has=page.locator(f'[tabulator-field="c0"] :text-is("{file}")'))
        return row.locator(f'[tabulator-field="c{position}"]')

    page.goto(app.address)
    page.fill("#folder", str(folder))
    page.keyboard.press("Enter")
    page.select_option("#method", "hj1184")
    page.click("#to-sheet")

    # The bench record is in the order of injection, and the grid in that of the names.
    cell("S01.cdf", "sample").click()
    headers = ["file", "level", "spike_ug", "mass_g", "dry_matter_pct", "sampled", "extracted"]
    lines = [headers, *([row[header] for header in headers] for row in bench_record)]
    page.evaluate("text => navigator.clipboard.writeText(text)", "".join("\t".join(line) + "\r\n" for line in lines))
    page.keyboard.press("ControlOrMeta+v")
    mass_g = next(row["mass_g"] for row in bench_record if row["file"] == "S02.cdf")
    expect(cell("S02.cdf", "mass_g")).to_have_text(mass_g)
    cell("S03.cdf", "sample").click()
    page.keyboard.type("<")
    page.keyboard.insert_text(MARKUP[1:])
    cell("S02.cdf", "mass_g").click(position={"x": 2, "y": 10})  # at its very edge
    page.keyboard.type("1o")
    expect(page.locator("#cell-note.fault")).to_contain_text("1o is not a number")
    for key in ("Enter", *"9.9", "Tab", *"88", "Enter"):  # without a pause, into the next row
        page.keyboard.press(key)
    expect(page.locator("#faults .bad")).to_have_count(1)
    expect(cell("S03.cdf", "mass_g")).to_have_text("9.9")
    expect(cell("S03.cdf", "dry_matter_pct")).to_have_text("88")

    cell("S01.cdf", "note").click()
    page.keyboard.type("wet clay")
    page.close()
    wait_for(lambda: "wet clay" in column(app.ask("sheet"), "note"))
    page = context.new_page()
    page.goto(app.address + "#sheet")
    page.click("#faults .bad button")
    page.keyboard.type(mass_g)
    page.keyboard.press("Tab")
    page.check("#guesses-checked")
    page.click("#run")
    expect(page.locator("#page-results")).to_be_visible()
    app.finished()  # which allows for compiling
    expect(page.locator("#standings .hold")).to_have_count(2)
    expect(page.locator("#causes a", has_text="S03.cdf")).to_have_attribute(
        "href", "review/#file=S03.cdf&compound=benzyl-benzoate"
    )

    # The dilution is injected. The held sample is not extracted again, so the rows for that are deleted.
    rerun.rename(folder / rerun.name)
    page.click("#reruns-to-sheet")
    expect(cell("S02-R1", "dilution")).to_have_text("5")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Shift+Control+ArrowDown")
    page.click("#delete-rows")
    page.click("#run")
    expect(page.locator("#standings .hold")).to_have_count(1)
    expect(page.locator("#standings tr", has=page.locator(".hold"))).to_contain_text(MARKUP)
    with page.expect_download() as download:
        page.click("text=Record to sign")
    record = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes()))
    context.close()

    final = {(row["sample"], row["compound"]): row for row in read_csv(tmp_path / "五月-results" / "final.csv")}
    diluted = final["S02", "bbp"]
    assert (diluted["file"], diluted["standing"], errors) == ("S02-R1.cdf", "release", [])
    assert float(diluted["result"]) == pytest.approx(simulated.truth["S02-R1.cdf", "bbp"].result, rel=0.1)
    texts = {str(value) for sheet in record for row in sheet.values for value in row}
    assert {MARKUP, diluted["reported"]} <= texts


def test_what_is_typed_on_one_sheet_never_lands_on_another(app, browser, folder, tmp_path):
    other = tmp_path / "other"
    other.mkdir()
    (other / "S9.cdf").touch()
    for place, row in ((other, "S9,7.7"), (folder, "S1,10.67")):
        (place / "samples.csv").write_text(f"file,mass_g\n{row}\n")
        app.open(place, method="hj1184")
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(app.address + "#sheet")
        page.click(".tabulator-cell >> text=10.67")
        page.keyboard.type("33.3")
        app.open(other)  # as from another tab
        page.evaluate("dispatchEvent(new Event('focus'))")
        expect(page.locator("#message")).to_contain_text("this was not done")
        expect(page.locator(".tabulator-cell >> text=7.7")).to_be_visible()
        assert app.ask("sheet")["rows"] == [["S9", "7.7"]]

        page.click("#step-folder")
        page.fill("#folder", str(folder))
        with app.workday.turn:  # the server is slow to answer
            page.keyboard.press("Enter")
            page.click("#step-sheet")
            expect(page.locator("#sheet-busy")).to_be_visible()
            expect(page.locator("#page-sheet")).to_have_js_property("inert", True)
        page.click(".tabulator-cell >> text=10.67")
        expect(page.locator("#sheet-busy")).to_be_hidden()
