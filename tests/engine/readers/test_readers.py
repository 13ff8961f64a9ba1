import gzip
import hashlib
import pickle
import struct
import sys
from datetime import datetime, timedelta, timezone

import numpy as np
import pyopenms
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rainbow.agilent import chemstation

import gcquant
from engine.readers.common.run import sha256_of
from engine.readers.common.stamps import header_time
from engine.readers.mzml.mzml_fast import split_spectra
from engine.readers.mzml.read_mzml import read_mzml
from engine.simulate.write_andi import andi_bytes
from ions.signals import Channel
from tests import raw_files as raw
from tests.helpers import TESTDATA


@pytest.fixture
def read(tmp_path):
    def read(data, name="run.bin"):
        (tmp_path / name).write_bytes(data)
        return gcquant.read(tmp_path / name)

    return read


def gapped_andi():
    """Scans that do not touch: a value between them belongs to none."""
    masses = [mz for _, scan, _ in raw.SCANS for mz in (*scan, 178.0)]
    values = [value for _, _, scan in raw.SCANS for value in (*scan, 9999.0)]
    return raw.andi_ms(scan_index=("i", [0, 4, 5, 9, 11]), mass_values=("f", masses), intensity_values=("f", values))


def scaled_andi():
    plain = raw.andi_variables()
    return raw.andi_ms(
        mass_values=("i", np.round(np.array(plain["mass_values"][1]) * 20), {"scale_factor": np.float64(0.05)}),
        intensity_values=("f", np.array(plain["intensity_values"][1]) / 4, {"scale_factor": np.float64(4)}),
    )


GROUPED = '<referenceableParamGroup id="g">' + raw.MZ + "</referenceableParamGroup>"
SAME_SCANS = {
    "andi without optional variables": raw.andi_ms(),
    "andi without point_count": raw.andi_ms(point_count=None),
    "andi without scan_index": raw.andi_ms(scan_index=None),
    "andi with total_intensity -9999": raw.andi_ms(total_intensity=("d", [-9999] * 5)),
    "andi out of time order": raw.andi_ms(raw.SCANS[::-1]),
    "andi with gaps": gapped_andi(),
    "andi with scale factors": scaled_andi(),
    "andi gzipped": gzip.compress(raw.andi_ms()),
    "mzml": raw.mzml_scans(),
    "mzml indexed": raw.mzml_scans(indexed=True),
    "mzml gzipped": gzip.compress(raw.mzml_scans()),
    "mzml plain, 32 bits, minutes": raw.mzml_scans(compress=False, bits=32, unit="min"),
    "mzml with other ids": raw.mzml_scans(name="function=1 process=0 cycle-{}x"),
    "mzml out of time order": raw.mzml_scans(raw.SCANS[::-1]),
    "mzml with a byte-order mark": b"\xef\xbb\xbf" + raw.mzml_scans(),
    "mzml with a comment": raw.mzml_scans().replace(b"<scanList", b"<!-- x --><scanList"),
    "mzml in UTF-16": raw.mzml([raw.spectrum(k, scan) for k, scan in enumerate(raw.SCANS)], encoding="utf-16"),
    "mzml with groups of terms": raw.mzml(
        [raw.spectrum(k, s).replace(raw.MZ, '<referenceableParamGroupRef ref="g"/>') for k, s in enumerate(raw.SCANS)],
        head=GROUPED,
    ),
    "agilent": raw.data_ms(),
}


@pytest.mark.parametrize("layout", SAME_SCANS)
def test_every_layout_gives_the_same_chromatograms(read, layout):
    run = read(SAME_SCANS[layout])
    assert run.signals == ("scan",)
    assert run.chromatogram().time_min == pytest.approx(raw.MINUTES)
    assert run.chromatogram().intensity.tolist() == raw.TOTALS
    assert run.chromatogram(178).intensity.tolist() == raw.AT_178  # from 177.7 up to, and without, 178.7


SCAN = st.lists(st.tuples(st.integers(200, 12000), st.integers(1, 16000)), max_size=8)


@given(st.lists(SCAN, min_size=1, max_size=9).filter(any), st.sampled_from([raw.andi_ms, raw.mzml_scans, raw.data_ms]))
def test_any_scans_come_back_as_written(tmp_path_factory, points, write):
    scans = [(60.0 + k, [mz / 20 for mz, _ in scan], [value for _, value in scan]) for k, scan in enumerate(points)]
    path = tmp_path_factory.getbasetemp() / "written"
    path.write_bytes(write(scans))
    assert gcquant.read(path).chromatogram().intensity.tolist() == [sum(values) for _, _, values in scans]


