"""The steps of `algebraic` on many words at once. Polynomials are rows, with the constant first."""

import numpy as np

from ..algebra.arrays import Array, ArrayField
from .algebraic import RootRun

# Symbols worked on at a time, which bounds the memory for a batch of any size.
_SYMBOLS = 1 << 20


def find_errors(run: RootRun, words: Array, erased: Array) -> tuple[Array, Array]:
    """The error in every symbol of every word, and a flag for each word that failed."""
    errors = np.zeros(words.shape, run.field.arrays.dtype)
    failed = np.zeros(len(words), bool)
    step = max(1, _SYMBOLS // words.shape[1])
    for start in range(0, len(words), step):
        part = slice(start, start + step)
        errors[part], failed[part] = _find_errors(run, words[part], erased[part])
    return errors, failed


def _find_errors(run: RootRun, words: Array, erased: Array) -> tuple[Array, Array]:
    field = run.field.arrays
    logs = run.field.log(run.beta) * np.arange(words.shape[1])[::-1]  # of each symbol's locator
    syndromes = field.transform(words, logs, run.first % (field.q - 1) + np.arange(run.count))
    errors = np.zeros(words.shape, field.dtype)
    failed = erased.sum(axis=1) > run.count
    rows = np.flatnonzero(syndromes.any(axis=1) & ~failed)
    if len(rows) == 0:
        return errors, failed
    syndromes = syndromes[rows]
    erased = erased[rows]

    locator, length = _berlekamp_massey(field, syndromes, erased, logs)
    good = 2 * length - erased.sum(axis=1) <= run.count
    locator = locator[:, : length[good].max(initial=0) + 1]
    powers = np.arange(locator.shape[1])
    is_root = field.transform(locator, powers, -logs) == 0
    good &= is_root.sum(axis=1) == length
    failed[rows] = ~good

    evaluator = np.zeros_like(locator)
    for i in powers[:-1]:
        evaluator[:, i] = field.sum(field.mul(locator[:, : i + 1], syndromes[:, i::-1]), axis=1)
    row, column = np.nonzero(is_root & good[:, None])
    root = field.power(-logs[column])
    numerator = _evaluate(field, evaluator, row, root)
    denominator = _evaluate(field, field.mul(locator, powers % field.p), row, root)  # x Lambda'(x)
    scale = field.neg(field.power(-logs[column] * (run.first % (field.q - 1))))
    errors[rows[row], column] = field.mul(field.mul(numerator, field.inv(denominator)), scale)
    return errors, failed


def _berlekamp_massey(field: ArrayField, syndromes: Array, erased: Array, logs: Array) -> tuple[Array, Array]:
    """Each row spends its first steps on its erasures, one to a step, and the rest on its errors."""
    words, count = syndromes.shape
    erasures = erased.sum(axis=1)
    places = field.power(logs[np.argsort(~erased, axis=1, kind="stable")]) if erased.any() else syndromes
    locator = np.zeros((words, count + 1), field.dtype)
    locator[:, 0] = 1
    correction = locator.copy()
    length = erasures
    for r in range(count):
        used = slice(0, r + 2)
        erasing = r < erasures
        discrepancy = field.sum(field.mul(locator[:, : r + 1], syndromes[:, r::-1]), axis=1)
        discrepancy = np.where(erasing, places[:, r], discrepancy)
        correction = np.roll(correction, 1, axis=1)
        improved = field.sub(locator[:, used], field.mul(correction[:, used], discrepancy[:, None]))
        grows = ~erasing & (discrepancy != 0) & (2 * length <= r + erasures)
        correction[grows, used] = field.mul(locator[grows, used], field.inv(discrepancy[grows, None]))
        correction[erasing, used] = improved[erasing]
        length = np.where(grows, r + 1 + erasures - length, length)
        locator[:, used] = improved
    return locator, length


def _evaluate(field: ArrayField, polynomials: Array, rows: Array, points: Array) -> Array:
    """Polynomial `rows[i]` at `points[i]`, by Horner's rule."""
    value = np.zeros(len(points), field.dtype)
    for coefficients in polynomials.T[::-1]:
        value = field.add(field.mul(value, points), coefficients[rows])
    return value
