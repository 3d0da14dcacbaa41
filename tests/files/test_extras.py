import json

import pytest

from ucfast.extras import require


def test_an_installed_module_is_returned():
    assert require("json", "plot") is json


def test_a_missing_extra_names_the_install_command():
    with pytest.raises(ImportError, match=r'needs not_installed, .* pip install ".\[plot\]"'):
        require("not_installed.part", "plot")


def test_a_broken_package_keeps_its_own_error(tmp_path, monkeypatch):
    (tmp_path / "broken_package.py").write_text("import not_installed")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ImportError, match="No module named 'not_installed'"):
        require("broken_package", "plot")
