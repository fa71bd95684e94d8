"""``ecgmon ports``: list serial ports."""

import argparse

from monitor.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Each line starts with the SOURCE to give to 'ecgmon run'. No port is opened."


def main(args: argparse.Namespace) -> int:
    from serial.tools.list_ports import comports

    # USB adapters first: a PC lists built-in ports that lead nowhere.
    ports = sorted(comports(), key=lambda port: (port.vid is None, port))
    width = max((len(port.device) for port in ports), default=0)
    for port in ports:
        usb = f"USB {port.vid:04x}:{port.pid or 0:04x}" if port.vid is not None else ""
        facts = [fact for fact in (port.description, port.manufacturer, usb) if fact != "n/a"]
        line = f"serial:{port.device:<{width}}  {', '.join(filter(None, facts))}"
        print(printable(line.rstrip()))
    if not ports:
        print("No serial ports found. Plug the device in, or try 'ecgmon emulate' without one.")
    return 0
