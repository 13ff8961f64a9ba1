"""Formats held to their twins, and faults that users of other programs have met."""

import shutil
import time
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from pytest import approx

import gcquant
from engine.batch.run_order import in_run_order
from engine.readers.common.stamps import header_time, iso_time
from engine.readers.read_label import read_label
from engine.records.measurement import Measurement
from engine.sheet.folder import Folder
from engine.sheet.row import Row
from engine.text import decode_text
from ions.signals import Channel
from ions.traces import Traces
from tests import raw_files as raw
from tests.helpers import noise, peak, read_csv


def area_near(trace, rt_min):
    return [one.area for one in gcquant.find_peaks(trace.time_min, trace.intensity) if abs(one.rt_min - rt_min) < 0.3]


def test_each_hard_case_gives_its_right_value_or_is_refused_where_it_may_be(faults):
    for row in read_csv(faults / "expected.csv"):
        try:
            run = gcquant.read(faults / row["file"])
        except gcquant.GcquantError:
            assert row["may_be_refused"] == "yes", row
            continue
        if row["acquired"]:
            assert f"{run.acquired:%Y-%m-%d %H:%M}" == row["acquired"]
        else:
            trace = run.chromatogram(float(row["mz"]) if row["mz"] else None)
            assert area_near(trace, float(row["rt_min"])) == approx([float(row["area"])], rel=0.02), row
            assert len(gcquant.find_peaks(trace.time_min, trace.intensity)) == 1, row


@pytest.mark.parametrize("kind", ["scan", "sim"])
def test_masshunter_s_own_files_equal_their_data_ms(data, kind):
    own, twin = (gcquant.read(data / "masshunter" / f"{kind}{end}.D") for end in ("", "-twin"))
    assert own.signals == twin.signals == (kind,)
    assert own.acquired.replace(tzinfo=None, second=0, microsecond=0) == twin.acquired
    for mz in (None, 207 if kind == "scan" else 116):
        assert own.chromatogram(mz).time_min == approx(twin.chromatogram(mz).time_min, abs=1e-4)
        assert own.chromatogram(mz).intensity == approx(twin.chromatogram(mz).intensity, rel=1e-3, abs=25)  # 14 bits


@pytest.mark.parametrize("name", ["MSScan.bin", "MSPeak.bin"])
def test_a_cut_masshunter_file_is_refused_even_between_two_records(data, tmp_path, name):
    folder = shutil.copytree(data / "masshunter" / "scan.D", tmp_path / "a.D", copy_function=shutil.copyfile)
    (folder / "AcqData" / name).write_bytes((folder / "AcqData" / name).read_bytes()[: -184 * 10])
    with pytest.raises(gcquant.GcquantError, match="cut short"):
        gcquant.read(folder)


def test_a_gcd_equals_its_text_export(data):
    own, text = (gcquant.read(data / "shimadzu" / name) for name in ("ladder.gcd", "ladder.txt"))
    assert len(own.chromatogram().time_min) == 66_255
    assert np.abs(own.chromatogram().time_min - text.chromatogram().time_min).max() < 1e-5
    assert np.abs(own.chromatogram().intensity - text.chromatogram().intensity).max() <= 1
    assert (own.sample_name, own.acquired) == (
        text.sample_name,
        text.acquired.replace(tzinfo=timezone(timedelta(hours=-4))),
    )
    assert read_label(data / "shimadzu" / "ladder.gcd").dilution == "1"
    assert Folder(data / "shimadzu").raw == ["ladder.gcd"]


@pytest.mark.parametrize(("name", "points"), [("old-008", 3605), ("old-081", 12_000), ("old-181", 41_561)])
def test_old_ch_files_are_read(data, name, points):
    trace = gcquant.read(data / "agilent" / f"{name}.D").chromatogram()
    assert len(trace.time_min) == points
    assert name != "old-008" or trace.intensity[-1] == approx(2681 * 1.33321110047553)  # its last stored number


@pytest.mark.parametrize("name", ["old-081.D/FID1A.CH", "old-181.D/FID1A.CH", "ms-and-fid.D/FID1A.ch"])
def test_a_cut_ch_file_is_never_stretched_over_the_run(data, tmp_path, name):
    whole = bytearray((data / "agilent" / name).read_bytes())
    whole[0x116:0x11A] = bytes(4)  # as some software leaves it
    (tmp_path / "FID1A.ch").write_bytes(whole[:-800])
    with pytest.raises(gcquant.GcquantError, match="cut short"):
        gcquant.read(tmp_path / "FID1A.ch")


