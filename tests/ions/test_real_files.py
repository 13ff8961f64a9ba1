"""Other people's instruments. Expected values are another reader's, a vendor's or an analyst's."""

import numpy as np
import pyopenms
import pytest

import gcquant
from benchmarks.agreement import STRONG_AREA, against_analyst, against_vendors
from benchmarks.right_peak import acid_scores, against_acid_analyst
from benchmarks.untuned import against_labels, alkane_scores
from engine.readers.mzml.mzml_fast import split_spectra
from engine.readers.mzml.read_mzml import read_mzml
from tests.helpers import by_key, cli, method_file, read_csv, write_csv

# expected.csv has the right number of points for these, but its totals count version 181's end mark as one more.
COUNTS_THE_END_MARK = ("agilent/gas.D", "agilent/version-181.D")


def test_every_file_matches_the_expected_values(data):
    for row in read_csv(data / "expected.csv"):
        trace = gcquant.read(data / row["file"]).chromatogram(signal=row["signal"] or None)
        times = trace.time_min[[0, -1, trace.intensity.argmax()]]
        total = trace.intensity.sum() + trace.intensity[-1] * (row["file"] in COUNTS_THE_END_MARK)
        assert len(trace.time_min) == int(row["scans"]), row
        assert times == pytest.approx([float(row[key]) for key in ("first_min", "last_min", "apex_min")], abs=1e-4), row
        assert total == pytest.approx(float(row["total"]), rel=1e-6), row


def test_what_is_not_a_chromatogram_is_refused_by_name(data):
    for name, what in (("spectral-library.CDF", "library"), ("zip-archive.CDF", "ZIP")):
        ran = cli("inspect", data / "refuse" / name)
        assert (ran.status, ran.out) == (2, "") and name in ran.err and what in ran.err


def test_inspect_trace_and_peaks_work_on_every_file(data):
    for path in (path for folder in ("andi-ms", "andi-chrom", "mzml", "agilent") for path in (data / folder).iterdir()):
        assert [cli(command, path).status for command in ("inspect", "trace", "peaks")] == [0, 0, 0], path


def test_the_numpress_chromatogram_reads_as_in_pyopenms(data):
    path, theirs = data / "mzml" / "numpress-chromatogram.mzML.gz", pyopenms.MSExperiment()
    pyopenms.MzMLFile().load(str(path), theirs)
    seconds, intensity = theirs.getChromatogram(0).get_peaks()
    trace = gcquant.read(path).chromatogram()
    assert trace.time_min * 60 == pytest.approx(seconds) and trace.intensity.tolist() == intensity.tolist()


def test_the_fast_path_is_identical_on_a_real_file(data):
    path, theirs = data / "mzml" / "alkanes.mzML", pyopenms.MSExperiment()
    file = pyopenms.MzMLFile()
    options = file.getOptions()
    options.setSortSpectraByMZ(False)
    file.setOptions(options)
    file.load(str(path), theirs)
    assert split_spectra(path.read_bytes()) is not None
    for fast in (True, False):
        spectra = read_mzml(path.read_bytes(), fast).signals["scan"]
        assert np.array_equal(spectra.mz, np.concatenate([spectrum.get_peaks()[0] for spectrum in theirs]))
        assert np.array_equal(spectra.intensity, np.concatenate([spectrum.get_peaks()[1] for spectrum in theirs]))


def process(data, method="hj805", sheet="pah-samples.csv", **options):
    return gcquant.process_batch(data / "lab-sequence", method, data / "lab-sequence" / sheet, **options)


@pytest.fixture(scope="module")
def pahs(data):
    return by_key(process(data))


def test_pahs_are_located_with_no_times_typed_in(data, pahs):
    labelled = {row["compound"]: float(row["rt_min"]) for row in read_csv(data / "lab-sequence" / "pah-retention.csv")}
    found = {compound: result.rt_min for (file, compound), result in pahs.items() if file == "Nonpolar-4-n.D"}
    required = [*list(labelled)[:14], "perylene-d12"]
    assert [found[id_] for id_ in required] == pytest.approx([labelled[id_] for id_ in required], abs=0.1)
    labelled["benzo-b-fluoranthene"] = labelled["benzo-b-fluoranthene and benzo-k-fluoranthene"]
    assert found["benzo-a-pyrene"] == pytest.approx(43.47, abs=0.03)
    assert all(rt is None or abs(rt - labelled.get(id_, np.inf)) < 0.1 for id_, rt in found.items())


