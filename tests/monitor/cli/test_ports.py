from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from monitor.cli import main


def test_usb_ports_come_first_as_sources_and_their_names_stay_text(monkeypatch, capsys):
    built_in, usb = ListPortInfo("/dev/ttyS0"), ListPortInfo("/dev/ttyUSB0")
    usb.vid, usb.pid, usb.description = 0x2341, 0x43, "Uno\x1b[2J"
    monkeypatch.setattr(list_ports, "comports", lambda: [built_in, usb])
    assert main(["ports"]) == 0
    assert capsys.readouterr().out.splitlines() == [
        r"serial:/dev/ttyUSB0  Uno\x1b[2J, USB 2341:0043",
        "serial:/dev/ttyS0",
    ]


def test_without_ports_the_emulator_is_suggested(monkeypatch, capsys):
    monkeypatch.setattr(list_ports, "comports", list)
    assert main(["ports"]) == 0
    assert "ecgmon emulate" in capsys.readouterr().out
