import ast
import re
import tomllib
from functools import cache
from graphlib import TopologicalSorter

import pytest

from fecgen import model
from support import ROOT

LAYERS = ["model", "formats", "hdl", "boards", "sim", "teach", "cli"]
#: Public names that forward to code in a later layer, which they import when they are used.
FORWARDED = {
    ("model/__init__.py", "formats"),
    ("model/__init__.py", "formats.transcode"),
    ("hdl/frame_cores.py", "sim.stimuli.families.frame_corners"),
}


@cache
def nodes(file):
    """Those that these tests look at. Parsing the source again for each would take most of their time."""
    kinds = ast.Import | ast.ImportFrom | ast.Compare | ast.Match
    return [node for node in ast.walk(ast.parse(file.read_text())) if isinstance(node, kinds)]


def imports(folder):
    for file in (ROOT / folder).rglob("*.py"):
        package = ["fecgen", *file.relative_to(ROOT).parts[:-1]]
        for node in nodes(file):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) + 1 - node.level] if node.level else []
                module = node.module.split(".") if node.module else []
                yield from ((file, [*base, *module, alias.name]) for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_imports_only_from_those_above_it(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    upward = {
        (file.relative_to(ROOT).as_posix(), ".".join(name[1:-1]))
        for file, name in imports(layer)
        if name[0] == "fecgen" and name[1] not in allowed
    }
    assert upward == {pair for pair in FORWARDED if pair[0].startswith(f"{layer}/")}


def test_the_model_knows_no_hardware():
    assert [name for _, name in imports("model") if name[0] in ("amaranth", "cocotb")] == []


def test_the_oracles_are_for_tests_only():
    oracles = {"galois", "reedsolo", "bchlib", "crccheck", "zlib", "komm", "ldpc", "networkx", "scapy", "stdnum"}
    assert [(file, name) for layer in LAYERS for file, name in imports(layer) if name[0] in oracles] == []


def test_every_package_is_shipped():
    shipped = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = [init.parent.relative_to(ROOT) for layer in LAYERS for init in (ROOT / layer).rglob("__init__.py")]
    assert sorted(shipped) == sorted(".".join(["fecgen", *folder.parts]) for folder in folders)


def folders():
    return [init.parent for layer in LAYERS for init in (ROOT / layer).rglob("__init__.py")]


def test_no_folder_but_families_and_commands_has_more_than_14_modules():
    """Those two are lists, with a module for each entry."""
    lists = ("families", "commands")
    sizes = {folder: len(list(folder.glob("*.py"))) for folder in folders() if folder.name not in lists}
    assert {folder: size for folder, size in sizes.items() if size > 14} == {}


def test_the_tests_mirror_the_source():
    tested = {file.parent.relative_to(ROOT / "tests") for file in (ROOT / "tests").glob("*/**/test_*.py")}
    assert tested <= {folder.relative_to(ROOT) for folder in folders()}


@pytest.mark.parametrize("layer", LAYERS)
def test_no_modules_import_each_other_in_a_circle(layer):
    """Imports for type checking count too."""
    graph = {}
    for file, name in imports(layer):
        if name[:2] == ["fecgen", layer]:
            candidates = (ROOT.joinpath(*name[1:end]).with_suffix(".py") for end in (len(name), len(name) - 1))
            graph.setdefault(file, set()).update(module for module in candidates if module.exists())
    assert len(list(TopologicalSorter(graph).static_order())) > 3


def test_no_code_is_asked_what_it_has():
    sources = [file for layer in LAYERS for file in (ROOT / layer).rglob("*.py")]
    assert [
        file for file in sources if re.search(r"(get|has)attr\((self\.)?code,|\bcode\._[a-z]", file.read_text())
    ] == []


#: Shared modules that may name a family, each with the reason.
NAMES_FAMILIES = {
    "model/__init__.py": "it exports their classes",
    "model/identification/": "each search solves for the parameters of one family",
    "hdl/frame_cores.py": "its public methods forward to the families' stimulus",
    "teach/drawing/tanner.py": "a Tanner graph is drawn from the matrix class of LDPC codes",
    "cli/commands/list.py": "--length lists the cyclic codes",
}


def shared_modules():
    files = (file for layer in LAYERS for file in (ROOT / layer).rglob("*.py"))
    return [file for file in files if "families" not in file.relative_to(ROOT).parts]


def test_shared_code_imports_nothing_from_a_family():
    """So it cannot ask `isinstance` about one either."""
    exported = {name for name in model.__all__ if ".families." in getattr(model, name).__module__}
    shared = set(shared_modules())
    naming = {
        file.relative_to(ROOT).as_posix()
        for layer in LAYERS
        for file, name in imports(layer)
        if file in shared and ("families" in name[:-1] or (name[:-1] == ["fecgen", "model"] and name[-1] in exported))
    }
    assert {file for file in naming if not file.startswith(tuple(NAMES_FAMILIES))} == set()
    assert [allowed for allowed in NAMES_FAMILIES if not any(file.startswith(allowed) for file in naming)] == []


def test_shared_code_never_compares_the_name_of_a_family():
    """The family of a device is another matter."""
    comparisons = [
        f"{file.relative_to(ROOT)}: {ast.unparse(node)}"
        for file in shared_modules()
        for node in nodes(file)
        if isinstance(node, ast.Compare | ast.Match)
        for operand in ([node.subject] if isinstance(node, ast.Match) else [node.left, *node.comparators])
        if re.fullmatch(r".*(?<!device)(?<!target)\.family", ast.unparse(operand))
    ]
    assert comparisons == []
