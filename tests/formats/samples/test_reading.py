import io
import json
import wave

import numpy as np
import pytest
from scipy.io import wavfile

from fecgen.model import decode_file, parse_code, quantize
from support import fecgen, shared_path

CODE = "wifi-648-1/2"
MESSAGE = np.random.default_rng(1).bytes(81)
BITS = parse_code(CODE).encode(np.unpackbits(np.frombuffer(MESSAGE, np.uint8)).reshape(2, -1)).ravel()
#: Positive for 1. Their signs alone do not decode.
SAMPLES = 2.0 * BITS - 1 + np.random.default_rng(2).normal(0, 0.72, len(BITS))
LLRS = -2 * SAMPLES / 0.72**2


def decoded(path, *options, code=CODE, status=0):
    """The message, if one was written, and all that the command said."""
    output = path.with_name("output")
    result = fecgen("decode", code, "-i", path, "-o", output, *options, status=status)
    return output.read_bytes() if output.exists() else None, result.output


def written(path, data):
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return path


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def wav(array):
    file = io.BytesIO()
    wavfile.write(file, 9600, array)
    return file.getvalue()


def wav_of_24_bits():
    file = io.BytesIO()
    with wave.open(file, "wb") as writer:
        writer.setparams((1, 3, 9600, 0, "NONE", ""))
        writer.writeframes((SAMPLES * 2**20).astype("<i4").view("u1").reshape(-1, 4)[:, :3].tobytes())
    return file.getvalue()


def sigmf(folder, data, **settings):
    metadata = {"global": {f"core:{key}": value for key, value in settings.items()}, "captures": []}
    written(folder / "a.sigmf-meta", json.dumps(metadata))
    return written(folder / "a.sigmf-data", data)


@pytest.mark.parametrize(
    ("name", "format"),
    [
        *((f"{name}.f32", "llr-float32") for name in ("qam256", "fading", "infinite")),
        *((name, format) for name in ("samples.npy", "samples.wav", "capture.sigmf-data") for format in ("int8", None)),
        ("unpacked.u8", "unpacked"),
        ("samples.u8", "uint8"),
        ("samples.s16", "int16"),
        ("samples.txt", "samples-text"),
        ("inverted.s8", "int8"),
    ],
)
def test_the_outside_cases(name, format, tmp_path):
    cases = shared_path("cases/soft")
    code, message = ("ccsds-tc-128", "inverted-message.bin") if name == "inverted.s8" else (CODE, "message.bin")
    fecgen("decode", code, "-i", cases / name, "-o", tmp_path / "out", *(["--format", format] if format else []))
    assert (tmp_path / "out").read_bytes() == (cases / message).read_bytes()


def test_the_signs_of_the_samples_are_not_enough(tmp_path):
    decoded(written(tmp_path / "a", (SAMPLES > 0).tobytes()), "--format", "unpacked", status=1)


