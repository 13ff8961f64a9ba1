"""Vendors' text exports, method printouts and MassHunter's records, as they are written."""

import struct
from datetime import datetime

import numpy as np
import pytest
from pytest import approx

import gcquant
from engine.batch.measure_file import scan_components
from engine.readers.agilent.read_masshunter import read_masshunter
from engine.readers.agilent.read_printout import printout_label
from engine.readers.common.run import signal_of
from engine.readers.read_label import read_label
from engine.sheet.folder import Folder
from engine.text import decode_text
from tests import raw_files as raw
from tests.helpers import method_file, noise, peak, read_csv, write_csv

RISING = [100 + k for k in range(30)]


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "a.txt").write_bytes(text.encode(encoding))
    return gcquant.read(tmp_path / "a.txt")


def table(titles, line):
    return titles + "\n" + "".join(line.format(k=k, t=k / 100, y=y, r=y / 1.29) + "\n" for k, y in enumerate(RISING))


def test_real_exports_start_with_their_absolute_intensity(data):
    for row in read_csv(data / "exports" / "expected.csv"):
        assert gcquant.read(data / "exports" / row["file"]).chromatogram().intensity[0] == float(row["first_point"])
    run = gcquant.read(data / "exports" / "181022_banana_F3_split2.txt")
    assert (run.signals, run.acquired) == (("TIC", "sim"), datetime(2018, 10, 22, 13, 32, 52))
    assert run.chromatogram(272).intensity[:3].tolist() == [23, 21, 18]
    assert np.diff(run.chromatogram().time_min) == approx(0.2 / 60, rel=1e-3)  # its event time is 200 ms


@pytest.mark.parametrize(
    ("titles", "line"),
    [
        ("Point,Time (min),Signal", "{k},{t},{y}"),
        ("Signal;Time (min)", "{y};{t}"),
        ("Ret.Time\tRelative Intensity\tAbsolute Intensity", "{t}\t{r:.2f}\t{y}"),
        ("保留时间(min),绝对强度,相对强度", "{t},{y},{r:.2f}"),
        ("Time (min)  Value (pA)  Step (s)", "{t}  {y}  0.6"),
        ("Point,Time,Signal\n-,min,pA", "{k},{t},{y}"),
        ("Mass,5.0", "{t},{y}"),
    ],
)
def test_columns_are_taken_by_their_titles(tmp_path, titles, line):
    trace = read(tmp_path, table(titles, line)).chromatogram()
    assert (trace.time_min, trace.intensity.tolist()) == (approx(np.arange(30) / 100), RISING)


