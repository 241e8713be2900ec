import json

from support import fecgen


def test_a_proof_passes():
    assert "PASS Hamming(7,4) decoder is proved" in fecgen("prove", "hamming-7-4", "decoder").stdout


def test_a_refutation_shows_its_counterexample(tmp_path):
    fecgen("generate", "crc-8:poly=0x1d", "engine", "--name", "other", "-o", tmp_path)
    arguments = ["prove", "crc-8", "engine", "--verilog", tmp_path / "other.v"]
    shown = fecgen(*arguments, status=1).stdout
    assert "REFUTED" in shown and "clock 0" in shown
    report = json.loads(fecgen(*arguments, "--json", status=1).stdout)
    assert report["proved"] is False and report["outcomes"][0]["counterexample"]["expected"] in shown


def test_what_has_no_proof():
    assert "fecgen verify" in fecgen("prove", "crc-32", "checker", status=2).stderr


def test_a_file_that_does_not_compile(tmp_path):
    (tmp_path / "bad.v").write_text("module bad(; endmodule")
    assert "does not compile" in fecgen("prove", "crc-8", "engine", "--verilog", tmp_path / "bad.v", status=2).stderr
