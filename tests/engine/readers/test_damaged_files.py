import gzip
import math
import struct
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gcquant
from engine import limits
from engine.readers.read_run import parse
from tests import raw_files as raw
from tests.fuzz_targets import arrays_or_refusal, use
from tests.helpers import TESTDATA, Simulated, by_key, failures

WHOLE = {path.name: path.read_bytes() for pattern in ("*.cdf", "*.mzML", "run.D/*") for path in TESTDATA.glob(pattern)}
MZML = raw.mzml_scans()


def patched(data, at, new):
    return data[:at] + new + data[at + len(new) :]


def with_array(values, declared):
    one = raw.spectrum(0, (60.0, [50.0] * declared, [1.0] * declared))
    return raw.mzml([one.replace(raw.array(raw.INTENSITY, [1.0] * declared), raw.array(raw.INTENSITY, values))])


DAMAGED = {
    "empty": (b"", "empty"),
    "zero-filled": (bytes(9000), "filled with zeros"),
    "mislabelled": (b"file,type\n", "not a format"),
    "NaN": (raw.andi_ms(intensity_values=("f", [math.nan] * 10)), "NaN"),
    "never written": (raw.andi_ms(intensity_values=("f", [9.97e36] * 10)), "impossible values"),
    "NaN time": (raw.andi_ms(scan_acquisition_time=("d", [1, 2, math.nan, 4, 5])), "times hold NaN"),
    "negative mass": (raw.andi_ms(mass_values=("f", [-5.0] * 10)), "masses hold"),
    "index past the end": (raw.andi_ms(scan_index=("i", [0, 3, 3, 6, 2**31 - 1])), "outside its data"),
    "negative count": (raw.andi_ms(point_count=("i", [3, 0, -3, 1, 3])), "outside its data"),
    "overlapping scans": (raw.andi_ms(scan_index=("i", [0, 0, 0, 0, 0])), "overlap"),
    "masses zeroed": (raw.andi_ms(mass_values=("f", [50.0] + [0.0] * 9)), "filled with zeros"),
    "intensities zeroed": (
        raw.andi_ms(intensity_values=("f", [1.0] * 7 + [0.0] * 3), total_intensity=("d", raw.TOTALS)),
        "filled with zeros",
    ),
    "channel zeroed": (raw.andi_channel([0] * 900), "filled with zeros"),
    "impossible header count": (patched(raw.andi_ms(), 12, b"\x7f\xff\xff\xff"), "header"),
    "impossible scan count": (patched(raw.data_ms(), 0x116, b"\xff" * 4), "cannot fit"),
    "record longer than the file": (patched(raw.data_ms(), 512, b"\xff\xff"), "damaged after 0"),
    "more points than the record holds": (patched(raw.data_ms(), 524, b"\xff\xff"), "damaged after 0"),
    "one corrupt array": (MZML.replace(b"<binary>eJ", b"<binary>AA", 1), "arrays is damaged"),
    "array shorter than declared": (with_array([1.0], 3), "1 values where it declares 3"),
    "time without a unit": (MZML.replace(b' unitAccession="UO:0000010"', b""), "minutes or seconds"),
    "entities": (b'<?xml version="1.0"?><!DOCTYPE mzML [<!ENTITY a "aaaa">]><mzML>&a;</mzML>', "entities"),
    "deep XML": (b"<mzML>" + b"<a>" * 5000, "levels of XML"),
    "endless elements": (b"<mzML>" + b"<a/>" * (limits.XML_ELEMENTS + 1), "XML elements"),
    "too many points": (MZML.replace(b'Length="3"', b'Length="99999999999"'), "points, which is the limit"),
    "gzip cut short": (gzip.compress(MZML)[:-20], "gzip"),
}


@pytest.mark.parametrize("damage", DAMAGED)
def test_damage_is_named(tmp_path, damage):
    data, cause = DAMAGED[damage]
    (tmp_path / "S1.cdf").write_bytes(data)
    with pytest.raises(gcquant.GcquantError, match=rf"^S1\.cdf: .*{cause}"):
        gcquant.read(tmp_path / "S1.cdf")


@pytest.mark.parametrize("name", WHOLE)
def test_a_file_cut_short_anywhere_is_never_half_used(name):
    unprovable = 512 if name == "FID2B.ch" else 12  # version 181 counts whole blocks, not points
    for length in range(0, len(WHOLE[name]) - unprovable, 37):
        with pytest.raises(gcquant.GcquantError):
            parse(WHOLE[name][:length], name)


