import pytest

from engine.methods.load import method_table, parse_method
from engine.methods.targets import targets_of
from gcquant import GcquantError, load_method
from tests.helpers import METHODS, cli, method_file

OWN = """name = "脂肪酸"
amount_unit = "µg/ml"
[[compound]]
id = "C16-d31"
role = "internal_standard"
quant_ion = 77
amount = 20
[[compound]]
id = "c16"
quant_ion = 74
internal_standard = "c16-d31"
"""


@pytest.mark.parametrize("id_", METHODS)
def test_every_compound_has_both_names_and_a_cas_number_whose_check_digit_holds(id_):
    for compound in load_method(id_).compounds:
        assert compound.name and compound.name_zh
        for cas in (compound.cas, *compound.cas_aliases):
            *digits, check = map(int, cas.replace("-", ""))
            assert sum(digit * (len(digits) - k) for k, digit in enumerate(digits)) % 10 == check, cas


def test_the_methods_have_the_targets_that_their_titles_count():
    counts = [sum(compound.role == "target" for compound in load_method(id_).compounds) for id_ in METHODS]
    assert counts == [16, 6, 21, 16, 6]


def test_drafts_are_called_drafts():
    lines = {line.split()[0]: line for line in cli("methods").out.splitlines()}
    assert {id_ for id_, line in lines.items() if "(draft)" in line} == {"dzt-halocarbons", "hj869-draft"}


@pytest.mark.parametrize("id_", METHODS)
def test_an_exported_method_is_the_same_method_and_is_never_overwritten(tmp_path, id_):
    assert [cli("methods", "export", id_, tmp_path / "m.toml").status for _ in range(2)] == [0, 2]
    assert load_method(tmp_path / "m.toml") == load_method(id_) == parse_method(method_table(load_method(id_)), "")
    assert cli("methods", "check", tmp_path / "m.toml").status == 0
    assert load_method(id_).compounds[-1].cas in cli("methods", "show", id_).out


def test_extends_changes_a_few_keys_and_merges_compounds_by_id(tmp_path):
    text = """[calibration]
rsd_max_pct = 15
[integration]
skim = false
[[compound]]
id = "pyrene"
mdl = 0.050
integration = { tail_end = 0.01 }
[[compound]]
id = "naphthalene"
remove = true
[[compound]]
id = "benzo-e-pyrene"
after = "benzo-k-fluoranthene"
quant_ion = 252
"""
    method = parse_method(method_table(load_method(method_file(tmp_path, text, "hj805"))), "")
    compounds, ids = {c.id: c for c in method.compounds}, [c.id for c in method.compounds]
    assert (method.calibration.rsd_max_pct, method.calibration.min_levels) == (15, 5)
    assert (str(compounds["pyrene"].mdl), compounds["pyrene"].quant_ion) == ("0.050", 202)
    assert "naphthalene" not in ids and ids.index("benzo-e-pyrene") == ids.index("benzo-a-pyrene") - 1
    integration = targets_of(method)[ids.index("pyrene")].integration
    assert (integration.tail_end, integration.skim) == (0.01, False)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb18030"])
def test_a_method_saved_by_notepad_is_the_same_method(tmp_path, encoding):
    text = OWN.replace("µ", "μ")
    plain = load_method(method_file(tmp_path, text))
    (tmp_path / "saved.toml").write_bytes(f"format = 1\n{text}".replace("\n", "\r\n").encode(encoding))
    assert load_method(tmp_path / "saved.toml") == plain


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OWN + "qualifers = [87]", "compound c16, qualifers: unknown key. Did you mean qualifiers?"),
        (OWN + "[qc.blank]\nevry = 20", "qc.blank.evry: unknown key. Did you mean every?"),
        (OWN + "rt_min = -1", "compound c16, rt_min: it should be greater than 0"),
        (OWN + "rt_min = nan", "rt_min"),
        (OWN + 'cas = "57-10-4"', "check digit"),
        (
            OWN.replace('= "c16-d31"', '= "c16-d3"'),
            "c16-d3 is not an internal standard of this method. Did you mean c16-d31?",
        ),
        (OWN.replace("amount = 20\n", ""), "amount: an internal standard needs"),
        (OWN.replace("quant_ion = 74\n", ""), "quant_ion: an MS method needs it"),
        (OWN.replace("C16-d31", "c16"), "listed twice"),
        (OWN + "[qc.ccv]\nrecovery_pct = [120, 80]", "the low limit must come first"),
        (OWN + '[result]\nformula = "extract"\nunit = "mg/kg"', "mass_g: the extract formula needs a default"),
        ('extends = "method.toml"', "extends itself"),
        ('extends = "hj850"', "no such method"),
        ("name = ", "not valid TOML"),
    ],
)
def test_a_bad_method_names_the_file_the_key_and_the_cause(tmp_path, text, message):
    with pytest.raises(GcquantError) as raised:
        load_method(method_file(tmp_path, text))
    assert str(raised.value).startswith("method.toml") and message in str(raised.value)


def test_a_newer_format_is_refused_as_such(tmp_path):
    (tmp_path / "m.toml").write_text("format = 2\n" + OWN, "utf-8")
    with pytest.raises(GcquantError, match="newer gcquant"):
        load_method(tmp_path / "m.toml")
