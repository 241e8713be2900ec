import gc


def pytest_collection_finish():
    """Amaranth makes millions of small objects, and every full collection would walk through all the oracles too."""
    gc.freeze()
    gc.set_threshold(50_000)
