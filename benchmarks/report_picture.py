"""``python -m benchmarks.report_picture``: make docs/images/report.png. It needs Chromium."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from benchmarks.tables import ROOT
from monitor.cli import main as ecgmon

_WIDTH, _HEIGHT = 800, 1420
_VIEWS = ("", "main > :not(.strips) { display: none !important }")
"""The style that each half of the picture adds: the top of the page, and its strips."""


def main() -> None:
    """Photograph the report of the simulated patient."""
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if browser is None:
        raise SystemExit("this needs chromium or google-chrome on the PATH")
    picture = ROOT / "docs" / "images" / "report.png"
    with tempfile.TemporaryDirectory() as name:
        report, sheet = Path(name, "report.html"), Path(name, "sheet.html")
        if status := ecgmon(["analyze", "sim:demo", "--duration", "600", "--report", str(report)]):
            raise SystemExit(status)
        frames = ""
        for number, style in enumerate(_VIEWS):
            page = report.read_text("utf-8").replace("</style>", f"{style}</style>")
            Path(name, f"{number}.html").write_text(page, "utf-8")
            frames += f"<iframe src={number}.html width={_WIDTH} height={_HEIGHT} frameborder=0>"
            frames += "</iframe>"
        sheet.write_text(f'<body style="margin: 0; display: flex">{frames}', "utf-8")
        options = ["--headless", "--hide-scrollbars", f"--window-size={2 * _WIDTH},{_HEIGHT}"]
        # Chromium refuses to start its sandbox as root, which is usual in a container.
        options += ["--no-sandbox"] * (os.name == "posix" and os.geteuid() == 0)
        subprocess.run([browser, *options, f"--screenshot={picture}", sheet.as_uri()], check=True)
    print(picture.relative_to(ROOT))


if __name__ == "__main__":
    main()