@pytest.mark.parametrize(
    ("format", "array"),
    [
        ("int8", (30 * SAMPLES).astype("i1")),
        ("uint8", (128.5 + 30 * SAMPLES).astype("u1")),
        ("int16", (5000 * SAMPLES).astype("<i2")),
        ("float32", (1e-9 * SAMPLES).astype("<f4")),
        ("float64", 1e9 * SAMPLES),
        ("llr-int8", np.rint(8 * LLRS).astype("i1")),
        ("llr-int16", (300 * LLRS).astype("<i2")),
        ("llr-float32", LLRS.astype("<f4")),
        ("llr-float64", LLRS),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bare_samples(format, array, tmp_path):
    message, output = decoded(written(tmp_path / "a", array.tobytes()), "--format", format, "--json")
    report = json.loads(output)
    is_fixed = "llr-float" in format
    assert (message, report["read"], report["llr_scale_range"] is None) == (MESSAGE, len(BITS), is_fixed)
    true_scale = 2 * LLRS.std() / array.astype(float).std()
    assert report["llr_scale"] == pytest.approx(true_scale, rel=1e-6 if is_fixed else 0.2)


CONTAINERS = {
    "float64.npy": npy(SAMPLES),
    "big-endian.npy": npy(SAMPLES.astype(">f4")),
    "int64.npy": npy(np.rint(100 * SAMPLES).astype(int)),
    "blocks.npy": npy(SAMPLES.reshape(2, -1)),
    "fortran.npy": npy(np.asfortranarray(SAMPLES.reshape(2, -1))),
    "complex.npy": npy(SAMPLES.view(complex)),
    "big-complex.npy": npy(SAMPLES.view(complex).astype(">c8")),
    "16.wav": wav((5000 * SAMPLES).astype("i2")),
    "8.WAV": wav((128.5 + 30 * SAMPLES).astype("u1")),
    "24.wav": wav_of_24_bits(),
    "iq.wav": wav(SAMPLES.astype("f4").reshape(-1, 2)),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_a_header_states_the_type(name, tmp_path):
    path = written(tmp_path / name, CONTAINERS[name])
    assert decoded(path)[0] == decoded(path, "--format", "int8")[0] == MESSAGE
    piped = fecgen("decode", CODE, "--format", "float32", input=CONTAINERS[name])
    assert piped.stdout_bytes == MESSAGE


def test_the_format_gives_the_sign_of_a_container_and_its_header_the_scale(tmp_path):
    for array, scale in ((LLRS, "2 steps for each unit\n"), (np.rint(8 * LLRS).astype(int), "estimated")):
        message, output = decoded(written(tmp_path / "a.npy", npy(array)), "--format", "llr-int8")
        assert message == MESSAGE and scale in output and f"as llr-{array.dtype}, from a NumPy file" in output


@pytest.mark.parametrize(
    ("datatype", "array"),
    [
        ("cf32_le", SAMPLES.astype("<f4")),
        ("ri16_be", (5000 * SAMPLES).astype(">i2")),
        ("cu8", (128.5 + 30 * SAMPLES).astype("u1")),
        ("ru16_le", (32768 + 5000 * SAMPLES).astype("<u2")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_sigmf(datatype, array, tmp_path):
    assert decoded(sigmf(tmp_path, array.tobytes(), datatype=datatype))[0] == MESSAGE


def lines(values, form="{:.3f}", per_line=1, between=" "):
    rows = values.reshape(-1, per_line)
    return "\n".join(between.join(form.format(value) for value in row) for row in rows)


TEXTS = {
    "a column": lines(LLRS),
    "savetxt": "# llr\n" + lines(LLRS, "{:.18e}"),
    "a row for each block": lines(LLRS, per_line=648, between=","),
    "I and Q under headings": "I;Q\r\n" + lines(LLRS, '"{:.2f}"', 2, ";").replace("\n", "\r\n"),
    "a Python list": f"llrs = {LLRS.tolist()}",
    "MATLAB": f"% demapped\nllr = [{lines(LLRS)}];",
    "integers": lines(np.rint(9 * LLRS), "{:.0f}", 2, ","),
    "known bits": lines(np.where(np.arange(len(LLRS)) % 9, LLRS, np.inf * (1 - 2.0 * BITS))).replace("inf", "Inf"),
    "UTF-16": lines(LLRS).replace("-", "\N{MINUS SIGN}").encode("utf-16"),
}


@pytest.mark.parametrize("name", TEXTS)
def test_text(name, tmp_path):
    assert decoded(written(tmp_path / "a.txt", TEXTS[name]), "--format", "llr-text")[0] == MESSAGE


def test_typed_llrs():
    """The codeword of 0101 is 01011010. Two signs are wrong, and weak."""
    assert (
        fecgen("decode", "rm:r=1,m=3,llr=4", "--format", "llr-text", "--", -0.6, 0.7, 5, -6, -7, 4, -5, 6).stdout
        == "0101\n"
    )


@pytest.mark.parametrize(
    ("name", "data", "format", "cause"),
    [
        ("a", LLRS.astype("<f4").tobytes()[:-1], "llr-float32", "ends within a sample of 4 bytes"),
        ("a", np.array([1, np.nan], "<f4").tobytes(), "llr-float32", "sample 1 is nan; does the file hold float32"),
        ("a", np.array([1, np.inf], "<f4").tobytes(), "float32", "sample 1 is inf"),
        ("a", b"", "int16", "holds no samples"),
        ("a", BITS.tobytes(), "uint8", "hard bits; use --format unpacked"),
        ("a", b"\0\1\xff", "unpacked", "number 2 is 255"),
        ("a.npy", npy(BITS == 1), "int8", "hard bits; use --format unpacked"),
        ("a.npy", npy(SAMPLES)[:-8], "int8", "cannot read the NumPy file"),
        ("a.npy", npy(SAMPLES)[:20], "int8", "cannot read the NumPy file"),
        ("a.npy", npy(np.array(["a"])), "int8", "must hold numbers"),
        ("a.npy", npy(np.array([None])), "int8", "cannot read the NumPy file"),
        ("a.npy", SAMPLES.tobytes(), "float64", "lacks the header of a NumPy file"),
        ("a.npz", b"PK", "float64", "numpy.save"),
        ("a.wav", wav(SAMPLES.reshape(-1, 3)), "int8", "has 3 channels"),
        ("a.wav", wav(SAMPLES)[:30], "int8", "cannot read the WAV file"),
        ("a.wav", wav(SAMPLES)[:12], "int8", "cannot read the WAV file"),
        ("a.sigmf-data", b"12", "int8", "a.sigmf-meta: No such file"),
        ("a.sigmf-meta", b"{}", "int8", "only describes the samples"),
        ("a", "I,Q\nNA,0.5\n1,-1\n", "llr-text", "line 2: 'NA' is not"),
        ("a", "0.5\n#N/A\n-1\n", "llr-text", "line 2: '#N/A' is not"),
        ("a", "0.5,,-1\n", "llr-text", "line 1 has an empty cell"),
        ("a", "0.5,1\n0.5,\n-1,2\n3,4\n", "llr-text", "line 2 has an empty cell"),
        ("a", "0.5\n(1.5)\n", "llr-text", "write (1.5) with a minus sign"),
        ("a", (7 * BITS).tobytes(), "uint8", "like unsigned soft symbols"),
        ("a", quantize(CODE, LLRS).tobytes(), "llr-int8", "extend the sign bit"),
        ("a", (1 / (1 + np.exp(LLRS))).tobytes(), "llr-float64", "or probabilities"),
        ("a", BITS.astype("<f4").tobytes(), "float32", "write one in each byte"),
        ("a", LLRS.tobytes(), "llr-float32", "does the file hold float32"),
        ("a", "", "llr-text", "holds no samples"),
        ("a", "0.5\n0.5x\n", "llr-text", "line 2: '0.5x' is not a decimal number"),
        ("a", str(np.tile(LLRS, 2)), "llr-text", "numpy.savetxt"),
        ("a", lines(LLRS).replace(".", ","), "llr-text", "may have a decimal comma"),
        ("a", ",0\n" + "\n".join(f"{i},{x}" for i, x in enumerate(LLRS)), "llr-text", "column 1 only rises"),
        ("a", "\n".join(f"{i / 9600} {x}" for i, x in enumerate(LLRS)), "llr-text", "column 1 only rises"),
        ("a", lines(BITS, "{}"), "samples-text", "hard bits; use --format text"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_a_bad_file_is_refused_and_nothing_is_written(name, data, format, cause, tmp_path):
    message, output = decoded(written(tmp_path / name, data), "--format", format, status=2)
    assert cause in output and message is None


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({}, "gives core:datatype"),
        ({"datatype": "ri16"}, "SigMF's are like"),
        ({"datatype": "ri8", "num_channels": 2}, "2 channels"),
        ({"datatype": "ri8", "trailing_bytes": 4}, "trailing bytes"),
    ],
)
def test_bad_sigmf_metadata(settings, cause, tmp_path):
    assert cause in decoded(sigmf(tmp_path, b"12", **settings), status=2)[1]


def test_the_scale_can_be_given(tmp_path):
    path = written(tmp_path / "a", (1000 * LLRS).astype("<f4").tobytes())
    assert "use --llr-scale auto" in decoded(path, "--format", "llr-float32", status=1)[1]
    for scale, said in (("0.002", "0.002 steps for each unit\n"), ("auto", "estimated")):
        message, output = decoded(path, "--format", "llr-float32", "--llr-scale", scale)
        assert message == MESSAGE and said in output


@pytest.mark.parametrize(
    ("code", "options", "cause"),
    [
        (CODE, "--format int8 --llr-scale 0", "a positive number or auto"),
        (CODE, "--format int8 --llr-scale x", "a positive number or auto"),
        (CODE, "--llr-scale 2", "name their format"),
        ("conv-k7", "--format int8 --llr-scale 2", "set to hard decisions"),
    ],
)
def test_a_scale_that_makes_no_sense(code, options, cause, tmp_path):
    assert cause in decoded(written(tmp_path / "a", b"abc"), *options.split(), code=code, status=2)[1]


def test_floats_too_small_for_true_llrs_are_scaled_with_a_note(tmp_path):
    message, output = decoded(written(tmp_path / "a", (LLRS / 10).tobytes()), "--format", "llr-float64")
    assert message == MESSAGE and "too small to be true LLRs" in output


def test_a_run_of_equal_bits_gets_a_note(tmp_path):
    path = written(tmp_path / "a", (LLRS * (1 - 2.0 * BITS) + 20).tobytes())
    message, output = decoded(path, "--format", "llr-float64")
    assert message == bytes(81) and "all have one sign" in output


@pytest.mark.parametrize("code", ["conv-k7", "hamming-7-4"])
def test_a_hard_decoder_reads_a_container_too(code, tmp_path):
    bits = np.frombuffer(fecgen("encode", code, "--to", "unpacked", input=MESSAGE).stdout_bytes, np.uint8)
    assert decoded(written(tmp_path / "a.npy", npy(2.0 * bits - 1)), code=code)[0] == MESSAGE
    assert "use --format unpacked" in decoded(written(tmp_path / "b.npy", npy(bits)), code=code, status=2)[1]
    assert "header included" in fecgen("encode", code, "-i", tmp_path / "b.npy", "-o", tmp_path / "c").output


@pytest.mark.parametrize("code", [CODE, "conv-k7", "bch:n=255,t=2", "dvb"])
def test_a_wav_file_that_was_encoded_still_decodes(code, tmp_path):
    fecgen("encode", code, "-i", written(tmp_path / "a.wav", CONTAINERS["16.wav"]), "-o", tmp_path / "b.wav")
    assert decoded(tmp_path / "b.wav", code=code)[0] == CONTAINERS["16.wav"]


def test_a_file_that_makes_no_sense_as_it_was_read_gets_advice(tmp_path):
    assert "name their --format" in decoded(written(tmp_path / "a", LLRS.tobytes()), status=1)[1]
    assert "name their --format" in decoded(written(tmp_path / "b", bytes(range(82))), status=2)[1]
    assert "llr-* formats are positive for 0" in decoded(written(tmp_path / "c.npy", npy(LLRS)), status=1)[1]


@pytest.mark.parametrize(
    "code",
    [
        CODE,
        "hamming-7-4",
        "rs:n=20,k=16",
        "conv-k7:soft=3",
        "mariner:soft=3",
        "crc-32",
        "ccsds-tm:frame=81",
        "dvb-s:soft=3",
    ],
)
def test_unpacked_bits_in_and_out(code):
    message_bits = np.unpackbits(np.frombuffer(MESSAGE, np.uint8), bitorder="little" if code == "crc-32" else "big")
    sent = fecgen("encode", code, "--to", "unpacked", input=MESSAGE).stdout_bytes
    assert set(sent) == {0, 1}
    assert (
        fecgen("encode", code, "--format", "unpacked", "--to", "unpacked", input=message_bits.tobytes()).stdout_bytes
        == sent
    )
    assert fecgen("decode", code, "--format", "unpacked", input=sent).stdout_bytes == MESSAGE
    assert (
        fecgen("decode", code, "--format", "unpacked", "--to", "unpacked", input=sent).stdout_bytes
        == message_bits.tobytes()
    )


@pytest.mark.parametrize("code", [CODE, "hamming-8-4", "conv-k7", "rs:n=20,k=16"])
def test_unpacked_bits_do_not_pass_for_packed_ones(code, tmp_path):
    path = written(tmp_path / "a", fecgen("encode", code, "--to", "unpacked", input=MESSAGE).stdout_bytes)
    message, output = decoded(path, code=code, status=2)
    assert message is None and "use --format unpacked" in output
    assert "use --format unpacked" in fecgen("encode", code, "-i", path, "-o", tmp_path / "b").output


def test_packed_bits_that_look_unpacked_still_decode(tmp_path):
    code, data = "interleaver:rows=3,columns=4", bytes([0, 1, 1] * 8)
    path = written(tmp_path / "a", fecgen("encode", code, input=data).stdout_bytes)
    assert decoded(path, code=code)[0] == data
    assert decoded(written(tmp_path / "b", BITS.tobytes()), "--format", "raw")[0] == bytes(648)


def test_a_stream_that_comes_in_small_pieces():
    class Trickle(io.BytesIO):
        def read(self, size=-1):
            return super().read(min(size, 13))

    output = io.BytesIO()
    decode_file(CODE, Trickle(LLRS.tobytes()), output, format="llr-float64")
    assert output.getvalue() == MESSAGE
