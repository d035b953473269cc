"""What every page must do, checked in Chromium."""

import numpy as np
from PIL import Image

WORDS_BEFORE_THE_PICTURE = """() => {
    const picture = document.querySelector("[role=img]");
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    let words = 0;
    while (walker.nextNode() && !picture.contains(walker.currentNode)) {
        if (walker.currentNode.parentElement.checkVisibility()) {
            words += (walker.currentNode.data.match(/\\S+/g) || []).length;
        }
    }
    return words;
}"""
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


def check_page(open_page, file):
    """It is small, opens on its answer, fits a phone, and hides no finding without scripts."""
    assert file.stat().st_size < 2_000_000
    page = open_page(file)
    assert page.evaluate(WORDS_BEFORE_THE_PICTURE) < 80
    pictures = page.locator("[role=img]:visible")
    first = pictures.first.bounding_box()
    assert first["y"] + first["height"] <= 800
    assert all(picture.get_attribute("aria-label") for picture in pictures.all())
    findings = page.locator("h1, h2").all_inner_texts()
    assert page.locator(".save:visible").count() == page.locator(".chart:visible").count() > 0
    picture, name = saved_picture(page, page.locator(".save").first)
    assert name.endswith(".png") and (np.ptp(picture, axis=2) > 60).sum() > 1000, "it has no color"

    phone = open_page(file, width=390, scripts=False)
    assert phone.locator("h1, h2").all_inner_texts() == findings
    assert phone.locator(".save").count() == 0
    assert phone.locator("[role=img]:visible").count() == pictures.count()

    page.set_viewport_size({"width": 390, "height": 844})
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert page.evaluate(OVERFLOW) == 0


def saved_picture(page, button):
    """The picture that `button` saves, as an array (row, column, color), and its file's name."""
    with page.expect_download() as download:
        button.click()
    return np.array(
        Image.open(download.value.path()).convert("RGB")
    ), download.value.suggested_filename
