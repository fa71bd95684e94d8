import subprocess
import sys

import pytest

from monitor.cli import COMMANDS, main, run


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)], ids=str)
def test_help_loads_no_heavy_library(command):
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "monitor", *command, "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert result.stdout.startswith(" ".join(["usage: ecgmon", *command]))
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "argparse" in loaded
    assert not loaded & {"numpy", "onnxruntime", "textual", "wfdb"}


def test_without_a_command_the_commands_are_listed(capsys):
    assert main([]) == 2
    listing = capsys.readouterr().err
    assert all(name in listing for name in COMMANDS)


def test_help_is_also_a_word(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["help", "run"])
    assert capsys.readouterr().out.startswith("usage: ecgmon run")


@pytest.mark.parametrize("arguments", [["run", ""], ["demo", "--events", ""]])
def test_an_empty_name_is_called_empty(arguments, capsys):
    assert main(arguments) == 2
    assert "is empty" in capsys.readouterr().err


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out.startswith("ecgmon ")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("monitor", "monitor"),
        ("analyse x", "did you mean analyze?"),
        ("run", "SOURCE"),
        ("run nowhere.csv", "nowhere.csv"),
        ("run sim:nothing", "nothing"),
        ("run \x1b[2Jname", "name"),
        ("demo --colour", "--colour"),
        ("demo --speed -1", "--speed"),
        ("demo --speed inf", "--speed"),
        ("demo --duration 0", "--duration"),
        ("demo --rate nan", "--rate"),
        ("demo --config nowhere.toml", "nowhere.toml"),
        ("demo --model nowhere.onnx", "nowhere.onnx"),
        ("demo --webhook nowhere", "--webhook"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_the_event_log_alone(arguments, cause, tmp_path, capsys):
    log = tmp_path / "events.jsonl"
    log.write_text('{"type": "beat"}\n')
    assert main([*arguments.split(), "--events", str(log)]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert cause in err and err.removesuffix("\n").isprintable()
    assert list(tmp_path.iterdir()) == [log] and log.read_text()


def test_an_unexpected_error_has_a_traceback_only_on_request(monkeypatch, capsys):
    monkeypatch.setattr(run, "main", lambda args: 1 // 0)
    monkeypatch.delenv("ECGMON_DEBUG", raising=False)
    assert main(["demo"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "ZeroDivisionError" in line
    monkeypatch.setenv("ECGMON_DEBUG", "1")
    with pytest.raises(ZeroDivisionError):
        main(["demo"])
