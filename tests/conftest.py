import gc
from collections import Counter

import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of the cases of a `sampled` test, every third is quick."""
    seen = Counter()
    for item in items:
        if item.get_closest_marker("sampled") and not item.get_closest_marker("slow"):
            if seen[item.function] % 3:
                item.add_marker(pytest.mark.slow)
            seen[item.function] += 1


def pytest_collection_finish():
    """Amaranth makes millions of small objects, and every full collection would walk through all the oracles too."""
    gc.freeze()
    gc.set_threshold(50_000)
