"""MSP files as programs write them, the cached index, and the scores."""

import json
import os
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from pytest import approx

import gcquant
from engine import limits
from engine.errors import GcquantError
from engine.library import open_library as opening
from engine.library.library import best_matches, library_of
from engine.library.read_msp import read_msp
from engine.library.retention_index import read_ladder
from engine.terms.columns import Polarity
from ions.spectra.search import Query, matches

BARS = [(51, 25), (77, 50), (105, 100), (136, 40)]
LAYOUTS = {
    "NIST": "Name: {}\nSynon: x\nFormula: C8H8O2\nCAS#: 93-58-3;  NIST#: 1\nRetention_index: SemiStdNP=1094/3/80\n"
    "Num Peaks: 4\n 51 250; 77 500;\n105 1000; 136 400;\n",
    "AMDIS": "NAME:{}\nFORM:C8H8O2\nCASNO:93583\nRI:1094.0\nNUM PEAKS:4\n( 51 25) ( 77 50) (105 100)\n(136 40)\n",
    "MS-DIAL": "NAME: {}\nRETENTIONINDEX: 1094\nFORMULA: C8H8O2\nCAS: 93-58-3\nNum Peaks: 5\n"
    '51.02\t25\t"C4H3+ 2"\n77.04\t50\n105.03\t60\n105.07\t40\n136.05\t4e1\n',
    "MassBank": 'Name: {}\nFormula: C8H8O2\nComments: "cas=93-58-3" "RI=1094"\nNum Peaks: 4\n'
    "136:40 105:100 77:50 51:25",
    "Golm": "Name: {}\nSynon: RI: 1094,0\nSynon: RI VAR5 ALK: TRUE\nSynon: METB CAS: 65-85-0\nFormula: C8H8O2\n"
    "CAS#: 93-58-3\nNum Peaks: 4\n51 25; 77 50; 105 100; 136 40;\n",
    "MoNA": 'Name: {}\nFormula: C8H8O2\nComments: "retention time=459.5 sec" "retention index=1094.0" "cas=93-58-3"\n'
    "Num Peaks: 4\n51 25\n77 50\n105 100\n136 40\n",
    "fields after the count": "Name: {}\nNum Peaks: 4\nSMILES: COC(=O)c1ccccc1\nFormula: C8H8O2\n51 25\n77 50\n"
    "105 100\n136 40\nCAS#: 93-58-3\nRI: 1,094\n",
    "no count": "Name: {}\nFormula: C8H8O2\nCAS#: 93-58-3\nRI: 1094\n51,0 2,5\n77,0 5\n105,0 10\n136,0 4\n",
    "name last": "CAS#: 93-58-3\nFormula: C8H8O2\nRI: 1094\nCOMPOUND_NAME: {}\n51 25; 77 50;\n105 100; 136 40",
    "commas": "Name: {}\nFormula: C8H8O2\nCAS#: 93-58-3\nRI: 1094\nNum Peaks: 4\n51,0 2,5\n77,0 5\n105,0 10\n136,0 4\n",
}


def parsed(text, size=1 << 20):
    data = text.encode() if isinstance(text, str) else text
    return library_of(read_msp(data[at : at + size] for at in range(0, len(data), size)))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("encoding", "name"),
    [*((one, "苯甲酸甲酯") for one in ("utf-8", "utf-8-sig", "utf-16", "gbk")), ("cp1252", "Benzoesäuremethylester")],
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_every_layout_and_encoding_gives_the_same_entry(layout, encoding, name, end):
    text = "\n".join([LAYOUTS[layout].format(name)] * 3).replace("\n", end)
    library = parsed(text.encode(encoding), 62)
    assert (library.skipped, library.indices_on(Polarity.SEMI_NONPOLAR).tolist()) == (0, [1094] * 3)
    assert library.fields(2)[:3] == [name, "93-58-3", "C8H8O2"] and library.entries_of(["93-58-3"]).tolist() == [
        0,
        1,
        2,
    ]
    assert np.array(library.index.bars(2)) == approx(np.array(BARS), rel=1e-4)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ("Num Peaks: 3\n51 1\n52 2", "states 3 peaks and holds 2"),
        ("Num Peaks: 1\n51 x", "not pairs"),
        ("Num Peaks: 1\n51 nan", "impossible"),
        ("Num Peaks: 1\n99999 1", "impossible"),
        ("Num Peaks: 0", "no peaks"),
        ("Formula: C", "no peaks"),
        ("51 1 52\n53 1 54 2", "not pairs"),
    ],
)
def test_a_bad_entry_is_named_and_its_neighbours_are_kept(tmp_path, bad, cause):
    (path := tmp_path / "a.msp").write_text("\n".join((LAYOUTS["NIST"], f"Name: Broken\n{bad}\n", LAYOUTS["NIST"])))
    (message,) = opening.skipped_entries([path])
    assert "a.msp: entry 2 (Broken)" in message and cause in message and len(opening.open_library(path).ri) == 2


