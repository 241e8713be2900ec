import json

import komm
import numpy as np
import pytest

from fecgen.teach import error_rates
from fecgen.teach.channel import CHANNELS, Channel
from fecgen.teach.modulation import MODULATIONS, find_modulation
from support import fecgen

EVERY = [(modulation, channel) for modulation in MODULATIONS for channel in CHANNELS]


@pytest.mark.parametrize(("modulation", "channel"), EVERY)
def test_simulation_agrees_with_the_error_rate_and_the_capacity(modulation, channel):
    """The second holds for true LLRs only: their magnitudes must tell how often their signs are wrong."""
    medium, rng = Channel.named(modulation, channel), np.random.default_rng(1)
    bits = rng.integers(0, 2, (10, 10_001), np.uint8)
    llrs = medium.llrs(bits, medium.variance(4, 1), rng)
    assert ((llrs < 0) != bits).mean() == pytest.approx(medium.uncoded(4), rel=0.06)
    assert (1 / (1 + np.exp(np.abs(llrs)))).mean() == pytest.approx(medium.uncoded(4), rel=0.06)
    information = 1 - np.logaddexp(0, -llrs * (1 - 2.0 * bits)).mean() / np.log(2)
    assert information == pytest.approx(medium.capacity(4, 1, is_hard=False), abs=0.01)


@pytest.mark.parametrize("name", MODULATIONS)
def test_unit_energy_and_gray_labels(name):
    modulation = MODULATIONS[name]
    points = modulation.points
    assert modulation.axes * (points**2).sum(axis=1).mean() == pytest.approx(1)
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    neighbours = np.argwhere(np.isclose(distances, distances[distances > 0].min()))
    assert {int(a ^ b).bit_count() for a, b in neighbours} == {1}


def test_the_demapper_agrees_with_komm():
    received, variance = np.random.default_rng(1).normal(0, 0.7, (50, 2)), 0.2
    posteriors = komm.PSKConstellation(8).posteriors(received.view(complex).ravel(), noise_power=2 * variance)
    theirs = komm.ReflectedLabeling(3).marginalize(posteriors).reshape(-1, 3)
    assert np.allclose(MODULATIONS["8psk"].demap(received, np.ones(50), variance), theirs)


def test_the_textbook_values():
    assert Channel.named("bpsk", "rayleigh").uncoded(10) == pytest.approx((1 - (10 / 11) ** 0.5) / 2, rel=1e-4)
    assert Channel.named("qpsk", "awgn").uncoded(9.6) == pytest.approx(1e-5, rel=0.03)
    assert Channel.named("bpsk", "rayleigh").shannon_limit(1 / 2, is_hard=False) == pytest.approx(1.83, abs=0.02)
    assert find_modulation("16-QAM") is find_modulation("qam16") is MODULATIONS["16qam"]


@pytest.mark.parametrize(
    ("text", "reference", "modulation", "channel", "ebn0"),
    [
        ("wifi-648-1/2", "min-sum-float", "256qam", "awgn", 9.5),
        ("lte-turbo:k=128", "max-log-float", "16qam", "rayleigh", 4),
    ],
)
def test_fixed_point_is_near_floating_point(text, reference, modulation, channel, ebn0):
    def rate(algorithm, ebn0):
        settings = {"modulation": modulation, "channel": channel, "algorithm": algorithm}
        return error_rates(text, ebn0=ebn0, blocks=400, **settings).points[0].block_rate

    assert 0.02 < rate(None, ebn0 + 0.3) < rate(reference, ebn0) < rate(None, ebn0 - 0.3)


def test_the_command(tmp_path):
    arguments = "ber", "ccsds-tc-128", "ccsds-tm:frame=20", "--modulation", "16-QAM", "--channel", "rayleigh"
    rows = json.loads(fecgen(*arguments, "--ebn0", "2,40", "--blocks", 20, "--json", "-o", tmp_path / "a.svg").stdout)
    assert [round(row["block_rate"]) for row in rows] == [1, 0, 1, 0]
    assert {(row["modulation"], row["channel"]) for row in rows} == {("16qam", "rayleigh")}
    assert "16QAM with Rayleigh fading" in (tmp_path / "a.svg").read_text()
    assert "did you mean 16qam" in fecgen("ber", "ft8", "--modulation", "16qan", status=2).output
    assert "choose from awgn, rayleigh" in fecgen("ber", "ft8", "--channel", "x", status=2).output


def test_a_scale_that_is_too_small_shows_in_the_error_rate():
    usual, small = (error_rates("wifi-648-1/2", ebn0=2.5, blocks=50, llr_scale=it).points[0] for it in (None, 0.5))
    assert usual.block_rate < 0.1 < 0.9 < small.block_rate