@pytest.mark.parametrize(
    ("head", "line"),
    [
        ("", "{t:.4f},{y:.2f}"),
        ("时间(分);信号\n", "{t:.4f};{y:.2f}"),
        ("Time (s)\tpA\n", "{s:.2f}\t{y:.2f}"),
        (
            "Injection Information:\nInjection\tS1\nChromatogram Data:\nTime (min)\tStep (s)\tValue (pA)\n",
            "{t:.4f}\tn.a.\t{y:,.2f}",
        ),
    ],
)
@pytest.mark.parametrize("commas", [False, True])
def test_a_trace_as_text(tmp_path, head, line, commas):
    if commas and "," in line.replace(":,", ""):
        line = '"{t:.4f}"|"{y:.2f}"'
    body = "".join(line.format(t=k / 100, s=0.6 * k, y=1000.25 + k) + "\n" for k in range(50))
    body = body.translate(str.maketrans(".,|", ",.,")).replace("n,a,", "n.a.") if commas else body
    (tmp_path / "a.txt").write_bytes((head + body).encode("gbk"))
    trace = gcquant.read(tmp_path / "a.txt").chromatogram()
    assert (trace.time_min, trace.intensity) == (approx(np.arange(50) / 100), approx(1000.25 + np.arange(50)))


def test_times_that_could_be_seconds_are_not_guessed(tmp_path):
    (tmp_path / "a.csv").write_text("".join(f"{k / 2},{k % 7}\n" for k in range(2000)))
    with pytest.raises(gcquant.GcquantError, match="seconds or minutes"):
        gcquant.read(tmp_path / "a.csv")


def test_one_lost_reading_at_the_top_leaves_sim_as_sim_and_its_area_whole(tmp_path):
    y = 100 + peak(np.arange(100.0), 50, 4, 1e6)
    scans = [(60.0 + k, [178.0, 188.0][k == 50 :], [y[k], 50.0][k == 50 :]) for k in range(100)]
    (tmp_path / "a.cdf").write_bytes(raw.andi_ms(scans))
    run = gcquant.read(tmp_path / "a.cdf")
    assert run.signals == ("sim",) and area_near(run.chromatogram(178), 110 / 60) == approx([1e6], rel=0.01)


@pytest.mark.parametrize("held", [0.0, 50.3])
def test_a_detector_that_is_off_or_holds_a_reading_makes_no_peaks_and_no_non_detects(held):
    x = np.arange(6000.0)
    y = 50 + noise(6000) + peak(x, 4000, 10, 5000)
    y[500:2500] = held
    assert [round(one.rt_min) for one in gcquant.find_peaks(x / 1000, y)] == [4]
    assert Traces(Channel(x / 1000, y), ()).extents(0) == [(0, 500), (2500, 6000)]


def test_integer_fill_is_never_data(tmp_path):
    (tmp_path / "a.cdf").write_bytes(
        raw.netcdf({"ordinate_values": ("i", [5, 6, 7, 1 - 2**31]), "actual_sampling_interval": ("f", 1)}, {})
    )
    with pytest.raises(gcquant.GcquantError, match="damaged"):
        gcquant.read(tmp_path / "a.cdf")


@pytest.mark.parametrize(
    "stamp",
    [
        "28.06.2024 14:59:23",
        "28/06/2024 14:59",
        "6/28/24 2:59 PM",
        "28 六月 2024  14:59",
        "2024/6/28 下午 02:59:23",
        "2024年6月28日 14:59",
        "28-6月-24, 14:59:00",
        "28 juin 24  02:59 pm",
        "2024-06-28 오후 2:59",
    ],
)
def test_local_dates(stamp):
    assert header_time(stamp).replace(second=0) == datetime(2024, 6, 28, 14, 59)


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the time zone cannot be set here")
def test_a_stamp_in_utc_gives_the_lab_s_own_day(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CST-8")
        time.tzset()
        (run,) = in_run_order([Row("a", "a")], [Measurement(acquired=iso_time("2024-05-06T18:00:00Z"))], {"a": 1})
    time.tzset()
    assert run.time == datetime(2024, 5, 7, 2)


def test_an_escaped_run_id_is_the_name_as_typed(tmp_path):
    (tmp_path / "a.mzML").write_bytes(raw.mzml_scans().replace(b'id="run"', b'id="_x0032_5ug_x0020_std"'))
    assert gcquant.read(tmp_path / "a.mzML").sample_name == "25ug std"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("未知1", "gbk"),
        ("土壤 䓛 苊烯", "gb18030"),
        ("5 µg, Müller", "utf-8"),
        ("δ-HCH", "utf-8"),
        ("5 µg, Müller", "cp1252"),
        ("почва проба", "cp1251"),
        ("土壌サンプル", "cp932"),
        ("土壤樣品 空白", "cp950"),
        ("토양 시료 바탕 시료 표준 용액", "cp949"),
    ],
)
def test_text_in_any_common_code_page(text, encoding):
    assert decode_text(f"file,sample\nS1,{text}\n".encode(encoding))[0] == f"file,sample\nS1,{text}\n"
