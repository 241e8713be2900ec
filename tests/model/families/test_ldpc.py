import io
import json

import galois
import networkx
import numpy as np
import pytest
from ldpc import BpDecoder

from fecgen.model import FecgenWarning, InputError, Ldpc, decode_file, encode_file, list_presets, parse_code
from fecgen.teach import error_rates
from ldpc_codes import SMALL, is_ldpc, name_of, random_code
from support import fecgen, iterative_vectors, shared_path, slow


def dense(code):
    h = np.zeros((len(code.matrix.graph.checks), code.matrix.n), np.uint8)
    h[code.matrix.graph.check_of, code.matrix.graph.variable_of] = 1
    return h


def noisy(code, ebn0, blocks, seed=1):
    """Messages, samples that are positive for 1, and the deviation of their noise."""
    rng = np.random.default_rng(seed)
    messages, sigma = rng.integers(0, 2, (blocks, code.k), np.uint8), (code.n / code.k / 2 / 10 ** (ebn0 / 10)) ** 0.5
    return messages, 2.0 * code.encode(messages) - 1 + sigma * rng.standard_normal((blocks, code.n)), sigma


@pytest.mark.parametrize("vector", iterative_vectors(is_ldpc))
def test_outside_codewords(vector):
    code = parse_code(name_of(vector))
    assert code.encode(vector["message"]) == vector["codeword"]
    received = code.sure_symbols(np.array(vector["codeword"]) ^ (np.arange(code.n) % 331 == 7))
    result = code.decode(received)
    assert not result.failed and result.message.tolist() == vector["message"]


