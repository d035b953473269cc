"""Retake docs/images/, the first screen of each page: ``python docs/screenshots.py``."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from markovbirths.cli import main

COMMANDS = {
    "plan": ["Kenya", "--budget", "20,000,000"],
    "report": [],
    "country": ["Kenya", "--drop", "by=20% delay=10"],
    "forecast": [],
}

with sync_playwright() as driver, tempfile.TemporaryDirectory() as scratch:
    browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1200, "height": 800})
    for name, flags in COMMANDS.items():
        folder = Path(scratch) / name
        main([name, *flags, "--out", str(folder)])
        page.goto((folder / "report.html").as_uri())
        opening = page.locator(".opening").bounding_box()
        clip = {"x": 0, "y": 0, "width": 1200, "height": opening["y"] + opening["height"] + 8}
        picture = Image.open(io.BytesIO(page.screenshot(clip=clip)))
        picture.save(Path(__file__).parent / "images" / f"{name}.png", optimize=True)
