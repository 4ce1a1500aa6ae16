import sys
from pathlib import Path

import pytest

from eegwatch.monitor.checks import check_disk


@pytest.mark.skipif(sys.platform == "win32", reason="Windows makes up a home for any user")
def test_an_unknown_home_fails_the_disk_check():
    check = check_disk(Path("~no-such-user/recordings"))
    assert (check.ok, "set HOME" in check.detail) == (False, True)


def test_a_folder_that_may_not_be_looked_into_fails_the_disk_check(tmp_path, monkeypatch):
    def refuse(_):
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "exists", refuse)
        check = check_disk(tmp_path)
    assert (check.ok, "Permission denied" in check.detail) == (False, True)