def test_two_detectors_side_by_side_are_two_signals(tmp_path):
    run = read(tmp_path, table("time (min),FID,TCD", "{t},{y},{k}"))
    assert run.signals == ("FID", "TCD") and run.chromatogram().intensity.tolist() == RISING


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("", "{t}\t{y}\t{r:.2f}"), "3 columns and no titles"),
        (table("Time (min),Relative Intensity", "{t},{r:.2f}"), "scaled within each run"),
        (table("Point,Time (min)", "{k},{t}"), "which is the time"),
        (table("Time (s),Signal\n0,#N/A", "{t},{y}"), "line 0,#N/A is not"),
        (table("Scan,Intensity", "{k},{y}"), "which is the time"),
        (table("Peak#,R.Time,Area", "{k},{t},{y}"), "peak tables and no chromatogram"),
        (table("m/z,Intensity", "{k},{y}"), "mass spectra and no chromatogram"),
        (table("#Point,X(Thomsons),Y(Counts)", "{k},{k},{y}"), "mass spectra and no chromatogram"),
        (table("#Point,X(Minutes),Y(Counts)", "{k},0,{k:03},{y}"), "decimal commas"),
        (raw.shimadzu_text({}), "peak tables and no chromatogram"),
        (
            raw.shimadzu_text({"1-1 TIC": RISING}, "a") + raw.shimadzu_text({"1-1 TIC": RISING}, "b"),
            r"2 runs \(a.qgd, b",
        ),
        (raw.masshunter_csv("+ TIC Scan S 1.D", RISING) + raw.masshunter_csv("+ TIC Scan S 2.D", RISING), "2 runs"),
        (raw.shimadzu_text({"1-1 TIC": RISING}).replace("Points\t30", "Points\t31"), "cut short"),
    ],
    ids=lambda value: value[:20],
)
def test_a_refusal_gives_the_true_cause(tmp_path, text, cause):
    with pytest.raises(gcquant.GcquantError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize("delimiter", ["\t", ","])
def test_shimadzu_s_segments_are_joined_and_its_ions_are_traces(tmp_path, delimiter):
    traces = {"1-1 TIC": RISING, "1-1 128.00": RISING[::-1], "2-1 TIC": [7] * 30, "2-1 178.10": [0] * 30}
    run = read(tmp_path, 2 * raw.shimadzu_text(traces).replace("\t", delimiter))  # exported twice into one file
    assert run.chromatogram().intensity.tolist() == RISING + [7] * 30
    assert run.chromatogram(128).intensity.tolist() == RISING[::-1]
    assert run.chromatogram(178).time_min[0] == approx(2, abs=5e-4)
    label = read_label(tmp_path / "a.txt")
    assert (label.type, label.dilution, label.other_factors) == ("Standard", "5", (("sample amount", "2.5"),))


@pytest.mark.parametrize(("output_date", "month"), [("10/29/2018", 8), ("29/10/2018", 9)])
def test_an_export_s_other_dates_show_which_is_the_month(tmp_path, output_date, month):
    text = raw.shimadzu_text({"1-1 TIC": RISING}).replace("10/29/2018", output_date)
    assert read(tmp_path, text).acquired.month == month


def test_an_export_of_peak_tables_is_not_one_more_run(tmp_path):
    (tmp_path / "peaks.txt").write_text(raw.shimadzu_text({}))
    (tmp_path / "run.txt").write_text(raw.shimadzu_text({"1-1 TIC": RISING}))
    assert Folder(tmp_path).raw == ["run.txt"]


def test_masshunter_s_csv_with_a_total_and_an_ion(tmp_path):
    text = raw.masshunter_csv("+EI TIC Scan S 1.D", RISING) + raw.masshunter_csv("+EI EIC(178.0) Scan S 1.D", [3] * 30)
    run = read(tmp_path, text)
    assert (run.chromatogram().intensity.tolist(), run.chromatogram(178).intensity.tolist()) == (RISING, [3] * 30)


@pytest.mark.parametrize("centroids_first", [True, False])
@pytest.mark.parametrize("scans", [5, 9])  # nine such records are as long as fourteen with one block
def test_masshunter_records_with_a_block_for_the_profile(centroids_first, scans):
    files = raw.masshunter_with_profiles(scans, centroids_first)
    (spectra,) = read_masshunter(*files).signals.values()
    assert spectra.time_min == approx(np.arange(1, scans + 1) / 10)
    assert spectra.traces([178])[0].tolist() == [10 * k for k in range(1, scans + 1)]
    with pytest.raises(gcquant.GcquantError, match="cut short"):
        read_masshunter(files[0], files[1], files[2][:-4])
    with pytest.raises(gcquant.GcquantError, match="MS/MS"):
        read_masshunter(*raw.masshunter_with_profiles(scans, centroids_first, scan_type=256))


def test_a_triple_quadrupole_s_intensities_are_integers():
    schema, records, peaks = raw.masshunter_with_profiles(3, True, spectrum_format=3)
    peaks = b"".join(struct.pack("<2f2i", 178, 188, 10 * k, 5) for k in (1, 2, 3))
    (spectra,) = read_masshunter(schema, records, peaks).signals.values()
    assert spectra.traces([178])[0].tolist() == [10, 20, 30]


@pytest.mark.parametrize(
    ("name", "instrument", "column", "conditions"),
    [
        (
            "acqmeth.txt",
            "5977B GCMS",
            "HP-5MS UI; 30 m x 250 μm x 0.25 μm",
            "80 °C for 0 min; then 20 °C/min to 250 °C for 0 min",
        ),
        ("acq.txt", "", "10.0 m x 530.00 um x 0.88 um", "60 °C for 0 min; then 35 °C/min to 400 °C for 10 min"),
    ],
)
def test_real_printouts_give_the_oven_s_programme_alone(data, name, instrument, column, conditions):
    label = printout_label(decode_text((data / "exports" / "conditions" / name).read_bytes())[0])
    assert (label.instrument, label.column, label.conditions) == (instrument, column, conditions)


def test_an_inlet_s_programme_is_not_the_oven_s_and_one_that_does_not_add_up_is_left_out():
    oven = "Oven\nOven Program On\n 40 °C for 2 min\n then 10 °C/min to 300 °C for 5 min\nRun Time {} min\n"
    inlet = "Front MM Inlet He\n 60 °C for 1 min\n then 600 °C/min to 280 °C for 9 min\n"
    assert printout_label(oven.format(33) + inlet).conditions == "40 °C for 2 min; then 10 °C/min to 300 °C for 5 min"
    assert printout_label(oven.format(45) + inlet).conditions == printout_label(inlet).conditions == ""


@pytest.mark.parametrize("name", ["agilent/version-181.D", "agilent/old-181.D", "andi-ms/chemstation-export.CDF"])
def test_neither_software_nor_its_maker_s_town_is_the_instrument(data, name):
    assert read_label(data / name).instrument == ""


def test_the_ions_of_a_scan_are_never_mixed_with_those_of_sim(tmp_path):
    traces = {"EIC(202.0) Scan": [7] * 30, "EIC(101.0) Scan": [5] * 30, "EIC(202.0) SIM": RISING}
    run = read(tmp_path, "".join(raw.masshunter_csv(f"+EI {title} S1.D", values) for title, values in traces.items()))
    assert run.chromatogram(202).intensity.tolist() == RISING
    assert run.chromatogram(signal="EIC(202) Scan").intensity.tolist() == [7] * 30
    with pytest.raises(gcquant.GcquantError, match="not monitored"):
        run.chromatogram(101)
    with pytest.raises(gcquant.GcquantError, match="m/z 202 from two events"):
        read(tmp_path, raw.shimadzu_text({"1-1 202.00": [7] * 30, "1-2 202.00": RISING}))
    run = read(tmp_path, raw.shimadzu_text({"1-1 202.00": [7] * 30, "2-2 202.00": RISING}))
    assert run.chromatogram(202).intensity.tolist() == [7] * 30 + RISING


def test_a_sample_exported_from_the_scan_is_not_released_on_standards_exported_as_sim(tmp_path):
    method = method_file(tmp_path, 'id = "one"\nname = "One"\n[[compound]]\nid = "pyrene"\nquant_ion = 202\n')
    runs = [(f"CAL{level}", "SIM", "cal", level) for level in (1, 2, 5, 10, 20)]
    runs += [("A", "SIM", "sample", 4), ("B", "Scan", "sample", 6)]
    rows = []
    for seed, (name, mode, kind, level) in enumerate(runs):
        values = (100 + noise(600, seed) + peak(np.arange(600), 300, 10, area=1e5 * level)).round()
        (tmp_path / f"{name}.csv").write_text(raw.masshunter_csv(f"+EI EIC(202.0) {mode} {name}.D", values))
        rows.append({"file": f"{name}.csv", "type": kind, "level": level if kind == "cal" else ""})
    write_csv(tmp_path / "samples.csv", rows)
    batch = gcquant.process_batch(tmp_path, method)
    assert [(check.file, check.message) for check in batch.checks if check.check == "file"] == [
        ("B.csv", "Its signal is scan, and the calibration's is sim.")
    ]
    assert [(final.sample, final.standing) for final in batch.final] == [("A", "release"), ("B", "look")]


def test_a_few_ions_of_a_scan_are_not_taken_for_its_spectra(tmp_path):
    run = read(tmp_path, raw.masshunter_csv("+EI EIC(198.0) Scan S1.D", RISING))
    with pytest.raises(gcquant.GcquantError, match="m/z 77 is not among the ions that were exported"):
        run.chromatogram(77)
    with pytest.raises(gcquant.GcquantError, match="only some ions"):
        gcquant.screen(run, tmp_path / "unopened.msp")
    assert "only some ions" in gcquant.check_tune(run, "dftpp").message
    assert scan_components(tmp_path / "a.txt", signal_of(run)[1]) is None


@pytest.mark.parametrize("name", ["Intensity Multiplier", "强度乘数", "强度倍数", "强度系数", "强度因子", "强度倍率"])
def test_the_intensity_multiplier_in_either_language(tmp_path, name):
    text = f"[色谱图 (Ch1)]\n强度单位\tmV\n{name}\t0.001\n" + table("保留时间 (min)\t强度", "{t}\t{y}")
    assert read(tmp_path, text, "gbk").chromatogram().intensity[0] == approx(0.1)


@pytest.mark.parametrize(("unit", "last_min"), [("分钟", 0.29), ("秒", 0.29 / 60)])
def test_masshunter_s_csv_in_chinese(tmp_path, unit, last_min):
    points = table(f"#点,X({unit}),Y(计数)", "{k},{t},{y}")
    run = read(tmp_path, f'#"+EI TIC 扫描 土壤 1.D"\n{points}#"+EI EIC(202.0) 扫描 土壤 1.D"\n{points}', "gbk")
    assert run.signals == ("TIC", "scan") and run.chromatogram(202).time_min[-1] == approx(last_min, rel=1e-3)


def test_an_ion_as_a_range_or_with_its_magnification(tmp_path):
    for text in (
        raw.masshunter_csv("+EI EIC(201.7-202.7) Scan S1.D", RISING),
        raw.shimadzu_text({"1-1 202.00 (10.00)": RISING}),
    ):
        assert read(tmp_path, text).chromatogram(202).intensity.tolist() == RISING
    assert "scan" not in read(tmp_path, raw.masshunter_csv("+EI EIC(200.0-204.0) Scan S1.D", RISING)).signals
