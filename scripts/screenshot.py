"""Write docs/report.png, a report's first screen: `python -m scripts.screenshot [results/STUDY]`. Needs Chromium."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
WIDTH, HEIGHT = 1280, 900
SHOWN = 715  # the rest of the screen is the study's notes

if __name__ == "__main__":
    page = Path(sys.argv[1] if sys.argv[1:] else "results/popart_zambia", "report.html").resolve()
    if not page.is_file():
        sys.exit(f"{page}: there is no such report; `make run` writes it")
    if not (browser := next(filter(None, map(shutil.which, BROWSERS)), None)):
        sys.exit(f"none of {', '.join(BROWSERS)} is installed")
    with tempfile.TemporaryDirectory() as folder:
        shot = Path(folder, "screen.png")
        # Chromium's sandbox cannot start in a container, and the page is our own.
        options = ["--headless", "--no-sandbox", "--hide-scrollbars", f"--user-data-dir={folder}"]
        options += [f"--window-size={WIDTH},{HEIGHT}", f"--screenshot={shot}"]
        subprocess.run([browser, *options, page.as_uri()], check=True, capture_output=True)
        screen = Image.open(shot).convert("RGB").crop((0, 0, WIDTH, SHOWN))
        screen.save("docs/report.png", optimize=True)