def test_what_the_standards_do_not_hold_is_not_located_and_is_queued_once(pahs):
    for id_ in ("2-fluorobiphenyl", "p-terphenyl-d14"):
        own = [result for result in pahs.values() if result.compound == id_]
        assert {result.status for result in own} == {"not_located"} and sum(bool(r.needs_look) for r in own) == 1
    assert sum(bool(result.needs_look) for result in pahs.values()) < 0.1 * len(pahs)


def test_two_isomers_that_are_one_peak_are_an_unresolved_sum(pahs):
    first, second = (pahs["Nonpolar-3-n.D", f"benzo-{letter}-fluoranthene"] for letter in "bk")
    assert all("unresolved" in one.flags and "not separated" in one.message for one in (first, second))
    assert (first.amount, second.amount, second.reported) == (pytest.approx(2 * 10, rel=0.25), None, "")


def test_the_analyst_s_acid_peaks_are_picked_and_few_are_queued(data):
    peaks = against_acid_analyst(data)
    scores = {name: np.mean(hits) for name, hits in acid_scores(peaks).items()}
    assert scores["the analyst's peak"] >= 0.94 and scores["that, and confirmed"] >= 0.8
    assert scores["area within 10 %"] >= 0.75 and scores["right, confirmed, and queued"] <= 0.15


def test_alkanes_that_nothing_was_tuned_on_are_picked(data):
    scores = {name: np.mean(hits) for name, hits in alkane_scores(against_labels(data)).items()}
    assert scores["the labelled peak"] >= 0.94 and scores["right, confirmed, and queued"] <= 0.15


def test_a_neighbour_is_neither_taken_for_the_compound_nor_passed_over_in_silence(data):
    results = by_key(process(data, data / "lab-sequence" / "acids.toml", "acid-samples.csv"))
    for file in ("SDCK20191014-7.D", "SDCK20191015-6.D"):  # the neighbour is at 27.98 min, and the acid at 28.12
        result = results[file, "135-benzenetricarboxylic"]
        assert abs((result.rt_min or 28.12) - 28.12) < 0.06 and (result.status != "not_detected" or result.needs_look)
    assert results["SDCK20191014-1.D", "p-toluic"].rt_min == pytest.approx(11.96, abs=0.04)  # broad, and late
    isophthalic = [result.rt_min for result in results.values() if result.compound == "isophthalic" and result.rt_min]
    assert all(abs(rt_min - 19.73) > 0.04 for rt_min in isophthalic)  # that peak has m/z 163, and no 194


def test_a_compound_that_is_crowded_on_its_quantitation_ion_is_found_and_the_clean_one_offered(data):
    results = by_key(process(data, data / "lab-sequence" / "diacids.toml", "acid-samples.csv"))
    for file, rt_min, area in (
        ("SDCK20191015-12.D", 9.752, 55_646),
        ("SDCK20191015-9.D", 9.769, 58_050),
    ):  # the analyst's
        result = results[file, "pentanedioic"]
        assert (result.rt_min, result.area) == (pytest.approx(rt_min, abs=0.05), pytest.approx(area, rel=0.15))
        assert "interfered" in result.flags and "m/z 100 is clean" in result.message and result.needs_look


@pytest.mark.parametrize("with_stearate", [True, False])
def test_an_oleate_that_the_standards_lack_is_not_placed_on_stearate(data, tmp_path, with_stearate):
    text = 'name = "x"\n[[compound]]\nid = "oleate"\nquant_ion = 69\nqualifiers = [97]\nrt_min = 31.77\n'
    if with_stearate:
        text += '[[compound]]\nid = "stearate"\nquant_ion = 74\nqualifiers = [87]\nrt_min = 32.12\n'
    batch = process(data, method_file(tmp_path, text), "fame-samples.csv")
    assert "is taken for a fragment" in batch.calibrations[0].message
    oleates = [result for result in batch.results if result.compound == "oleate"]
    assert all(result.amount is None and (result.rt_min or 0) < 32 for result in oleates)


def test_phenanthrene_and_an_anthracene_with_a_split_top_are_both_located(data):
    results = by_key(gcquant.process_batch(data / "pah-second-series", "hj805"))
    found = [results["Nonpolar-4.D", id_].rt_min for id_ in ("phenanthrene", "anthracene")]
    assert found == pytest.approx([25.42, 25.68], abs=0.1)  # from pah-retention.csv


def test_chrysene_d12_is_not_subtracted_from_benz_a_anthracene_for_what_it_does_not_give(pahs):
    # In samples, m/z 228 rises under it by 0.3 % of m/z 240. The weak standards, cut off by the threshold, suggest 6 %.
    assert "corrected" not in pahs["Nonpolar-2-n.D", "benz-a-anthracene"].flags


