import pytest

from stonesoup_tssg import InputError
from stonesoup_tssg.writer.files import check_outputs, whole_file


def test_an_interrupted_write_leaves_the_earlier_file_and_nothing_else(file):
    path = file("earlier")

    def interrupt():
        with whole_file(path) as draft:
            draft.write("half")
            draft.flush()
            assert path.read_text() == "earlier"
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupt()
    assert [each.read_text() for each in path.parent.iterdir()] == ["earlier"]


def test_a_link_is_written_through_and_permissions_stay(file, tmp_path):
    path, link = file("earlier"), tmp_path / "link.csv"
    path.chmod(0o600)
    link.symlink_to(path)
    with whole_file(link) as draft:
        draft.write("later")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("later", 0o600)


def test_no_output_may_name_an_input_by_any_route(file, tmp_path):
    path, soft, hard = file("input"), tmp_path / "soft", tmp_path / "hard"
    soft.symlink_to(path)
    hard.hardlink_to(path)
    for output in (path, soft, hard, tmp_path / ".." / tmp_path.name / path.name):
        with pytest.raises(InputError, match="would replace an input"):
            check_outputs([output], [path])


def test_outputs_that_cannot_be_written_are_refused(tmp_path):
    for outputs, cause in (
        ([tmp_path], "is a folder"),
        ([tmp_path / "absent" / "t.csv"], "no folder"),
        ([tmp_path / "t.csv"] * 2, "Two outputs"),
    ):
        with pytest.raises(InputError, match=cause):
            check_outputs(outputs, [])