def test_names_and_times_are_read(read):
    labels = {"experiment_title": "土壤 1".encode("gbk"), "experiment_date_time_stamp": "20240506070809+0800"}
    run = read(raw.andi_ms(attributes=labels))
    assert (run.sample_name, run.acquired) == ("土壤 1", datetime(2024, 5, 6, 7, 8, 9, 0, timezone(timedelta(hours=8))))
    assert read(raw.data_ms()).acquired == datetime(2021, 5, 20, 18, 14)
    in_gbk = raw.mzml([raw.spectrum(0, raw.SCANS[0])], head='<sample id="s" name="土壤"/>', encoding="gbk")
    assert read(in_gbk).sample_name == "土壤"
    assert header_time("1 Jan 20 12:05 am") == datetime(2020, 1, 1, 0, 5)
    assert header_time("05/06/2021 18:14:00") is None  # May or June
    assert header_time("999999999999 May 21 6:14 pm") is None


@pytest.mark.parametrize(("unit", "last_min"), [("Minutes", 1.5), ("time in seconds", 0.025), ("", 0.025)])
def test_a_channel_s_retention_unit_is_followed(read, unit, last_min):
    assert read(raw.andi_channel([1, 2, 3, 4], retention_unit=unit)).chromatogram().time_min[-1] == last_min


SIM_SCANS = [(60.0 + k, [128.0, 136.0] if k < 30 else [178.0, 188.0], [5.0 + k, 7.0]) for k in range(60)]


def test_sim_marked_as_a_scan_is_sim_and_an_unmonitored_ion_is_absent_not_zero(read):
    run = read(raw.andi_ms(SIM_SCANS, {"test_scan_function": "Mass Scan"}))
    assert run.signals == ("sim",)
    assert run.chromatogram(178).intensity.tolist() == list(range(35, 65))
    with pytest.raises(gcquant.GcquantError, match="m/z 202 was not monitored"):
        run.chromatogram(202)


def test_a_scan_with_few_ions_is_still_a_scan():
    assert gcquant.read(TESTDATA / "scan.cdf").signals == ("scan",)


@pytest.mark.parametrize("marked", [False, True])
def test_interleaved_scan_and_sim_are_parted(read, marked):
    full = [
        (seconds + 0.5, [50.0 + k % 7, 70.0 + k % 3, 178.0], [1.0, 2.0, 1000.0])
        for k, (seconds, *_) in enumerate(SIM_SCANS)
    ]
    mixed = [scan for pair in zip(SIM_SCANS, full, strict=True) for scan in pair]
    kinds = [raw.term(1000582), ""]
    run = read(
        raw.mzml([raw.spectrum(k, s, kind=kinds[k % 2]) for k, s in enumerate(mixed)]) if marked else raw.andi_ms(mixed)
    )
    assert run.chromatogram(178).intensity.tolist() == [1000] * 60
    assert run.chromatogram(178, "sim").intensity.tolist() == list(range(35, 65))


@pytest.mark.parametrize("lag_min", [0.0, 0.003, 0.007, -0.004])
def test_sim_stored_as_chromatograms_is_read(read, lag_min):
    times, values = 5 + np.arange(30) / 100, np.arange(30.0)
    ions = [
        raw.chromatogram("TIC", times, values, kind=1000235),
        raw.chromatogram("SIM SIC 178.1", times, values, mz=178.1),
        raw.chromatogram("- SIM SIC 179.1", times + lag_min, 2 * values),
        raw.chromatogram("late", 60 * (times + 1), 3 * values, "s", mz=202),
    ]
    run = read(raw.mzml(chromatograms=ions))
    assert run.signals == ("sim",)
    assert run.chromatogram(179).intensity.tolist() == (2 * values).tolist()
    assert run.chromatogram(202).time_min == pytest.approx(times + 1)


def test_a_chromatogram_in_minutes_beside_spectra_in_seconds(read):
    spectra = [raw.spectrum(k, scan) for k, scan in enumerate(raw.SCANS)]
    run = read(raw.mzml(spectra, [raw.chromatogram("FID1A", [1.0, 1.5], [3, 4], kind=1000235)]))
    assert run.chromatogram().time_min == pytest.approx(raw.MINUTES)
    assert run.chromatogram(signal="fid1a").time_min.tolist() == [1.0, 1.5]


