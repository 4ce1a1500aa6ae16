"""Every ```sh and ```python block of the manual runs, page by page, in an empty folder and without the data folder.

Commands that need a device, a window, a network or outside data stand in ```console blocks, whose options are checked.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from eegwatch.cli.app import build_app, main
from tools.generate_docs import PAGES

PLAIN_COMMAND = re.compile(r"eegwatch ([^|&;<>*$`]*?)(?:\s*> (\S+))?\s*(?:\s#.*)?")
ONE_COMMAND = re.compile(r"^[^\n]*<<\s*'?(\w+)'?[^\n]*\n.*?^\1$|^[^\n]+", re.MULTILINE | re.DOTALL)


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    return [(language, text) for language, text in found if language in languages]


def commands(block):
    """Each line, or each line with its here-document."""
    return [match[0] for match in ONE_COMMAND.finditer(block.replace("\\\n", " "))]


def run(command, capfd):
    """Plain commands run in this process, which saves loading the libraries for each."""
    if not (plain := PLAIN_COMMAND.fullmatch(command)):
        status = subprocess.run(["bash", "-euo", "pipefail", "-c", command], stdin=subprocess.DEVNULL).returncode
    else:
        with pytest.raises(SystemExit) as ending:
            main(shlex.split(plain[1]))
        status = ending.value.code
    printed = capfd.readouterr()
    assert not status, f"{command}\n{printed.err}"
    assert "Traceback" not in printed.err, f"{command}\n{printed.err}"
    if plain and plain[2]:
        Path(plain[2]).write_text(printed.out, encoding="utf-8")


@pytest.fixture
def fresh_install(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("EEGWATCH_DATA", raising=False)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh", "python")], ids=lambda page: page.name)
def test_a_page_s_commands_and_programs_run(page, fresh_install, capfd):
    names = {"__name__": "__main__"}
    for language, text in blocks(page, "sh", "python"):
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
            continue
        for command in commands(text):
            run(command, capfd)


@pytest.mark.parametrize("command", ["eegwatch info absent.edf", "eegwatch info absent.edf | cat", "ls $EEGWATCH_DATA"])
def test_a_command_that_fails_or_needs_the_data_folder_is_noticed(command, fresh_install, capfd):
    with pytest.raises(AssertionError):
        run(command, capfd)


def unknown_words(line, command):
    words = re.split(r"\s[#|&>]", line)[0].split()[1:]
    while hasattr(command, "commands") and words and not words[0].startswith("-"):
        if words[0] not in command.commands:
            return words[:1]
        command = command.commands[words.pop(0)]
    known = {"--help", *(name for each in command.params for name in (*each.opts, *each.secondary_opts))}
    return [word for word in words if word.startswith("--") and word.partition("=")[0] not in known]


def test_the_commands_that_cannot_be_run_here_name_real_options():
    program = typer.main.get_command(build_app([]))
    assert unknown_words("eegwatch focus rank x --model m --colour", program) == ["--colour"]
    lines = [line for page in PAGES for _, text in blocks(page, "console") for line in commands(text)]
    lines = [line.removeprefix("$ ") for line in lines]
    assert [line for line in lines if line.startswith("eegwatch ") and unknown_words(line, program)] == []
