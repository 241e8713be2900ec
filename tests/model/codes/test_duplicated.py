import weakref

import numpy as np

from fecgen.model.codes.streams import duplicated, join


def test_both_readers_get_the_whole_stream_in_any_order():
    first, second = duplicated(np.array_split(np.arange(20), 7))
    ahead = [next(second), next(second)]
    assert join(first).tolist() == join([*ahead, *second]).tolist() == list(range(20))


def test_a_part_that_both_have_read_is_freed():
    first, second = duplicated(np.full(3, number) for number in range(50))
    parts = [weakref.ref(part) for _, part, _ in zip(range(40), first, second)]
    assert all(part() is None for part in parts[:-2])
