"""The Green machine: a fast Hadamard transform correlates a word with every linear function at once."""

import numpy as np

from ...algebra.arrays import Array


def butterflies(values: Array) -> list[Array]:
    """Rows of 2^m values, and the same after each of the m stages. The first pairs the two halves.

    >>> butterflies(np.array([[1, -1, 1, 1]]))[-1].tolist()
    [[2, 2, -2, 2]]
    """
    stages = [values.astype(np.int32)]
    count = len(values)
    for stage in range(values.shape[1].bit_length() - 1):
        first, second = np.moveaxis(stages[-1].reshape(count, 1 << stage, 2, values.shape[1] >> stage + 1), 2, 0)
        stages.append(np.stack([first + second, first - second], axis=2).reshape(values.shape))
    return stages


def best_messages(values: Array) -> tuple[Array, Array]:
    """For rows of values that are positive for 0: the likeliest message of RM(1,m), and whether another is as likely.

    The place of the largest correlation has the coefficients of the variables, and its sign the constant.
    """
    correlations = butterflies(values)[-1]
    sizes = np.abs(correlations)
    places = sizes.argmax(axis=1)[:, None]
    constants = np.take_along_axis(correlations, places, axis=1) < 0
    coefficients = places >> np.arange(values.shape[1].bit_length() - 1)[::-1] & 1
    is_tied = (sizes == sizes.max(axis=1, keepdims=True)).sum(axis=1) > 1
    return np.hstack([constants, coefficients]).astype(np.uint8), is_tied
