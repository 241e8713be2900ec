"""The examples in the docs and the docstrings are executed.

In a `console` block, each `$` line runs in a shell. The lines under it must appear in what it prints, in order,
with `...` for anything. Unless it ends in `# exits N`, it must succeed. A page's commands share one folder.
Those that simulate or place a core, the lessons, and a block marked `console slow` run in `make test-all` only.
"""

import doctest
import importlib
import os
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

from fecgen.model.codes.registry import families
from support import ROOT, slow

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
COURSE = ROOT / "docs" / "course"
PACKAGES = [importlib.import_module(f"fecgen.{name}") for name in ("model", "formats", "hdl", "boards", "sim", "teach")]
MODULES = [m.name for p in PACKAGES for m in pkgutil.walk_packages(p.__path__, f"{p.__name__}.")]


def blocks(page, language):
    return re.findall(rf"^```{language}( slow)?\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def commands(page):
    for marked, block in blocks(page, "console"):
        for entry in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, *expected = entry.replace("\\\n", "").splitlines()
            yield command, expected, bool(marked or re.search(r"fecgen (synth|board|verify)\b", command))


def sessions():
    for page in PAGES:
        found = list(commands(page))
        name = str(page.relative_to(ROOT))
        if quick := [entry for entry in found if not entry[2] and COURSE not in page.parents]:
            yield pytest.param(quick, id=name)
        if len(quick) < len(found):
            yield slow(found, id=f"{name}-all")


@pytest.mark.parametrize("session", list(sessions()))
def test_commands(session, tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for command, expected, _ in session:
        done = subprocess.run(
            command,
            shell=True,
            cwd=tmp_path,
            env=environment,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        status = re.search(r"# exits (\d)$", command)
        assert done.returncode == (int(status[1]) if status else 0), f"{command}\n{done.stdout}"
        pattern = ".*?".join(re.escape(" ".join(part.split())) for line in expected for part in line.split("..."))
        assert re.search(pattern, " ".join(done.stdout.split())), f"{command}\n{done.stdout}"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name)
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "\n".join(block for _, block in blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples).failed == 0


def test_docstrings():
    results = [doctest.testmod(importlib.import_module(name)) for name in MODULES]
    assert sum(result.attempted for result in results) > 10
    assert sum(result.failed for result in results) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("lesson", sorted(COURSE.glob("[0-9]*.md")), ids=lambda page: page.name)
def test_a_lesson_builds_on_earlier_ones_and_has_checked_answers(lesson):
    text = lesson.read_text()
    needs = re.match(r"# .*\n\n- \*\*You need\*\*((?s:.*?))\n- \*\*You learn\*\*", text)[1]
    assert all(earlier < lesson.name for earlier in re.findall(r"\]\((.*?)\)", needs))
    assert f"({lesson.name})" in (COURSE / "README.md").read_text()
    exercises = re.findall(r"(?m)^(\d)\. ", text.split("## Exercises")[1])
    answers = re.findall(r"(?s)## Exercise (\d)\n(.*?)(?=\n## |$)", (COURSE / "answers" / lesson.name).read_text())
    assert exercises and exercises == [number for number, answer in answers if re.search("```(console|pycon)", answer)]


def test_the_headline_figures_are_those_of_the_benchmarks(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    headline = importlib.import_module("benchmarks.headline")
    assert headline.content("headline") == headline.table(), "any run of `make bench` copies them into the README"


#: The sections of the page of a family with cores, in their order. Others may stand between them.
SHAPE = ["Code strings", "Cores", "Ports", "Waveform", "Block diagram", "Figures"]


def test_every_family_has_a_page_in_one_shape():
    pages = [page for page in PAGES if "\n## Code strings\n" in page.read_text()]
    for page in pages:
        text = page.read_text()
        sections = [section for section in re.findall(r"(?m)^## (.*)", text) if section in SHAPE]
        assert sections in (SHAPE, SHAPE[:1]), page.name
        assert ("<!-- waveform: " in text and "<!-- diagram: " in text) == (sections == SHAPE), page.name
        assert f"docs/{page.name}" in PAGES[0].read_text()
    text = " ".join(page.read_text() for page in pages)
    assert [name for name in families() if not re.search(rf"[` ]{name}[`:-]", text)] == []
