import ast
import re

import pytest

import greenroute
from cases import ROOT

MAY_IMPORT = {
    "problem": set(),
    "formats": {"problem"},
    "model": {"problem"},
    "heuristic": {"problem"},
    "validation": {"problem", "formats", "model", "heuristic"},
}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_point_one_way(package):
    nodes = [
        node for path in (ROOT / package).rglob("*.py") for node in ast.walk(ast.parse(path.read_text()))
    ]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    imported = {
        module.partition(".")[2].split(".")[0] for module in modules if module.startswith("greenroute")
    }
    assert package in imported
    assert imported <= MAY_IMPORT[package] | {package}


def test_every_public_name_is_there_and_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    for name in greenroute.__all__:
        assert getattr(greenroute, name).__name__ == name
        assert f"`{name}" in manual


def test_the_python_examples_of_the_manual_run(tmp_path, monkeypatch, capsys):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    for page in ("README.md", "docs/python.md"):
        for code in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL):
            exec(code, {})
            assert capsys.readouterr().out