@given(
    st.sampled_from(sorted(WHOLE)),
    st.lists(st.tuples(st.floats(0, 0.999), st.binary(min_size=1, max_size=4)), max_size=4),
)
def test_corrupt_bytes_give_a_run_or_a_message(name, changes):
    data = WHOLE[name]
    for place, new in changes:
        data = patched(data, int(place * len(data)), new)
    try:
        use(parse(data, name))
    except gcquant.GcquantError as error:
        assert str(error).endswith(".")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'" id="', b'"id="'),
        (b'index="1"', b'index="1" index="1"'),
        (b'name="ms level"', b'name="ms\x06level"'),
        (b'name="ms level"', b'name="ms\xfflevel"'),
        (b"\n<spectrum ", b"\x0b<spectrum "),
        (b"<scanList", b"<sample/><scanList"),
        (b'accession="MS:1000016"', b'accession="MX:1000016"'),
        (b"<offset ", b"<offset <"),
    ],
)
def test_the_fast_path_accepts_nothing_that_the_general_reader_would_not(old, new):
    data = raw.mzml_scans(indexed=True).replace(old, new)
    assert new in data
    assert arrays_or_refusal(data, True) == arrays_or_refusal(data, False)


def greatest_memory_mb(data, cause):
    tracemalloc.start()
    with pytest.raises(gcquant.GcquantError, match=cause):
        parse(data, "bomb")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def test_a_gzip_bomb_is_refused_without_being_held():
    assert greatest_memory_mb(gzip.compress(bytes(10_000_000)) * 100, "when unpacked") < 150


def test_a_zlib_bomb_is_refused_without_being_unpacked():
    one = raw.spectrum(0, (60.0, [50.0], [1.0])).replace(
        raw.array(raw.INTENSITY, [1.0]), raw.array(raw.INTENSITY, [1.0], packed=bytes(100_000_000))
    )
    assert greatest_memory_mb(raw.mzml([one]), "more than it declares") < 50


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "big.cdf").open("wb") as file:
        file.truncate(limits.RAW_FILE_BYTES + 1)
    with pytest.raises(gcquant.GcquantError, match="400,000,000 bytes"):
        gcquant.read(tmp_path / "big.cdf")


@pytest.mark.parametrize(
    "spoil", [lambda data: data[:5000], lambda data: data[:-400] + struct.pack(">f", math.nan) * 100]
)
def test_a_damaged_sample_changes_no_other_result(phthalates, tmp_path, spoil):
    folder = phthalates.copy(tmp_path / "raw")
    (folder / "S03.cdf").write_bytes(spoil((folder / "S03.cdf").read_bytes()))
    batch = gcquant.process_batch(folder, "hj1184")
    assert failures(batch) == {("file", "S03.cdf", "")}
    assert by_key(batch) == {key: result for key, result in phthalates.results.items() if key[0] != "S03.cdf"}


@pytest.mark.parametrize(
    ("lost", "checks"),
    [("CAL2.cdf", {"calibration"}), ("BLANK1.cdf", {"blank", "frequency"}), ("TUNE1.cdf", {"tune", "frequency"})],
)
def test_a_lost_standard_or_blank_fails_the_checks_that_needed_it(phthalates, tmp_path, lost, checks):
    folder = phthalates.copy(tmp_path / "raw")
    (folder / lost).unlink()
    batch = gcquant.process_batch(folder, "hj1184")
    assert {check for check, _, _ in failures(batch)} == {"file"} | checks
    assert all(f"{check}_failed" in by_key(batch)["S01.cdf", "dbp"].flags for check in checks)


def test_a_batch_whose_standards_are_all_lost_reports_no_number(tmp_path):
    simulated = Simulated(tmp_path, "hj869-draft", samples=1)
    for path in tmp_path.glob("CAL*"):
        path.write_bytes(b"")
    assert {(result.status, result.reported) for result in simulated.batch.results} == {("not_located", "")}
    assert simulated.batch.write(tmp_path / "out") == []


def test_a_name_too_long_for_the_file_system_is_refused_like_any_other(tmp_path):
    name = "样" * 200
    (tmp_path / "a.cdf").touch()
    (tmp_path / "samples.csv").write_text(f"file,type,certified\na,crm,{name}\n", "utf-8")
    with pytest.raises(gcquant.GcquantError, match="row 2, certified"):
        gcquant.process_batch(tmp_path, "dzt-halocarbons")
    with pytest.raises(gcquant.GcquantError, match=name):
        gcquant.load_method(name)
    with pytest.raises(gcquant.GcquantError, match="no such tune criteria"):
        gcquant.check_tune(gcquant.read(TESTDATA / "scan.cdf"), name)
