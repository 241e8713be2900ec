"""Real signals, real discs and other people's transmitters, through the command line."""

import json

import numpy as np
import pytest
from recordings import DVB, SATELLITES, frames_of, packets, symbols_of

from fecgen.model import parse_code
from support import fecgen, recording


def run(folder, command, code, data, *options, status=0):
    """The output, and the report."""
    (folder / "in").write_bytes(data)
    printed = fecgen(command, code, "-i", folder / "in", "-o", folder / "out", "--json", *options, status=status).stdout
    return (folder / "out").read_bytes(), json.loads(printed)


def format_of(name):
    return ["--format", "int8"] if name.endswith(".s8") else []


def test_there_are_44_frames():
    assert sum(count for _, count, _ in SATELLITES.values()) == 44


@pytest.mark.parametrize("name", SATELLITES)
def test_every_frame_of_a_satellite_and_no_other(name, tmp_path):
    data, report = run(tmp_path, "decode", SATELLITES[name][0], recording(name), *format_of(name))
    [item] = [it for it in json.loads(recording("index.json"))["items"] if it.get("input", {}).get("file") == name]
    positions = item["expected"].get("asm_at_symbol") or item["expected"]["asm_at_bit"]
    assert data == frames_of(name)
    assert [frame["position"] for frame in report["frames"] if not frame["cut_off"]] == positions
    assert (report["blocks"], positions[0]) == SATELLITES[name][1:]


@pytest.mark.parametrize("way", range(16))
def test_any_pairing_order_and_signs(way):
    code = parse_code("ccsds-tm")
    symbols = symbols_of("ccsds_trisat.s8", code)[1:-1].reshape(-1, 2) ^ [7 * (way & 1), 7 * (way >> 1 & 1)]
    turned = (symbols[:, ::-1] if way & 4 else symbols).ravel()[way >> 3 :]
    assert bytes(code.decode(turned).message) == frames_of("ccsds_trisat.s8")


def test_the_false_marker_of_meteor_starts_no_frame_even_if_the_true_one_is_missed():
    name = "ccsds_meteor_m22_80k.s8"
    code = parse_code(SATELLITES[name][0])
    assert bytes(code.decode(symbols_of(name, code)[4400:]).message) == frames_of(name)[892:]


