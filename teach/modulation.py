"""Gray-mapped constellations: the mapper, the exact demapper, and the error rate and capacity of each."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import log2, pi

import numpy as np

from fecgen.model.algebra.arrays import Array
from fecgen.model.errors import unknown

#: Nodes of the numerical integrals over the noise in each dimension, and over an angle.
_NOISE_NODES = {1: 64, 2: 16}
_ANGLE_NODES = 256

#: The mean of exp(-x g) over the power gain g of a channel, which is its moment generating function at -x.
GainTransform = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Modulation:
    """Symbols of unit mean energy. A square QAM is two independent amplitude modulations, one on each axis.

    >>> qpsk = find_modulation("QPSK")
    >>> qpsk.bits, qpsk.modulate(np.array([0, 1])).round(2).tolist()
    (2, [[-0.71], [0.71]])
    """

    name: str
    #: The points of one axis, or those of a PSK: a row of coordinates for each label.
    points: Array
    #: How many of those points make a symbol.
    axes: int
    #: It follows the bit interleaver of its own standard, so a simulation adds none.
    keeps_order: bool = False

    @property
    def label_bits(self) -> int:
        return len(self.points).bit_length() - 1

    @property
    def bits(self) -> int:
        """The bits in a symbol."""
        return self.axes * self.label_bits

    @cached_property
    def labels(self) -> Array:
        """The bits of each point, the first one highest."""
        return np.arange(len(self.points))[:, None] >> np.arange(self.label_bits)[::-1] & 1

    def modulate(self, bits: Array) -> Array:
        weights = 1 << np.arange(self.label_bits)[::-1]
        return np.asarray(self.points[bits.reshape(-1, self.label_bits) @ weights])

    def demap(self, received: Array, amplitudes: Array, variance: float) -> Array:
        """The LLR of each bit, positive for 0, for a row of coordinates and a known amplitude for each point."""
        correlations = self.points @ received.T * amplitudes
        energies = (self.points**2).sum(axis=1)[:, None] * amplitudes**2
        log_likelihoods = (correlations - energies / 2) / variance
        llrs = [
            _log_sum_exp(log_likelihoods[label == 0]) - _log_sum_exp(log_likelihoods[label == 1])
            for label in self.labels.T
        ]
        return np.stack(llrs, axis=1)

    def capacity(self, variance: float, gains: Array) -> float:
        """The mutual information between a bit and its LLR, averaged over equally likely power gains."""
        dimensions = self.points.shape[1]
        nodes, weights = np.polynomial.hermite_e.hermegauss(_NOISE_NODES[dimensions])
        gain, label, *noise = np.indices((len(gains), len(self.points), *[len(nodes)] * dimensions)).reshape(
            2 + dimensions, -1
        )
        amplitudes = np.sqrt(gains[gain])
        received = amplitudes[:, None] * self.points[label] + np.sqrt(variance) * nodes[np.transpose(noise)]
        llrs_for_sent_bit = self.demap(received, amplitudes, variance) * (1 - 2 * self.labels[label])
        equivocation = np.logaddexp(0, -llrs_for_sent_bit).mean(axis=1) / np.log(2)
        return float(1 - np.average(equivocation, weights=weights[np.array(noise)].prod(axis=0)))

    def bit_error_rate(self, variance: float, transform: GainTransform) -> float:
        """The exact rate for decisions on the nearest point, with no code."""
        count = len(self.points)
        labels = _gray(count)
        errors = 0.0
        for sent, decided in np.ndindex(count, count):
            if sent != decided:
                wrong_bits = int(labels[sent] ^ labels[decided]).bit_count()
                errors += wrong_bits * self._transition(sent, decided, variance, transform)
        return errors / count / log2(count)

    def _transition(self, sent: int, decided: int, variance: float, transform: GainTransform) -> float:
        """The probability of a decision. The points are numbered along the axis or around the circle."""
        count = len(self.points)
        apart = abs(sent - decided)
        if self.points.shape[1] == 1:
            half_spacing = np.ptp(self.points) / (count - 1) / 2
            boundaries = ((2 * apart + side) * half_spacing for side in (-1, 1))
            near, far = (2 * _craig(distance, pi / 2, variance, transform) for distance in boundaries)
            return near if decided in (0, count - 1) else near - far
        apart = min(apart, count - apart)
        near, far = ((2 * apart + side) * pi / count for side in (-1, 1))
        beyond_near = _craig(np.sin(near), near, variance, transform)
        if 2 * apart == count:
            return 2 * beyond_near
        return beyond_near - _craig(np.sin(far), far, variance, transform)


def _craig(distance: float, angle: float, variance: float, transform: GainTransform) -> float:
    """Craig's integral for crossing a decision boundary. At a right angle it is half the Q function."""
    span = pi - angle
    angles = (np.arange(_ANGLE_NODES) + 0.5) * span / _ANGLE_NODES
    return float(transform(distance**2 / (2 * variance * np.sin(angles) ** 2)).mean() * span / (2 * pi))


def _log_sum_exp(rows: Array) -> Array:
    largest = rows.max(axis=0)
    return np.asarray(largest if len(rows) == 1 else largest + np.log(np.exp(rows - largest).sum(axis=0)))


def _gray(count: int) -> Array:
    return np.asarray(np.arange(count) ^ np.arange(count) >> 1)


def _labelled(points: Array) -> Array:
    """Points in their geometric order, sorted by their Gray labels."""
    return points[np.argsort(_gray(len(points)))]


def _pam(name: str, levels: int, axes: int) -> Modulation:
    amplitudes = 2.0 * np.arange(levels) - (levels - 1)
    amplitudes /= np.sqrt(axes * np.mean(amplitudes**2))
    return Modulation(name, _labelled(amplitudes[:, None]), axes)


def _psk(name: str, count: int) -> Modulation:
    angles = 2 * pi * np.arange(count) / count
    return Modulation(name, _labelled(np.column_stack([np.cos(angles), np.sin(angles)])), axes=1)


def _dvb_8psk() -> Modulation:
    """Its first bit is the least reliable. The labels from 000 up lie at these multiples of 45 degrees."""
    angles = pi / 4 * np.array([1, 0, 4, 5, 2, 7, 3, 6])
    return Modulation("dvb8psk", np.column_stack([np.cos(angles), np.sin(angles)]), axes=1, keeps_order=True)


MODULATIONS = {
    modulation.name: modulation
    for modulation in (
        _pam("bpsk", 2, axes=1),
        _pam("qpsk", 2, axes=2),
        _psk("8psk", 8),
        _dvb_8psk(),
        _pam("16qam", 4, axes=2),
        _pam("64qam", 8, axes=2),
        _pam("256qam", 16, axes=2),
    )
}


def find_modulation(name: str) -> Modulation:
    """It may also be written as 16-QAM or qam16."""
    folded = re.sub(r"^(qam|psk)(\d+)$", r"\2\1", re.sub(r"[-_ ]", "", str(name).lower()))
    if folded not in MODULATIONS:
        raise unknown("modulation", name, MODULATIONS)
    return MODULATIONS[folded]
