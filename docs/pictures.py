"""Take the tutorial's pictures again, from its first run: python docs/pictures.py

It needs the `test` extra and Chromium.
"""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

import leveerisk

FIGURES = Path(__file__).parent / "figures"
WIDTH = 1060
BREACH, FLOOD = "levee-02", "1 in 200"


def choose(tab: Page, menu: str, words: str) -> None:
    option = tab.locator(f"[name={menu}] option", has_text=words).first
    tab.select_option(f"[name={menu}]", option.get_attribute("value"))
    tab.wait_for_selector("#system-1 .map[data-drawn]")


def take(tab: Page) -> None:
    tab.add_style_tag(content="nav, .buttons, .under, .map .aside { display: none } .map { margin: 0; padding: 8px }")
    choose(tab, "way", BREACH)
    choose(tab, "flood", FLOOD)
    for name, layer in (("map", "Depth"), ("arrival", "Arrival time")):
        choose(tab, "layer", layer)
        tab.locator("#system-1 .map").screenshot(path=FIGURES / f"tutorial-{name}.png")
    for name, figure in (("profile", "profile"), ("gauge", "gauge_fit")):
        tab.locator(f"figure:has([data-figure=system-1-{figure}])").screenshot(path=FIGURES / f"tutorial-{name}.png")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        town = leveerisk.import_nld(leveerisk.init(Path(scratch, "download"), "download"), Path(scratch, "town")).folder
        leveerisk.run(town, direct=True)
        options = {"executable_path": shutil.which("chromium"), "args": ["--disable-background-networking"]}
        tab = playwright.chromium.launch(**options).new_page(viewport={"width": WIDTH, "height": 900})
        tab.goto(leveerisk.write_report(town).as_uri() + "#system-1")
        tab.wait_for_selector("body[data-ready]", state="attached")
        take(tab)


if __name__ == "__main__":
    main()
