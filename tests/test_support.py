import pytest

import support


def test_a_missing_vector_file_fails_where_the_others_exist(tmp_path, monkeypatch):
    monkeypatch.setattr(support, "_SHARED", tmp_path)
    with pytest.raises(AssertionError, match="is missing"):
        support.standard_vectors(bool)


def test_a_test_is_skipped_where_there_is_no_outside_data(tmp_path, monkeypatch):
    monkeypatch.setattr(support, "_SHARED", tmp_path / "absent")
    [parameter] = support.standard_vectors(bool)
    assert [mark.name for mark in parameter.marks] == ["skip"]
    with pytest.raises(pytest.skip.Exception):
        support.recording("any")
