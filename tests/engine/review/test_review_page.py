"""The review page over HTTP and in a real browser, and its command as a process of its own."""

import contextlib
import http.client
import json
import re
import threading
from urllib.parse import urlencode, urlsplit

import openpyxl
import psutil
import pytest
import uvicorn
from playwright.sync_api import expect

import gcquant
from engine.review.server import listen, make_app
from engine.review.session import Session
from tests.engine.library.test_screening import msp
from tests.helpers import UNDER_WINE, Simulated, edit_sheet, line_with, read_csv, running, vial


@pytest.fixture
def out(phthalates, tmp_path):
    phthalates.batch.write(tmp_path / "out")
    return tmp_path / "out"


@contextlib.contextmanager
def reviewing(out):
    """Ends with a kill, so nothing can be saved on the way out."""
    with running("review", out, "--port", 0) as process:
        yield re.search(r"http://\S+", line_with(process, "Review at"))[0], process


@contextlib.contextmanager
def served(out):
    """From a thread, which spares the start of a process where only the page is under test."""
    session = Session(out, behind=True)
    with listen(0) as listener:
        port = listener.getsockname()[1]
        config = uvicorn.Config(make_app(session, port), log_config=None, lifespan="off", ws="none")
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield f"http://127.0.0.1:{port}/"
        finally:
            server.should_exit = True
            thread.join()
    session.flush()


def opened(browser, address, file="S01.cdf", compound="dbp"):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.goto(f"{address}#{urlencode({'file': file, 'compound': compound})}")
    expect(page.locator(f'td.selected[data-file="{file}"][data-compound="{compound}"]')).to_be_visible()
    return page


def sign(page, reason):
    page.fill("#name", "分析员")
    page.fill("#reason", reason)
    page.keyboard.press("Enter")


def test_a_dragged_bound_changes_the_result_and_its_check_and_outlives_a_kill(phthalates, browser, out):
    reason, automatic = "Tail <img src=x> belongs to the matrix", phthalates.results["S01-DUP.cdf", "dbp"].reported
    with reviewing(out) as (address, _):
        page = opened(browser, address, "S01-DUP.cdf")
        expect(page.locator("#checks tr.pass", has_text="Duplicate")).to_be_visible()
        start, end = (page.locator(f"#bound-{side}").bounding_box() for side in ("start", "end"))
        page.mouse.move(end["x"] + 5, end["y"] + 30)
        page.mouse.down()
        page.mouse.move(start["x"] + 5 + 0.33 * (end["x"] - start["x"]), end["y"] + 30, steps=5)
        page.mouse.up()
        page.keyboard.press("Enter")
        expect(page.locator("#change")).to_be_visible()  # not without a name and a reason
        sign(page, reason)
        expect(page.locator("#automatic")).to_contain_text(automatic)
        expect(page.locator("#checks tr.fail", has_text="Duplicate")).to_be_visible()
        expect(page.locator("#headline")).to_contain_text("cannot be released")
        changed = page.locator("#reported").inner_text()
        assert float(changed.split()[0]) < 0.55 * float(automatic)
    with reviewing(out) as (address, _):
        page = opened(browser, address, "S01-DUP.cdf")
        expect(page.locator("#reported")).to_have_text(changed)
        expect(page.locator("#log")).to_contain_text(reason)
    page.goto((out / "report.html").as_uri())
    expect(page.locator("tr", has_text=reason)).to_contain_text("分析员")
    assert page.locator("img").count() == 0
    assert [row["check"] for row in read_csv(out / "qc.csv") if row["verdict"] == "fail"][:1] == ["duplicate"]


def test_one_button_changes_the_whole_batch_to_the_clean_ion(browser, tmp_path):
    def adjust(vials):
        vial(vials, "S01").ion_gains["bbp", 149] = 3.0

    Simulated(tmp_path / "raw", "hj1184", samples=1, adjust=adjust).batch.write(tmp_path / "out", report=False)
    with served(tmp_path / "out") as address:
        page = opened(browser, address, compound="bbp")
        page.click("#clean-ion")
        expect(page.locator("#all-alike")).to_be_checked()
        sign(page, "m/z 149 is interfered")
        expect(page.locator("#clean-ion")).to_be_hidden()
    assert "CCV1.cdf" in (tmp_path / "out" / "review.jsonl").read_text("utf-8")


def test_a_second_tab_is_told_and_keys_move_and_undo_restores(phthalates, browser, tmp_path):
    phthalates.batch.write(out := tmp_path / "out", report=False)
    with served(out) as address:
        first, second = opened(browser, address), opened(browser, address)
        automatic = first.locator("#reported").inner_text()
        second.keyboard.press("c")
        first.keyboard.press("a")
        sign(first, "Not there")
        expect(first.locator("#reported")).to_have_text("ND")
        sign(second, "It is there")
        expect(second.locator("#message")).to_contain_text("changed elsewhere")
        expect(second.locator("#reported")).to_have_text("ND")
        second.click("#log .undo")
        sign(second, "It is there")
        expect(first.locator("#reported")).to_have_text(automatic)
        first.keyboard.press("ArrowUp")
        expect(first.locator("#peak-title")).to_contain_text("Benzyl benzoate")
        first.keyboard.press("a")
        sign(first, "Try the next key")
        first.click('td[data-file="CAL1.cdf"][data-compound="dmp"]')
        expect(first.locator("#log tr")).to_have_count(3)