def openms_file(path, zlib=True, numpress=None):
    """Random spectra as pyOpenMS writes them, and as it reads them back."""
    rng, written, back = np.random.default_rng(3), pyopenms.MSExperiment(), pyopenms.MSExperiment()
    for k, count in enumerate((40, 1, 2, 3, 0, 300, 17)):
        spectrum = pyopenms.MSSpectrum()
        spectrum.setRT(60.0 + k)
        spectrum.set_peaks((np.sort(rng.uniform(40, 500, count)), rng.integers(0, 10**6, count).astype(float)))
        written.addSpectrum(spectrum)
    file = pyopenms.MzXMLFile() if path.suffix == ".mzXML" else pyopenms.MzMLFile()
    options = file.getOptions()
    options.setCompression(zlib)
    for setter, kind in (("MassTime", "LINEAR"), ("Intensity", numpress)) if numpress else ():
        config = pyopenms.NumpressConfig()
        config.np_compression = getattr(pyopenms.MSNumpressCoder.NumpressCompression, kind)
        config.estimate_fixed_point, config.numpressErrorTolerance = True, 0.0
        getattr(options, f"setNumpressConfiguration{setter}")(config)
    file.setOptions(options)
    file.store(str(path), written)
    file.load(str(path), back)
    return [np.concatenate([spectrum.get_peaks()[k] for spectrum in back]) for k in (0, 1)]


@pytest.mark.parametrize("zlib", [False, True])
def test_the_fast_path_the_general_reader_and_pyopenms_give_identical_arrays(tmp_path, zlib):
    mz, intensity = openms_file(tmp_path / "a.mzML", zlib)
    data = (tmp_path / "a.mzML").read_bytes()
    assert split_spectra(data) is not None
    for fast in (True, False):
        spectra = read_mzml(data, fast).signals["scan"]
        assert np.array_equal(spectra.mz, mz) and np.array_equal(spectra.intensity, intensity)


@pytest.mark.parametrize("zlib", [False, True])
@pytest.mark.parametrize("kind", ["PIC", "SLOF"])
def test_numpress_is_handed_over_and_decoded_as_pyopenms_does(tmp_path, zlib, kind):
    mz, intensity = openms_file(tmp_path / "a.mzML", zlib, kind)
    data = (tmp_path / "a.mzML").read_bytes()
    assert b"Numpress" in data and split_spectra(data) is None
    spectra = read_mzml(data).signals["scan"]
    assert spectra.mz == pytest.approx(mz, rel=1e-12) and spectra.intensity == pytest.approx(intensity, rel=1e-6)


def test_mzxml_needs_pyopenms_and_says_so(tmp_path, monkeypatch):
    _, intensity = openms_file(tmp_path / "a.mzXML", zlib=False)
    assert gcquant.read(tmp_path / "a.mzXML").chromatogram().intensity.sum() == intensity.sum(dtype=float)
    monkeypatch.setitem(sys.modules, "pyopenms", None)
    with pytest.raises(gcquant.GcquantError, match="openms extra"):
        gcquant.read(tmp_path / "a.mzXML")


def test_netcdf4_needs_its_extra_and_says_so(tmp_path, monkeypatch):
    h5netcdf = pytest.importorskip("h5netcdf", reason="the netcdf4 extra is not installed")
    with h5netcdf.File(tmp_path / "a.cdf", "w") as file:
        for name, (code, values) in raw.andi_variables().items():
            file.dimensions[f"{name}_length"] = len(values)
            file.create_variable(name, (f"{name}_length",), data=np.array(values, code))
    assert gcquant.read(tmp_path / "a.cdf").chromatogram(178).intensity.tolist() == raw.AT_178
    monkeypatch.setitem(sys.modules, "h5netcdf", None)
    with pytest.raises(gcquant.GcquantError, match="netcdf4 extra"):
        gcquant.read(tmp_path / "a.cdf")


def test_a_netcdf_attribute_may_share_its_name_with_one_of_scipys(tmp_path):
    data = raw.netcdf({"ordinate_values": ("f", [5, 6, 7]), "actual_sampling_interval": ("f", 1)}, {"mxde": "split"})
    (tmp_path / "a.cdf").write_bytes(data.replace(b"mxde", b"mode"))
    assert gcquant.read(tmp_path / "a.cdf").chromatogram().intensity.tolist() == [5, 6, 7]


