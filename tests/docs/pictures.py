"""Makes the pictures in docs/pictures from the demo, with Chromium: python -m tests.docs.pictures"""

import io
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

FOLDER = Path(__file__).parents[2] / "docs/pictures"
WIDTH = 1180
# The file's name: the page's path, its palette, and how many pixels of it to show from the top.
PICTURES = {
    "watch": ("/", "day", 820),
    "mark": ("/mark/reg3.1/start", "night", 820),
    "voyages": ("/voyages", "day", 730),
    "year": ("/year", "day", 1270),
    "log": ("/log", "day", 700),
    "engine": ("/engine", "day", 820),
    "instruments": ("/instruments", "day", 820),
    "reports": ("/reports", "day", 860),
}


@contextmanager
def running_demo():
    """Start the demo on a free port, and give the address of its pages."""
    command = [sys.executable, "-m", "edge_agent", "demo", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as demo:
        try:
            for line in demo.stdout:
                if address := re.search(r"http://\S+", line):
                    break
            else:
                sys.exit("The demo did not start.")
            yield address[0]
        finally:
            demo.terminate()
            demo.communicate()


def take(browser, address, path, palette, height):
    """Photograph one page. A picture with 256 colours looks the same, and takes a third of the space."""
    page = browser.new_page(base_url=address, viewport={"width": WIDTH, "height": height})
    page.set_default_timeout(120_000)
    page.context.add_cookies([{"name": "palette", "value": palette, "url": address}])
    if not page.goto(path).ok:
        sys.exit(f"{path}: the page did not open.")
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    page.close()
    return picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)


def main():
    chromium = shutil.which("chromium") or sys.exit("chromium is not on the PATH. Install it.")
    with running_demo() as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        take(browser, address, *PICTURES["year"])  # meanwhile the instruments give their first values
        for name, view in PICTURES.items():
            file = FOLDER / f"{name}.png"
            take(browser, address, *view).save(file, optimize=True)
            print(f"{file}: {file.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