@pytest.mark.parametrize("vector", iterative_vectors(lambda it: it.get("filler_bits") and it["z"] <= 6))
def test_filler_bits_are_not_sent(vector):
    filler, end = vector["filler_bits"], vector["k"] - 2 * vector["z"]
    expected = vector["codeword"][: end - filler] + vector["codeword"][end:]
    assert parse_code(f"{name_of(vector)},filler={filler}").encode(vector["message"][:-filler]) == expected
    cut = parse_code(f"{name_of(vector)},filler={filler},n={len(expected) // 2}")
    assert cut.encode(vector["message"][:-filler]) == expected[: len(expected) // 2]
    assert cut.decode(cut.sure_symbols(np.array(expected[: cut.n]))).message.tolist() == vector["message"][:-filler]


@pytest.mark.slow
def test_every_dvb_code_is_the_standards_accumulator():
    path = shared_path("tables/dvb-s2.json")
    for table in json.loads(path.read_text())["codes"]:
        n, k = table["n"], table["k"]
        message, sums = np.random.default_rng(k).integers(0, 2, k, np.uint8), np.zeros(n - k, np.uint8)
        for group, addresses in zip(message.reshape(-1, 360), table["addresses"]):
            for address in addresses:
                sums[(address + np.arange(360) * ((n - k) // 360)) % (n - k)] ^= group
        code = parse_code(f"dvb-s2-ldpc-{'short-' * (n == 16200)}{table['rate']}")
        assert np.array_equal(code.encode(message), np.concatenate([message, np.bitwise_xor.accumulate(sums)]))


@pytest.mark.parametrize("seed", range(40))
def test_any_matrix(seed):
    code = random_code(seed)
    h, facts = dense(code), code.describe()
    assert facts["rank"] == len(galois.GF2(h).row_space())
    graph = networkx.Graph([(("check", row), column) for row, column in np.argwhere(h).tolist()])
    assert facts["girth"] == (networkx.girth(graph) if networkx.girth(graph) <= 12 else None)
    messages = np.random.default_rng(seed).integers(0, 2, (20, code.k), np.uint8)
    words = np.zeros((20, h.shape[1]), np.uint8)
    words[:, code.frame.message] = messages
    words = code.encoder.complete(words)
    assert not (words @ h.T % 2).any() and np.array_equal(words[:, code.frame.message], messages)
    assert np.array_equal(parse_code(str(code)).encode(messages)[:, : len(code.frame.sent)], words[:, code.frame.sent])


@pytest.mark.parametrize("seed", range(40))
def test_a_word_that_does_not_fail_is_a_codeword(seed):
    code = random_code(seed)
    _, samples, _ = noisy(code, 3, 300)
    for algorithm in code.algorithms[: 2 if code.frame.punctured else 3]:
        result = code.decode(code.soft_form.of_samples(samples), algorithm=algorithm)
        assert np.array_equal(code.encode(result.message[~result.failed]), result.codeword[~result.failed])
        assert result.iterations.max() <= code.iterations


def one_check_at_a_time(code, values):
    """Min-sum as a textbook has it. Returns the totals after all iterations."""
    totals, messages = list(values), {}
    for _ in range(code.iterations):
        for turn in code.decoder.layers.order:
            for check in code.matrix.variables(
                code.decoder.layers.rows[turn].circulants, code.matrix.positions
            ).T.tolist():
                asked = {bit: totals[bit] - messages.get((*check, bit), 0) for bit in check}
                for bit in check:
                    others = [value for other, value in asked.items() if other != bit]
                    size = min(max(min(map(abs, others)) - code.decoder.offset, 0), code.decoder.max_magnitude)
                    messages[*check, bit] = size * (-1) ** sum(value < 0 for value in others)
                    totals[bit] = asked[bit] + messages[*check, bit]
    return totals


@pytest.mark.parametrize("text", [SMALL, "ft8:iterations=3", "wifi-648-3/4:iterations=2,llr=6,headroom=1"])
def test_min_sum_is_the_textbooks(text):
    code = parse_code(text)
    words = code.soft_form.of_samples(noisy(code, -1, 6)[1])
    result = code.decode(words)
    ran_out = result.iterations == code.iterations
    assert ran_out.any()
    for values, word in zip(code.soft_form.values(words[ran_out]).tolist(), result.codeword[ran_out]):
        assert [total < 0 for total in one_check_at_a_time(code, values)] == word.tolist()


@pytest.mark.parametrize("name", ["ccsds-tc-128", "wifi-648-1/2", "ft8"])
def test_sum_product_against_the_ldpc_package(name):
    code = parse_code(f"{name}:iterations=12")
    _, samples, sigma = noisy(code, 1.8, 40)
    llrs = -2 * samples / sigma**2
    result, h = code.decode(llrs, algorithm="sum-product"), dense(code)
    assert 0 < result.failed.sum() < 40
    for heard, word, failed, iterations in zip(llrs, result.codeword, result.failed, result.iterations):
        chances, hard = list(1 / (1 + np.exp(np.abs(heard)))), (heard < 0).astype(np.uint8)
        theirs = BpDecoder(h, error_channel=chances, max_iter=12, bp_method="product_sum", input_vector_type="syndrome")
        assert np.array_equal(theirs.decode(h @ hard % 2) ^ hard, word)
        assert (theirs.converge, theirs.iter) == (not failed, iterations)


@pytest.mark.parametrize("base", ["0+3 1 2+7 0", "0+1+5 2+4 6"])
def test_circulants_of_higher_weight_against_the_ldpc_package(base):
    """With one row of circulants, the layered schedule is the flooding one. So the posterior LLRs must be the same."""
    code = parse_code(f"ldpc:base={base},z=11,llr=8,offset=0,iterations=4")
    assert code.decoder.layers.copied
    h = dense(code)
    compared = set()
    for llrs in np.random.default_rng(1).normal(5, 5, (30, code.n)).round().astype(int):
        ours = {}

        def watch(iteration, posteriors, ours=ours, **_):
            ours[iteration] = posteriors[: code.n, 0].copy()

        code.decoder.estimate(llrs[None], "min-sum", code.frame, watch)
        hard = (llrs < 0).astype(np.uint8)
        theirs = BpDecoder(
            h,
            error_channel=list(1 / (1 + np.exp(np.abs(llrs)))),
            max_iter=max(ours),
            bp_method="minimum_sum",
            ms_scaling_factor=1.0,
            input_vector_type="syndrome",
        )
        if (syndrome := h @ hard % 2).any():
            theirs.decode(syndrome)
            assert np.where(hard, -1, 1) * theirs.log_prob_ratios == pytest.approx(ours[theirs.iter], abs=1e-6)
            compared.add(theirs.iter)
    assert max(compared) == 4


@pytest.mark.slow
def test_a_standard_with_circulants_of_weight_two_decodes_nearly_as_well_as_the_ldpc_package():
    code = parse_code("ccsds-tc-128:iterations=20")
    messages, samples, sigma = noisy(code, 2.5, 600)
    h = dense(code)
    theirs = BpDecoder(h, error_rate=0.1, max_iter=40, bp_method="product_sum", input_vector_type="syndrome")
    their_errors = 0
    for llrs, codeword in zip(-2 * samples / sigma**2, code.encode(messages)):
        hard = (llrs < 0).astype(np.uint8)
        theirs.update_channel_probs(1 / (1 + np.exp(np.abs(llrs))))
        their_errors += not np.array_equal(theirs.decode(h @ hard % 2) ^ hard, codeword)
    our_errors = (code.decode(code.soft_form.of_samples(samples)).message != messages).any(axis=1).sum()
    assert 50 < their_errors and our_errors <= 1.2 * their_errors


@pytest.mark.parametrize(
    ("text", "ebn0", "blocks", "reached"),
    [("wifi-648-1/2", 1.76, 3000, 0.1), ("ccsds-ar4ja-1/2", 1.4, 500, 0.1), ("ccsds-c2", 3.8, 100, 0.07)],
)
def test_frame_error_rates(text, ebn0, blocks, reached):
    """The curves are steep at this rate. So the margin, which is three standard deviations, is under 0.1 dB."""
    code = parse_code(text)
    messages, samples, _ = noisy(code, ebn0, blocks)
    result = code.decode(code.soft_form.of_samples(samples))
    assert (result.failed | (result.message != messages).any(axis=1)).mean() <= reached + 3 * (reached / blocks) ** 0.5


def test_the_square_by_one_flip():
    result = parse_code("square-9-4:llr=1").decode([1, 1, 0, 1, 1, 1, 0, 1, 1])
    assert (result.codeword, result.corrected, result.iterations) == ([1, 1, 0, 1, 0, 1, 0, 1, 1], 1, 1)
    facts = parse_code("square-9-4").describe()
    assert (facts["rank"], facts["girth"], facts["message_bits"]) == (5, 8, "0-1/3-4")


def test_silence_is_no_codeword():
    result = parse_code("wifi-648-1/2").decode([0] * 648)
    assert (result.failed, result.iterations) == (True, 0)


def test_every_way_to_give_a_word():
    code, message = parse_code("ccsds-tc-128"), bytes(range(8))
    bits = np.unpackbits(np.frombuffer(code.encode(message), np.uint8)).astype(int)
    wanted = np.unpackbits(np.frombuffer(message, np.uint8)).tolist()
    assert code.decode(code.encode(message)).message == message
    for word in (7 - 14 * bits, (7 - 14 * bits) % 32, 3.5 - 7 * bits, np.where(bits, -np.inf, np.inf), 15 - 31 * bits):
        assert code.decode(word.tolist()).message == wanted
    assert code.decode((7 - 14 * (bits ^ (np.arange(128) < 20))).tolist(), erasures=range(20)).message == wanted
    with pytest.warns(FecgenWarning, match="took 0 and 1 for log-likelihood ratios"):
        code.decode(bits)
    with pytest.raises(InputError, match="from -16 to 15, not -17"):
        code.decode([-17] * 128)


@pytest.mark.parametrize(
    ("text", "size"),
    [
        *(("wifi-648-1/2", size) for size in (0, 1, 81, 100)),
        ("ccsds-c2-8160", 900),
        ("nr-ldpc:bg=2,z=16", 30),
        ("ra:k=64", 16),
    ],
)
def test_files(text, size):
    data, coded, decoded = np.random.default_rng(size).bytes(size), io.BytesIO(), io.BytesIO()
    encode_file(text, io.BytesIO(data), coded)
    damaged = bytes(byte ^ 8 * (place == 2) for place, byte in enumerate(coded.getvalue()))
    report = decode_file(text, io.BytesIO(damaged), decoded)
    assert (decoded.getvalue(), report.failed, report.corrected) == (data, 0, size > 0)


@pytest.mark.parametrize(
    "text", ["wifi-648-1/2", "conv-k7:llr=4", "ccsds-tm:code=ar4ja-1/2", "ccsds-tm:llr=4,frame=162"]
)
@pytest.mark.parametrize(
    ("format", "kind", "scale"),
    [("int8", "i1", 30), ("llr-float32", "<f4", -0.01), slow("float32", "<f4", 900), slow("llr-int8", "i1", -20)],
)
def test_samples(text, format, kind, scale):
    code, rng = parse_code(text), np.random.default_rng(1)
    data = rng.bytes(256 if "ar4ja" in text else 162)
    coded = io.BytesIO()
    encode_file(code, io.BytesIO(data), coded, to="bits")
    sent = np.array([digit - ord("0") for digit in coded.getvalue() if digit in b"01"])
    samples, decoded = scale * (2.0 * sent - 1 + 0.55 * rng.standard_normal(len(sent))), io.BytesIO()
    report = decode_file(code, io.BytesIO(samples.astype(kind).tobytes()), decoded, format=format)
    assert (decoded.getvalue(), report.failed) == (data, 0)


def test_a_known_bit_does_not_drown_the_others():
    code = parse_code("ccsds-tc-128")
    samples = noisy(code, 6, 8)[1]
    samples[:, :9] = -1e4
    assert np.abs(code.soft_form.values(code.soft_form.of_samples(samples)))[:, 9:].mean() > 4


def test_samples_that_make_no_whole_bytes_get_a_note():
    coded = io.BytesIO()
    encode_file(SMALL, io.BytesIO(b"hello"), coded)
    samples = 2.0 * np.unpackbits(np.frombuffer(coded.getvalue(), np.uint8)) - 1
    with pytest.warns(FecgenWarning, match="leave out the zeros that fill its last byte"):
        decode_file(SMALL, io.BytesIO(samples.astype("<f4").tobytes()), io.BytesIO(), format="float32")


@pytest.mark.parametrize("family", ["ldpc", "linear"])
def test_a_row_of_h_may_go_on_in_the_next_line(tmp_path, family):
    (tmp_path / "h.m").write_text("H = [1 1 0 ...\n 1 0 0;\n0 1 1 ...\n 0 1 1];")
    assert parse_code(f"{family}:h={tmp_path / 'h.m'}") == parse_code(f"{family}:h=110100/011011")


def test_a_repeat_accumulate_code():
    code = parse_code("ra:k=256,repeat=4,seed=5,iterations=40")
    messages, samples, _ = noisy(code, 3, 30)
    repeated = np.repeat(messages, 4, axis=1)[:, code.permutation]
    assert np.array_equal(code.encode(messages), np.bitwise_xor.accumulate(repeated, axis=1))
    assert np.array_equal(code.decode(code.soft_form.of_samples(samples)).message, messages)


BASE = [[0, -1, 12, 0], [10, 3, -1, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "0 -1 12 0\n10 3 -1 0\n",
        "\ufeffShifts of my code\r\n0,-1,12,0\r\n10,3,-1,0",
        "0;-1;12;0\n10;3;-1;0\n",
        "Hb = [0 -1 ... % more\n 12 0; ...\n 10 3 ...\n -1 0];",
        "P =\n\n Columns 1 through 3\n\n 0 -1 12\n 10 3 -1\n\n Column 4\n\n 0\n 0\n",
        "int base[2][4] = {\n {0, -1, 12, 0}, // first\n {10, 3, -1, 0}\n};",
        "2 4\n 0  - 12 0\n10  3  \u2212 0\n",
        "0.0e+00 -1.0e+00 1.2e+01 0.0e+00\n10.0 3.0 -1.0 0.0",
        "\\begin{bmatrix} 0 & -1 & 12 & 0 \\\\\n 10 & 3 & -1 & 0 \\end{bmatrix}",
    ],
)
@pytest.mark.filterwarnings("ignore::fecgen.model.FecgenWarning")
def test_base_matrices_in_files(tmp_path, text):
    (tmp_path / "base.txt").write_text(text, newline="")
    assert parse_code(f"ldpc:base={tmp_path / 'base.txt'},z=13") == Ldpc(base=BASE, z=13)


@pytest.mark.filterwarnings("ignore::fecgen.model.FecgenWarning")
def test_a_long_alist_and_its_circulants(tmp_path):
    code = parse_code("nr-ldpc:bg=2,z=48")
    graph = code.matrix.graph
    lists = [[[it + 1 for it in each] for each in side] for side in (graph.checks_on, graph.checks)]
    lines = [map(len, lists), (max(map(len, side)) for side in lists), *(map(len, side) for side in lists)]
    (tmp_path / "h.alist").write_text("\n".join(" ".join(map(str, line)) for line in [*lines, *lists[0], *lists[1]]))
    message = np.random.default_rng(1).integers(0, 2, code.k)
    for keys in ("", ",z=48"):
        other = parse_code(f"ldpc:h={tmp_path / 'h.alist'},puncture=0-95{keys}")
        assert np.array_equal(other.encode(message), code.encode(message))
    assert other.matrix.rows == code.matrix.rows


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ldpc", "needs one matrix"),
        ("ldpc:base=0 1 2/0 0 1", "needs z"),
        ("ldpc:base=0 1 2/0 7 1,z=7", "row 2, entry 2: 7 is no shift from 0 to 6"),
        ("ldpc:base=0 1 2/0 -2 1,z=7", "row 2, entry 2: -2 is no shift"),
        ("ldpc:base=0 1 2/0 1,z=7", "row 2 has 2 entries"),
        ("ldpc:base=0 1+1 2,z=7", "entry 2: two equal shifts cancel"),
        ("ldpc:base=0 1 2/-1 -1 -1,z=7", "row 2 has no shift"),
        ("ldpc:base=0 -1 2/0 -1 1,z=7", "column 2 of the base matrix"),
        ("ldpc:base=0 1 2,z=2000", "limits of 1 to 1,024"),
        ("ldpc:h=1100/0110/1010", "column 4 of H"),
        ("ldpc:h=110/010/001", "leaves no message"),
        ("ldpc:h=110/011/101/100", "transposed"),
        ("ldpc:checks=1 2 3/3 4 5", "counts the bits from 0"),
        ("ldpc:h=1110/0111,z=2", "row 2 is not row 1 shifted"),
        ("wifi-648-1/2:z=28", "has circulants of z=27"),
        ("wifi-648-1/2:shorten=400", "position 400 is parity"),
        ("wifi-648-1/2:puncture=648", "from 0 to 647"),
        ("wifi-648-1/2:puncture=0-400", "needs more than its message"),
        ("wifi-648-1/2:soft=3", "write llr"),
        ("wifi-648-1/2:iterations=0", "limits of 1 to 1,000"),
        ("ccsds-ar4ja-1/2:llr=1", "is punctured"),
        ("nr-ldpc:bg=1,z=17", "nearest are 16 and 18"),
        ("ra:k=2,repeat=2,permutation=1/2/3/4", "counts from 0"),
        ("conv-k7:soft=3,llr=3", "give one of them"),
        ("ccsds-tm:code=c2,interleave=2", "takes no interleave"),
        ("wifi-648-1/2 | conv-k7", "gives hard ones"),
    ],
)
def test_what_makes_no_sense_is_refused(text, cause):
    assert cause in fecgen("info", text, status=2).output


@pytest.mark.parametrize("preset", [slow(it.example) for it in list_presets("ldpc")])
def test_the_parity_of_a_preset_is_where_it_is_taken_to_be(preset):
    code = parse_code(preset)
    assert list(code.encoder.parity) == list(code.frame.parity)


def test_the_presets_fit_their_outer_codes():
    for preset in list_presets("dvb-s2-ldpc-short"):
        assert parse_code(preset.name).k == parse_code(preset.name.replace("-ldpc", "")).n


@pytest.mark.parametrize(("text", "ebn0"), [slow("dvb-s2-ldpc-1/2", 1.05), slow("dvb-s2-ldpc-1/4", 1.5)])
def test_dvb_s2_decodes_at_its_operating_points_by_default(text, ebn0):
    assert error_rates(text, ebn0=ebn0, blocks=16).points[0].block_rate == 0


def test_an_outer_code_mends_what_the_inner_gave_up_on():
    link, inner = (parse_code(f"{outer}dvb-s2-ldpc-short-1/2:iterations=10") for outer in ("dvb-s2-short-1/2 | ", ""))
    rng = np.random.default_rng(1)
    message = rng.integers(0, 2, 12 * link.joined.block, np.uint8)
    sent = link.encode(message).reshape(12, -1)
    received = link.soft_form.of_samples(2.0 * sent - 1 + 0.872 * rng.standard_normal(sent.shape))
    assert inner.decode(received).failed.any()
    result = link.decode(received.ravel())
    assert not result.failed and np.array_equal(result.message, message)


@pytest.mark.parametrize(("name", "marker"), [("ar4ja-2/3", "034776c7272895b0"), ("c2", "1acffc1d")])
def test_ccsds_frames(name, marker):
    link, code = parse_code(f"ccsds-tm:code={name}"), parse_code("ccsds-c2-8160" if name == "c2" else f"ccsds-{name}")
    rng = np.random.default_rng(1)
    messages = rng.integers(0, 2, (2, code.k), np.uint8)
    start = np.unpackbits(np.frombuffer(bytes.fromhex(marker), np.uint8))
    frames = [[*start, *parse_code("ccsds-randomizer").encode(word)] for word in code.encode(messages)]
    assert link.encode(messages.ravel()).tolist() == frames[0] + frames[1]
    inverted = 1 - 2.0 * np.array([1, 0, 0, *frames[0], *frames[1]])
    received = link.soft_form.of_samples((inverted + 0.42 * rng.standard_normal(len(inverted)))[None])[0]
    found = list(link.frames(received))
    assert [(it.position, it.good) for it in found] == [(3, True), (3 + len(frames[0]), True)]
    assert np.array_equal([it.data for it in found], messages) and all(it.corrected for it in found)