@pytest.mark.parametrize(
    ("format", "made"),
    [
        ("float32", lambda samples: (samples * 1e-6).astype("<f4")),
        ("llr-float32", lambda samples: (samples * -1e-4).astype("<f4")),
        ("llr-float32 --llr-scale auto", lambda samples: (samples * -40).astype("<f4")),
        ("llr-int8", lambda samples: (samples // -4).astype("i1")),
    ],
)
def test_samples_of_any_scale(format, made, tmp_path):
    samples = made(np.frombuffer(recording("ccsds_ks1q.s8"), np.int8).astype(int))
    frames, _ = run(tmp_path, "decode", "ccsds-tm", samples.tobytes(), "--format", *format.split())
    assert frames == frames_of("ccsds_ks1q.s8")


@pytest.mark.parametrize("name", DVB)
def test_dvb_s_packets(name, tmp_path):
    rate, numbers = DVB[name]
    assert run(tmp_path, "decode", f"dvb-s-ts:rate={rate}", recording(name), *format_of(name))[0] == packets(numbers)


@pytest.mark.parametrize("name", [name for name in DVB if name.endswith(".bits")])
def test_the_dvb_s_transmitter(name, tmp_path):
    """The other transmitter stops where ours goes on to flush its interleaver. Its last byte may be filled up."""
    code = f"dvb-s-ts:rate={DVB[name][0]}"
    sent, _ = run(tmp_path, "encode", code, recording("dvbs.ts"))
    assert sent.startswith(recording(name)[:-1])
    assert run(tmp_path, "decode", code, sent)[0] == recording("dvbs.ts")


def test_an_audio_cd(tmp_path):
    pcm, report = run(tmp_path, "decode", "cd-audio", recording("cd_frames.f2"))
    assert (pcm, report["corrected"]) == (recording("cd_audio.pcm"), 0)
    # Only frames that depend on nothing before or after this stretch of music can be the same.
    frames, _ = run(tmp_path, "encode", "cd-audio", pcm)
    assert frames[111 * 32 : 379 * 32] == recording("cd_frames.f2")[111 * 32 : 379 * 32]


def test_a_scratch_of_15_frames_is_repaired_and_a_longer_one_is_flagged(tmp_path):
    rng, pcm = np.random.default_rng(1), np.frombuffer(recording("cd_audio.pcm"), np.uint8)

    def scratched(start, frames, status):
        data = bytearray(recording("cd_frames.f2"))
        data[32 * start : 32 * (start + frames)] = rng.bytes(32 * frames)
        return run(tmp_path, "decode", "cd-audio", data, status=status)

    for start in range(200, 204):
        assert scratched(start, 15, 0)[0] == pcm.tobytes()
    heard, report = scratched(200, 17, 1)
    wrong = np.flatnonzero(np.frombuffer(heard, np.uint8) != pcm).tolist()
    assert wrong and set(wrong) <= set(report["flagged"])
    assert len(report["flagged"]) < 24 * report["failed"]


def test_scattered_errors_on_a_cd_do_not_drown_in_marks():
    code, rng = parse_code("cd-audio"), np.random.default_rng(1)
    frames = np.frombuffer(recording("cd_frames.f2"), np.uint8)
    result = code.decode(frames ^ rng.integers(1, 256, len(frames), np.uint8) * (rng.random(len(frames)) < 0.01))
    assert (bytes(result.message), result.failed) == (recording("cd_audio.pcm"), False)


def test_c1_on_a_photographed_disc(tmp_path):
    inner = f"cd-c1 | {parse_code('cd-audio').codes[-1]}"
    data, report = run(tmp_path, "decode", inner, recording("cd_errors.f2"))
    words = np.frombuffer(recording("cd_errors.c1"), np.uint8).reshape(-1, 32)
    assert (data, report["corrected"]) == (words[:, :28].tobytes(), 18)


def test_a_cd_rom_sector(tmp_path):
    sector = recording("cdrom_mode1.bin")
    assert run(tmp_path, "encode", "cd-rom-mode1:start=27", sector[16:2064])[0] == sector
    damaged = sector[:500] + bytes(86) + sector[586:1000] + b"ab" + sector[1002:]
    data, report = run(tmp_path, "decode", "cd-rom-mode1", sector + damaged)
    assert (data, report["corrected"]) == (2 * sector[16:2064], 88)
    ruined = sector[:500] + bytes(900) + sector[1400:]
    data, report = run(tmp_path, "decode", "cd-rom-mode1", sector + ruined, status=1)
    assert (data[2048:], report["failed_blocks"]) == (ruined[16:2064], [1])


def test_il2p(tmp_path):
    packet = recording("il2p_silversat.bin")
    wanted = bytes.fromhex("f7f05278e7f777305238e7f710") + recording("il2p_silversat.payload")
    assert run(tmp_path, "encode", "il2p", wanted)[0] == packet
    bits = np.concatenate([[0, 1, 1], np.unpackbits(np.frombuffer(packet, np.uint8))] * 100)
    bits[400::1835] ^= 1
    data, report = run(tmp_path, "decode", "il2p", np.packbits(1 - bits).tobytes())
    assert (data, report["corrected"], report["frames"][99]["position"]) == (100 * wanted, 100, 3 + 99 * 1835)


def test_every_size_of_fx25(tmp_path):
    [item] = [it for it in json.loads(recording("index.json"))["items"] if it["id"] == "fx25/standard"]
    assert len(item["frames"]) == 11
    for frame in item["frames"]:
        code, size = f"fx25:frame={frame['data']},parity={frame['parity']}", frame["data"]
        sent = recording("fx25_direwolf.bin")[frame["offset"] :][: 8 + size + frame["parity"]]
        assert run(tmp_path, "encode", code, sent[8 : 8 + size])[0] == sent
        damaged = recording("fx25_direwolf.bin").replace(sent, sent[:12] + bytes(8) + sent[20:])
        assert run(tmp_path, "decode", code, damaged)[0] == sent[8 : 8 + size]


def test_the_fx25_of_astrocast_which_has_the_code_of_ccsds():
    code = parse_code("ccsds | sync:word=0x6e260b1ac5835fae,bit_order=lsb | nrzm")
    assert (
        bytes(code.decode(symbols_of("fx25_astrocast.bits", code)).message)
        == recording("fx25_astrocast.codeword")[:223]
    )
