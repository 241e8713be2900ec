"""Run the named suites, or all, and put each result between its markers in the docs. A missed goal fails the run."""

import importlib
import pkgutil
import sys

from . import goals, headline, suites


def publish(name: str, table: str) -> None:
    page = headline.page_with(name)
    page.write_text(headline.section(name).sub(lambda found: f"{found[1]}{table}\n{found[3]}", page.read_text()))


def main(names: list[str]) -> None:
    known = [module.name for module in pkgutil.iter_modules(suites.__path__)]
    if unknown := set(names) - set(known):
        sys.exit(f"no suite {', '.join(unknown)}; choose from {', '.join(known)}")
    for name in names or known:
        table = importlib.import_module(f"{suites.__name__}.{name}").table()
        print(table)
        publish(name, table)
        publish("headline", headline.table())
    for goal in goals.OPEN:
        print(f"not met yet: {goal}", file=sys.stderr)
    if goals.MISSES:
        sys.exit("\n".join(f"missed: {miss}" for miss in goals.MISSES))


if __name__ == "__main__":
    main(sys.argv[1:])