def test_what_is_no_library_or_too_large_is_refused(tmp_path, monkeypatch):
    (path := tmp_path / "a.msp").write_bytes(bytes(range(256)) * 50)
    with pytest.raises(gcquant.GcquantError, match=r"a\.msp: it holds no spectrum"):
        opening.open_library(path)
    monkeypatch.setattr(limits, "LIBRARY_BYTES", 100)
    with pytest.raises(gcquant.GcquantError, match=r"a\.msp: it is larger than 100 bytes"):
        opening.open_library(path)


def test_the_index_is_cached_and_made_again_if_stale_or_damaged(tmp_path, monkeypatch):
    def name():
        opening._opened.cache_clear()
        return opening.open_library(path).fields(0)[0]

    monkeypatch.setenv("GCQUANT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(opening, "CACHED_FROM_BYTES", 0)
    (path := tmp_path / "a.msp").write_text(LAYOUTS["NIST"].format("one"))
    assert name() == "one"
    with monkeypatch.context() as patch:
        patch.setattr(opening, "read_msp", None)
        assert name() == "one"
    (cache,) = (tmp_path / "cache").iterdir()
    cache.write_bytes(cache.read_bytes().replace(b"one\t", b"two\t"))
    assert name() == "one"
    stamp = path.stat().st_mtime_ns
    path.write_text(LAYOUTS["NIST"].format("six"))
    os.utime(path, ns=(stamp, stamp))
    assert name() == "six"


def test_matches_by_hand():
    library = parsed("Name: a\nRI: 1000\nNum Peaks: 3\n40 100\n100 100\n400 25\n")

    def score(bars, masses=(50, 500), floor_pct=0.0, ri=None):
        (hit,) = best_matches([library], Query(bars, masses, floor_pct), 3, ri)
        return hit.forward, hit.reverse

    same = (100, 100.0), (400, 25.0)  # each has the weight 100
    assert score(same) == (1000, 1000)
    assert score((*same, (200, 50.0))) == (667, 1000)  # 2² ÷ (3 × 2), and the stranger ignored
    assert score(same[:1]) == (500, 500)
    assert score(same[:1], (50, 300)) == (1000, 1000)  # 400 was not scanned
    assert score(same[:1], floor_pct=30) == (800, 800)  # 400 was too small to see: 1 ÷ 1.25
    assert [score(same, ri=ri)[0] for ri in (1015, 1050, 2000)] == [1000, 940, 800]


MATCHMS = """
import json, sys
import numpy as np
from matchms import Spectrum
from matchms.similarity import CosineGreedy

entries, queries = (
    [Spectrum(*np.array(bars, float).T.copy(), metadata_harmonization=False) for bars in spectra]
    for spectra in json.load(sys.stdin)
)
cosine = CosineGreedy(tolerance=0.1, mz_power=0.5, intensity_power=0.5, noise_cutoff=0.0, remove_precursor=False)
cosines = cosine.matrix(entries, queries, progress_bar=False)
print(json.dumps((1000 * cosines.to_array("score").T ** 2).tolist()))
"""


def matchms_scores(entries, queries):
    """In a process of its own with numba off, as merely importing matchms would compile for half a minute."""
    ran = subprocess.run(
        [sys.executable, "-c", MATCHMS],
        input=json.dumps([entries, queries]),
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return json.loads(ran.stdout.splitlines()[-1])


@pytest.mark.skipif(not find_spec("matchms"), reason="needs matchms, which .ci/lowest and .ci/windows leave out")
def test_the_cosine_is_that_of_matchms_and_the_pre_search_keeps_the_best(data):
    library = opening.open_library(data / "library" / "massbank-ei.msp")
    entries = [library.index.bars(k) for k in range(1000)]
    # From m/z 50 every entry counts alike, so that the match is the plain cosine.
    queries = [Query(tuple(bar for bar in entries[k] if bar[0] >= 50)) for k in (3, 500, 900)]
    for query, theirs in zip(queries, matchms_scores(entries, [query.bars for query in queries]), strict=True):
        assert matches(library.index, query, np.arange(1000))[1][0] == approx(theirs, abs=1e-6)
        in_full = matches(library.index, query, np.arange(len(library.ri)))[1][0]
        assert np.sort(matches(library.index, query)[1][0])[-3:] == approx(np.sort(in_full)[-3:])


PEAKS = "Num Peaks: 2\n51 1\n77 2\n"
NONE = float("nan")


@pytest.mark.parametrize(
    ("fields", "nonpolar_semi_polar"),
    [
        ("Retention_index: SemiStdNP=1094/3/80 StdNP=1072/5/9 StdPolar=1612/16/40", [1072, 1094, 1612]),
        ("RI: 0\nCOMMENTS: SemiStdNP=1094 StdPolar=1612/14/2 ; NIST MS# 1", [NONE, 1094, 1612]),
        ("RI: 1094\nComments: SemiStdNP=1094", [NONE, 1094, NONE]),
        ("RI: 1612", [1612, 1612, 1612]),
        ('Comments: "column=DB-WAX 30 m" "retention index=1612.5"', [NONE, NONE, 1612.5]),
        ("RI: 1150\nColumn: 极性柱", [NONE, NONE, 1150]),
        ("RI: 1150\nColumn: 非极性柱", [1150, 1150, NONE]),
        ("RI: 1150\nColumn: 弱极性柱", [NONE, 1150, NONE]),
        ("RI: 1150\nColumn: mid-polar", [NONE, NONE, NONE]),
        ("RI: 1011,21\nRI VAR5 ALK: TRUE", [NONE, 1011.21, NONE]),
        ("Synon: RI: 1211\nSynon: RI MDN35 ALK: TRUE", [NONE] * 3),
        ("Comments: NIST MS# 1, Seq# M1 |RI:1094|", [1094, 1094, NONE]),
        ("Synon: RI: 223090", [NONE] * 3),
        ("RI:\nRT:5.610\nComments: n=12 spectra", [NONE] * 3),
    ],
)
def test_an_index_counts_on_its_own_kind_of_column(fields, nonpolar_semi_polar):
    library = parsed(f"Name: a\n{fields}\n{PEAKS}")
    assert [library.indices_on(column)[0] for column in Polarity] == approx(nonpolar_semi_polar, nan_ok=True)


@pytest.mark.parametrize(
    ("written", "cas"),
    [("25030407-N1001", ""), ("93583-N1002", ""), ("93-58-4", ""), ("0", ""), ("000093-58-3", "93-58-3")],
)
def test_only_a_number_with_the_right_check_digit_is_a_cas_number(written, cas):
    assert parsed(f"Name: a\nCASNO:{written}\n{PEAKS}").fields(0)[1] == cas


def test_fields_stay_with_their_own_entry():
    text = f"Name: a\n{PEAKS}CAS#: 91-20-3\n\nFormula: B\nName: b\n{PEAKS}\nFormula: C\n{PEAKS}\nName: d\n{PEAKS}"
    library = parsed(text)
    assert [library.fields(k)[:3] for k in range(3)] == [["a", "91-20-3", ""], ["b", "", "B"], ["d", "", ""]]
    assert [(number, cause) for number, _, cause in library.faults] == [(3, "it has no name")]


def test_stereoisomers_are_two_compounds_and_replicates_one():
    entries = [
        ("geraniol", "106-24-1", "JXMROGBW"),
        ("dimethyloctadienol", "", "UHFFFAOY"),
        ("nerol", "106-25-2", "YFHOEESV"),
        ("lemonol", "106-24-1", "JXMROGBW"),
        ("cis-geraniol", "", "YFHOEESV"),
    ]
    text = "".join(f"Name: {a}\nCAS#: {b}\nInChIKey: GLZPCOQZEFWAFX-{c}SA-N\n{PEAKS}\n" for a, b, c in entries)
    hits = best_matches([parsed(text)], Query(((51, 50.0), (77, 100.0))), 5)
    assert [hit.name for hit in hits] == ["geraniol", "nerol"]


JCAMP = (
    "##TITLE=all\n##DATA TYPE=LINK\n##BLOCKS=3\n"
    "##TITLE=Benzoic acid, methyl ester\n##JCAMP-DX=4.24\n##DATA TYPE=MASS SPECTRUM\n##CAS REGISTRY NO=93-58-3\n"
    "##MOLFORM=C8 H8 O2\n##NPOINTS=4\n##PEAK TABLE=(XY..XY)\n51,2500 77,5000 $$ phenyl\n105,10000 136,4000\n##END=\n"
    "##TITLE=Library entry 2\n##DATA TYPE=Mass Spectrum\n##CAS NAME=methyl benzoate\n##$RETENTION INDEX=1094\n"
    "##XFACTOR=0.1\n##XYDATA=(XY..XY)\n  510   25\n  770   50\n 1050  100\n 1360   40\n"
    "##TITLE=its infrared\n##DATA TYPE=INFRARED SPECTRUM\n##XYDATA=(X++(Y..Y))\n400 1 2 3\n##END=\n##END=\n"
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_jcamp_dx(tmp_path, encoding):
    (path := tmp_path / "a.jdx").write_text(JCAMP, encoding, newline="\r\n")
    library = opening.open_library(path)
    assert library.fields(0)[:3] == ["Benzoic acid, methyl ester", "93-58-3", "C8H8O2"]
    assert (library.fields(1)[0], library.indices_on(Polarity.POLAR)[1]) == ("methyl benzoate", 1094)
    assert np.array([library.index.bars(0), library.index.bars(1)]) == approx(np.array([BARS, BARS]), rel=1e-4)
    assert opening.skipped_entries([path]) == ("a.jdx: entry 3 (its infrared) is skipped: it is not a mass spectrum.",)


def test_ms_dial_s_num_is_the_carbons_unless_it_counts_rows(tmp_path):
    path = tmp_path / "alkanes.txt"
    for text in ("Num\tRT(min)\n9\t4.5\n10\t5.5\n", "Num,Carbons,RT(min)\n1,9,4.5\n2,10,5.5\n"):
        path.write_text(text)
        assert read_ladder(path) == [(4.5, 9), (5.5, 10)]
    path.write_text("Num\tRT(min)\n1\t4.5\n2\t5.5\n")
    with pytest.raises(GcquantError, match="carbons"):
        read_ladder(path)
