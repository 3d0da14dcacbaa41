import os
import stat

import pytest

from ucfast import InputError
from ucfast.files.atomic import atomic_write

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")


@pytest.fixture
def old(tmp_path):
    (tmp_path / "result.json").write_text("old")
    return tmp_path / "result.json"


def write(path, then=None):
    with atomic_write(path) as temporary:
        temporary.write_text("new")
        if then is not None:
            raise then


def test_the_old_file_stands_until_the_new_one_is_whole(old):
    with atomic_write(old) as temporary:
        temporary.write_text("new")
        assert old.read_text() == "old"
    assert old.read_text() == "new"
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    ("failure", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), InputError)]
)
def test_a_failure_leaves_only_the_old_file(old, failure, raised):
    with pytest.raises(raised):
        write(old, then=failure)
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


@posix
def test_links_and_permissions_are_kept(old):
    old.chmod(0o640)
    link = old.with_name("latest.json")
    link.symlink_to(old)
    write(link)
    assert link.is_symlink()
    assert (old.read_text(), stat.S_IMODE(old.stat().st_mode)) == ("new", 0o640)


@pytest.mark.parametrize(("name", "cause"), [("missing/result.json", "there is no folder"), (".", "it is a folder")])
def test_a_place_that_cannot_be_written(tmp_path, name, cause):
    with pytest.raises(InputError, match=f"cannot be written: {cause}"):
        write(tmp_path / name)
