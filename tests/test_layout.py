import ast
import tomllib

import pytest

from support import ROOT

LAYERS = ["model", "hdl", "boards", "sim", "teach", "cli"]


def imports(folder):
    for file in (ROOT / folder).rglob("*.py"):
        package = ["fecgen", *file.relative_to(ROOT).parts[:-1]]
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) + 1 - node.level] if node.level else []
                module = node.module.split(".") if node.module else []
                yield from ((file, [*base, *module, alias.name]) for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_imports_only_from_those_above_it(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    assert [(file, name) for file, name in imports(layer) if name[0] == "fecgen" and name[1] not in allowed] == []


def test_the_model_knows_no_hardware():
    assert [name for _, name in imports("model") if name[0] in ("amaranth", "cocotb")] == []


def test_the_oracles_are_for_tests_only():
    oracles = {"galois", "reedsolo", "bchlib", "crccheck", "zlib", "komm"}
    assert [(file, name) for layer in LAYERS for file, name in imports(layer) if name[0] in oracles] == []


def test_every_package_is_shipped():
    shipped = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = [init.parent.relative_to(ROOT) for layer in LAYERS for init in (ROOT / layer).rglob("__init__.py")]
    assert sorted(shipped) == sorted(".".join(["fecgen", *folder.parts]) for folder in folders)
