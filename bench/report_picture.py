"""Redraw docs/images/report.png: `python -m bench.report_picture`. It needs Chromium on PATH."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from jaxpas.report._page import write_report

from .measure import ROOT

DATA = ROOT / "jaxpas" / "data"
WIDTH = 1020


def main() -> None:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder) / "report.html"
        forecasts, outcomes = DATA / "simulated_forecasts.csv", DATA / "simulated_outcomes.csv"
        write_report(forecasts, path, outcomes, title="A simulated tournament")
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.set_viewport_size({"width": WIDTH, "height": 800})
        page.goto(path.as_uri())
        bottom = page.evaluate("document.querySelector('#crowd').getBoundingClientRect().bottom")
        clip = {"x": 0, "y": 0, "width": WIDTH, "height": bottom + 20}
        shot = page.screenshot(full_page=True, clip=clip)
    # A palette makes the file a third of the size.
    picture = Image.open(io.BytesIO(shot)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    picture.save(ROOT / "docs" / "images" / "report.png", optimize=True)


if __name__ == "__main__":
    main()
