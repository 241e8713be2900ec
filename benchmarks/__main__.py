"""Run the named suites, or all, and put each result between its markers in the docs. A missed goal fails the run."""

import importlib
import pkgutil
import re
import sys
from pathlib import Path

from . import goals, suites

DOCS = Path(__file__).resolve().parent.parent / "docs"


def main(names: list[str]) -> None:
    known = [module.name for module in pkgutil.iter_modules(suites.__path__)]
    if unknown := set(names) - set(known):
        sys.exit(f"no suite {', '.join(unknown)}; choose from {', '.join(known)}")
    for name in names or known:
        section = re.compile(rf"(<!-- bench:{name} -->\n).*?(<!-- /bench -->)", re.DOTALL)
        [page] = [page for page in DOCS.rglob("*.md") if section.search(page.read_text())]
        table = importlib.import_module(f"{suites.__name__}.{name}").table()
        print(table)
        text = page.read_text()
        found = section.search(text)
        assert found
        page.write_text(f"{text[: found.end(1)]}{table}\n{text[found.start(2) :]}")
    for goal in goals.OPEN:
        print(f"not met yet: {goal}", file=sys.stderr)
    if goals.MISSES:
        sys.exit("\n".join(f"missed: {miss}" for miss in goals.MISSES))


if __name__ == "__main__":
    main(sys.argv[1:])