def test_a_sample_alone_gets_the_peaks_that_it_gets_in_the_batch(data, tmp_path):
    folder, sheet = data / "lab-sequence", tmp_path / "one.csv"
    write_csv(
        sheet, [row for row in read_csv(folder / "acid-samples.csv") if row["type"] == "cal" or "15-9" in row["file"]]
    )
    alone, whole = (by_key(process(data, folder / "acids.toml", one)) for one in (sheet, "acid-samples.csv"))
    assert {key: r.area for key, r in alone.items() if (r.snr or 0) > 20} == {
        key: whole[key].area for key, r in alone.items() if (r.snr or 0) > 20
    }


def test_four_levels_fail_and_still_give_flagged_numbers(pahs):
    result = pahs["SDCK20191014-1.D", "naphthalene"]
    assert result.result > 0 and "calibration_failed" in result.flags


@pytest.mark.parametrize("id_", ["naphthalene", "acenaphthylene", "acenaphthene", "phenanthrene", "anthracene"])
def test_one_standard_injected_twice_agrees(pahs, id_):
    assert pahs["Nonpolar-2.D", id_].amount == pytest.approx(pahs["Nonpolar-2-n.D", id_].amount, rel=0.15)


def test_a_missing_or_tiny_internal_standard_never_passes_unremarked(pahs):
    assert pahs["BK20210524-1.D", "pyrene"].status == "no_internal_standard"
    assert all("is_area" in pahs["SDCK20191014-4.D", id_].flags for id_ in ("naphthalene", "fluorene", "pyrene"))


def test_in_sim_ions_that_were_not_monitored_are_said_to_be_so(data):
    batch = process(data, signal="sim")
    results = by_key(batch)
    assert "m/z 162 was not monitored" in results["Nonpolar-4-n.D", "acenaphthene-d10"].message
    assert "not_monitored" in results["Nonpolar-4-n.D", "phenanthrene"].flags
    assert results["Nonpolar-4-n.D", "phenanthrene"].rt_min == pytest.approx(25.42, abs=0.05)
    assert [check.file for check in batch.checks if check.check == "file"] == ["Nonpolar-2.D"]  # it has no SIM


def test_odd_acids_are_placed_by_rt_min_and_have_no_curve(data):
    results = by_key(process(data, data / "lab-sequence" / "fame.toml", "fame-samples.csv"))
    assert [results["SDCK20191014-1.D", id_].status for id_ in ("c14", "c15")] == ["quantified", "not_calibrated"]


def test_areas_agree_with_the_analyst(data):
    compared = against_analyst(data)
    assert np.mean([peak.agrees for peak in compared]) >= 0.75
    assert np.mean([peak.agrees for peak in compared if peak.analyst >= STRONG_AREA]) >= 0.96


def test_areas_agree_with_the_vendors(data):
    assert np.mean([abs(ratio - 1) <= 0.05 for ratio in against_vendors(data)]) >= 0.85


def test_benzo_a_pyrene_keeps_its_small_peak_beside_benzo_e_pyrene_s(data):
    results = by_key(gcquant.process_batch(data / "pah-second-series", "hj805"))
    assert results["Nonpolar-4.D", "benzo-a-pyrene"].rt_min == pytest.approx(43.47, abs=0.1)


def test_an_overloaded_standard_does_not_drag_benzil_onto_the_contaminant(data):
    folder = data / "ketones"
    batch = gcquant.process_batch(folder, folder / "method.toml", levels=folder / "levels.csv")
    results = by_key(batch)
    assert [results[f"{file}.txt", "benzil"].rt_min for file in (1, 6, 7)] == pytest.approx([4.36] * 3, abs=0.02)
    assert results["0_2PA.txt", "benzil"].reported == "ND"
    assert results["5000_benzil.txt", "benzil"].result == pytest.approx(5000, rel=0.05)


def test_an_internal_standard_on_the_solvent_tail_has_its_own_area(data):
    folder = data / "beetles" / "cuticle"
    results = by_key(gcquant.process_batch(folder, folder / "method.toml"))
    assert results["CHCs_Nm2.xy", "is"].area == pytest.approx(29_000, rel=0.03)


def test_a_small_resolved_peak_never_gets_its_neighbour_s_area(data):
    folder = data / "beetles" / "gland"
    results = gcquant.process_batch(folder, folder / "method.toml").results
    for id_, rt_min in (("ri1473", 9.23), ("1-6-c15-diene", 9.31)):
        times_min = [result.rt_min for result in results if result.compound == id_ and result.rt_min]
        assert len(times_min) >= 3 and times_min == pytest.approx([rt_min] * len(times_min), abs=0.02)