def test_netcdf_variables_that_all_claim_the_same_bytes_are_refused_before_they_fill_memory(tmp_path):
    count, points = 50, 1000
    header = b"CDF\1" + struct.pack(">4i4si", 0, 10, 1, 1, b"n", points) + bytes(8) + struct.pack(">2i", 11, count)
    start = len(header) + 36 * count
    for k in range(count):
        header += struct.pack(">i4s2i8x3i", 4, b"v%03d" % k, 1, 0, 5, 4 * points, start)
    (tmp_path / "a.cdf").write_bytes(header + bytes(4 * points))
    with pytest.raises(gcquant.GcquantError, match="netCDF header is damaged"):
        gcquant.read(tmp_path / "a.cdf")


CHANNEL = [1000 + k * k for k in range(60)] + [2_000_000_000, 5, -70_000, 6]


@pytest.mark.parametrize("version", [8, 30, 81, 130, 179, 181])
def test_each_version_of_an_agilent_channel(read, version):
    trace = read(raw.agilent_ch(version, CHANNEL), "FID1A.ch").chromatogram(signal="FID1A")
    assert trace.intensity.tolist() == [value / 2 for value in CHANNEL]
    assert trace.time_min == pytest.approx(np.linspace(0, 1, len(CHANNEL)))


@pytest.mark.parametrize("name", ["FID1A.ch", "TCD4B.ch"])
def test_channels_agree_with_rainbow(name):
    theirs = chemstation.parse_ch(str(TESTDATA / "run.D" / name)).data[:, 0]
    assert gcquant.read(TESTDATA / "run.D").chromatogram(signal=name[:-3]).intensity.tolist() == theirs.tolist()


def test_agilent_intensities_carry_powers_of_eight(read):
    values = [16383.0, 16384.0, 16383.0 * 64, 16383.0 * 512]
    scans = [(60.0 + k, [178.0], [value]) for k, value in enumerate(values)]
    assert read(raw.data_ms(scans)).chromatogram(178).intensity.tolist() == values


def test_one_damaged_signal_does_not_spoil_a_folder_s_others(tmp_path):
    (tmp_path / "data.ms").write_bytes(raw.data_ms())
    (tmp_path / "FID1A.CH").write_bytes(raw.agilent_ch(179, CHANNEL)[:-3])
    run = gcquant.read(tmp_path)
    assert run.chromatogram().intensity.tolist() == raw.TOTALS
    with pytest.raises(gcquant.GcquantError, match=r"FID1A\.CH: it is cut short"):
        run.chromatogram(signal="FID1A")


@pytest.mark.parametrize(
    ("name", "start", "named"),
    [
        ("a.qgd", b"\xd0\xcf\x11\xe0", "Shimadzu.*export it as ANDI"),
        ("a.gcd", b"\xd0\xcf\x11\xe0", "Shimadzu.*export it as ANDI"),
        ("a.cdf", b"\x01\xa1F\0i\0n\0n\0", "Thermo.*msconvert"),
        ("a.cdf", b"PK\x03\x04", "ZIP archive"),
    ],
)
def test_a_foreign_format_is_named_with_how_to_export_it(read, name, start, named):
    with pytest.raises(gcquant.GcquantError, match=f"{name}: .*{named}"):
        read(start + bytes(100), name)


def test_masshunter_without_data_ms_is_named(tmp_path):
    (tmp_path / "a.D" / "AcqData").mkdir(parents=True)
    with pytest.raises(gcquant.GcquantError, match=r"MassHunter.*Translator"):
        gcquant.read(tmp_path / "a.D")


def test_a_large_netcdf_file_is_read_whole_or_refused(read):
    times, values = np.arange(300_000) / 6000, np.arange(300_000.0)  # over a megabyte, which is read without a copy
    data = andi_bytes(Channel(time_min=times, intensity=values), "large", None)
    assert np.array_equal(read(data).chromatogram().intensity, values)
    with pytest.raises(gcquant.GcquantError, match="cut short"):
        read(data[:-100])


def test_a_run_can_be_pickled_with_its_checksum(read):
    data = raw.mzml_scans()
    run = pickle.loads(pickle.dumps(read(data)))
    assert sha256_of(run, "scan") == hashlib.sha256(data).hexdigest()
