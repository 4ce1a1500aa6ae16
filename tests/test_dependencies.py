import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]


@pytest.mark.parametrize(
    ("machine", "has_wheels"), [("x86_64", True), ("arm64", True), ("aarch64", False), ("armv7l", False)]
)
def test_arm_linux_is_not_asked_for_what_has_no_wheel_there(machine, has_wheels):
    requirements = map(Requirement, PROJECT["dependencies"])
    names = {
        each.name for each in requirements if not each.marker or each.marker.evaluate({"platform_machine": machine})
    }
    assert ("PyQt5" in names, "pymef" in names) == (has_wheels, has_wheels)