def test_keys_alone_go_to_what_needs_a_look_and_settle_two_runs_together(browser, tmp_path):
    simulated = Simulated(tmp_path / "raw", "hj1184", samples=2, faults=["ion_ratio"])
    simulated.batch.write(tmp_path / "out", lang="zh", report=False)
    with served(tmp_path / "out") as address:
        page = opened(browser, address, "CAL1.cdf", "dmp")
        page.keyboard.press("n")
        expect(page.locator("#status")).to_have_text("定性未通过")
        assert page.evaluate("peak.scrollWidth <= peak.clientWidth && document.body.scrollWidth <= innerWidth")
        page.keyboard.press("2")
        expect(page.locator("#cards figure.selected")).to_contain_text("定性未通过")
        for key in ("Shift+ArrowLeft", "a"):
            page.keyboard.press(key)
        sign(page, "存在干扰")
        expect(page.locator("#log tr", has_text="存在干扰")).to_have_count(2)
        expect(page.locator("#cards figcaption.not_detected.manual")).to_have_count(2)


def listening_addresses(process, port):
    if UNDER_WINE:  # Wine does not say which process owns a socket, so the server's are found by their port
        sockets = [one for one in psutil.net_connections("tcp") if one.laddr.port == port]
    else:
        sockets = psutil.Process(process.pid).net_connections()
    return {one.laddr.ip for one in sockets if one.status == "LISTEN"}


def test_only_its_own_page_is_answered_and_only_on_loopback(phthalates, tmp_path):
    folder, out = phthalates.copy(tmp_path / "raw"), tmp_path / "out"
    gcquant.process_batch(folder, "hj1184").write(out, report=False)
    with reviewing(out) as (address, process):
        host = address.split("/")[2]

        def status(path, body=None, **headers):
            with contextlib.closing(http.client.HTTPConnection(host)) as connection:
                connection.request(
                    "POST" if body else "GET", path, body, {k.replace("_", "-"): v for k, v in headers.items()}
                )
                return connection.getresponse().status

        change = {
            "revision": "old",
            "name": "A",
            "reason": "B",
            "action": "absent",
            "file": "S01.cdf",
            "compound": "dbp",
        }
        as_json = {"Content_Type": "application/json"}
        assert status("/") == status("/api/batch") == status("/report.html") == status("/api/run?file=S01.cdf") == 200
        assert listening_addresses(process, urlsplit(address).port) == {"127.0.0.1"}
        assert status("/api/batch", Host="other.example") == status("/api/batch", Sec_Fetch_Site="cross-site") == 403
        assert status("/api/edits", json.dumps(change), Origin="http://other.example", **as_json) == 403
        assert status("/api/edits", json.dumps(change), Content_Type="text/plain") == 415
        assert status("/api/edits", json.dumps(change | {"reason": " "}), **as_json) == 400
        assert status("/api/edits", json.dumps(change), **as_json) == 409
        for path in ("/../results.csv", "/%2e%2e/server.py", "/results.json", "/api/peak?file=../S01.cdf&compound=dbp"):
            assert status(path) == 404
        edit_sheet(folder, "S01.cdf", dilution="10")
        assert status("/report.html") == 409  # nor is a report given once the sheet has changed
    assert not (out / "review.jsonl").exists()


def test_a_person_chooses_the_run_and_a_manager_releases_a_held_sample(browser, tmp_path):
    simulated = Simulated(tmp_path / "raw", "hj1184", samples=4, faults=["rerun", "surrogate"])
    rerun, held = sorted(simulated.planted, key=lambda one: one.fault)
    simulated.batch.write(out := tmp_path / "out")
    other = "dep" if rerun.compound != "dep" else "dmp"
    with reviewing(out) as (address, _):
        page = opened(browser, address, rerun.file, other)
        expect(page.locator("#final-text")).not_to_contain_text(rerun.file)
        page.click("#choose")
        sign(page, "The dilution has the cleaner peak")
        expect(page.locator("#final-text")).to_contain_text(rerun.file)
        page.goto(f"{address}#file={held.file}&compound=dbp")
        expect(page.locator("#final-text")).to_have_class("fail")
        page.click("#release")
        page.check("#all-alike")
        sign(page, "=No sample is left")
        expect(page.locator("#final-text")).to_contain_text("† 分析员: =No sample is left")
        expect(page.locator("#release")).to_be_hidden()
    with reviewing(out) as (address, _):  # after a kill, which may have come before the files were rewritten
        assert "=No sample is left" in page.request.get(f"{address}report.html").text()
    rows = [row for row in read_csv(out / "final.csv") if row["file"] == held.file]
    assert {(row["standing"], "concession" in row["qualifiers"]) for row in rows} == {("release", True)}
    for name in ("record.xlsx", "results.xlsx"):
        cells = [cell for sheet in openpyxl.load_workbook(out / name) for row in sheet.values for cell in row]
        assert any("=No sample is left" in str(cell) for cell in cells)


def test_a_peak_shows_its_cleaned_spectrum_and_hits(phthalates, browser, tmp_path):
    bars = phthalates.batch._outcome.evidence.curves[0].plan.references["dbp"].spectrum
    library = msp(tmp_path / "a.msp", ("<i>An ester", "", bars))
    gcquant.process_batch(phthalates.folder, "hj1184", library=library).write(tmp_path / "out", report=False)
    with served(tmp_path / "out") as address:
        page = opened(browser, address)
        expect(page.locator("#hits")).to_contain_text("<i>An ester")
        expect(page.locator("#hits-spectrum svg")).to_be_visible()
        page.keyboard.press("w")
        plot = page.locator("#plot .u-over").bounding_box()
        page.mouse.click(plot["x"] + 5, plot["y"] + 20)
        expect(page.locator("#hits-text")).to_contain_text("No clear spectrum")
