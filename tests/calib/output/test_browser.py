"""Both reports, as a browser shows them."""

import re
import shutil

import pytest

pytestmark = pytest.mark.slow
DESKTOP = {"viewport": {"width": 1280, "height": 900}}
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
# What is cut off by its box or lies beyond the edge of the screen.
CLIPPED = """width => [
  ...[...document.querySelectorAll(".table")].filter((box) => box.scrollWidth > box.clientWidth),
  ...[...document.querySelectorAll("td, th, .card p, .sketch text, .tools *, figure, h1")].filter((part) => {
    const box = part.getBoundingClientRect();
    return box.width && (box.left < 0 || box.right > width);
  }),
].map((part) => part.textContent.slice(0, 60))"""
RANGES = (
    """() => ["xaxis", "xaxis4"].map((axis) => document.querySelector(".plot")._fullLayout[axis].range)"""
)


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip(
        "playwright.sync_api", reason="playwright, which drives the browser, is absent"
    )
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not found:
        pytest.skip("no browser: install Chromium, and put it on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=found)


def watched(page):
    """Lists that fill with its errors and its requests."""
    errors, requests = [], []
    for event in ("pageerror", "dialog"):
        page.on(event, lambda fault: errors.append(fault))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("request", lambda sent: requests.append(sent.url))
    return errors, requests


@pytest.mark.parametrize("folder", ["awkward", "series"])
def test_a_report_fits_the_screen_zooms_and_loads_nothing(browser, folder, request):
    address = (request.getfixturevalue(folder) / "report.html").as_uri()
    for screen in (DESKTOP, PHONE):
        page = browser.new_page(**screen)
        errors, requests = watched(page)
        page.goto(address)
        page.wait_for_selector(".plot .scatterlayer .trace")
        width = screen["viewport"]["width"]
        assert page.evaluate(CLIPPED, width) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator(".verdict").bounding_box()["y"] < screen["viewport"]["height"] / 2
        assert not re.search(r"\de-\d\d", " ".join(page.locator("td.number").all_inner_texts()))

        (start, end), _ = page.evaluate(RANGES)
        if screen is PHONE:
            page.get_by_label("Zoom in").tap()
        else:
            panel = page.locator(".plot .nsewdrag").first
            panel.scroll_into_view_if_needed()
            box = panel.bounding_box()
            page.mouse.move(box["x"] + 0.2 * box["width"], box["y"] + 100)
            page.mouse.down()
            page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + 100, steps=4)
            page.mouse.up()
        page.wait_for_function(f"({RANGES})()[0][1] < {end}")
        zoomed, of_last_panel = page.evaluate(RANGES)
        assert zoomed[1] - zoomed[0] == pytest.approx((end - start) / 2, rel=0.02) and of_last_panel == zoomed
        page.get_by_role("button", name="Whole record").click()
        whole = page.evaluate(RANGES)[0]
        assert whole[0] < start and end < whole[1]
        page.get_by_label("Later").click()
        assert page.evaluate(RANGES)[0] == pytest.approx(whole)
        assert errors == [] and requests == [address]
        page.close()


def test_names_are_shown_as_text_and_pressures_in_their_unit(browser, awkward):
    page = browser.new_page(**DESKTOP)
    page.goto((awkward / "report.html").as_uri())
    drawn = page.locator(".plot").text_content()
    assert (
        "p_1 & 50%, 33.81 m" in drawn and "[<b>压力</b>] *$x$*" in drawn and "gauge pressure (bar)" in drawn
    )
    assert "joint_1, 20 m" in page.locator(".sketch").text_content()


def test_a_campaign_shows_any_of_its_runs(browser, series):
    page, trace = browser.new_page(**DESKTOP), "document.querySelector('.plot').data[0].y"
    page.goto((series / "report.html").as_uri())
    first = page.evaluate(trace)
    page.get_by_label("Run").select_option(index=2)
    assert page.evaluate(trace) != first
    text = page.locator("body").inner_text()
    assert "τ1 = 0.05 s" in text and "α = 1.124 and steady friction" in text
    assert "Runs that failed" in text and "By run" in text and "ended on a bound has its 95% interval" in text
