"""The docs name everything that users meet, and their examples work."""

import re
import tomllib
from dataclasses import fields

import pytest
from typer.main import get_command

import gcquant
from engine.cli.app import app
from engine.methods import schema
from engine.reports.excel import record
from engine.sheet.vocabulary import COLUMNS
from engine.terms.wording import FLAGS
from tests.helpers import METHODS, ROOT

PAGES = [*ROOT.glob("README*.md"), *(ROOT / "docs").glob("*.md")]


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def in_code(name):
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"```.*?```|`[^`]+`|\n    [^\n]+", page(name), re.DOTALL))))


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def clauses(table):
    for key, value in table.items():
        if isinstance(value, dict):
            yield from clauses(value)
        elif key.endswith("clause"):
            yield from re.findall(r"(?<![(\d])\d+(?:\.\d+)+", value)


def test_every_key_of_a_method_is_in_the_reference():
    sections = [one for one in vars(schema).values() if isinstance(one, type) and issubclass(one, schema.Section)]
    keys = {field.alias or key for section in sections for key, field in section.model_fields.items()}
    assert len(keys) > 80
    assert keys - in_code("methods.md") == set()


@pytest.mark.parametrize("method", METHODS)
def test_every_clause_of_a_standard_is_in_the_reference(method):
    section = next(part for part in page("standards.md").split("\n## ") if part.startswith(f"`{method}`"))
    cited = set(clauses(tomllib.loads((ROOT / "engine" / "methods" / f"{method}.toml").read_text("utf-8"))))
    assert cited and cited - set(re.findall(r"\d+(?:\.\d+)+", section)) == set()


def test_every_column_and_flag_is_named():
    columns = {field.name for kind in (gcquant.Result, gcquant.Calibration, gcquant.Check) for field in fields(kind)}
    flags = {flag for flag in FLAGS if not flag.endswith(("_failed", "_warning"))}
    assert (columns | flags) - in_code("outputs.md") == set()
    assert COLUMNS.keys() - in_code("guide.md") == set()


def test_every_placeholder_of_the_record_is_named():
    names = {*record.VALUES, *record.COLUMNS, *(column for columns in record.COLUMNS.values() for column in columns)}
    assert names - in_code("record.md") == set()


def test_every_command_and_option_is_named():
    commands = get_command(app).commands
    options = {opt for command in commands.values() for one in command.params for opt in one.opts if opt[0] == "-"}
    assert (commands.keys() | options) - in_code("guide.md") == set()


def test_the_python_example_runs_and_every_public_name_is_described(phthalates, tmp_path, monkeypatch):
    phthalates.copy(tmp_path / "sequence")
    monkeypatch.chdir(tmp_path)
    exec(blocks("python.md", "python")[0], {})
    assert (tmp_path / "out" / "report.html").exists()
    assert set(gcquant.__all__) - in_code("python.md") == set()


def test_the_example_methods_load(tmp_path):
    counts = []
    for text in blocks("methods.md", "toml"):
        (tmp_path / "own.toml").write_text(text, "utf-8")
        counts.append(len(gcquant.load_method(tmp_path / "own.toml").compounds))
    assert counts == [2, len(gcquant.load_method("hj805").compounds)]


def anchors(path):
    headings = re.findall(r"^#+ (.+)", path.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
        target = path.parent / (name or path.name)
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
