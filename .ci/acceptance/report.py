"""Each kind of report in headless Chromium: no error, no request, charts drawn, and zoom, filter and print working.

With a folder as its argument, it also saves screenshots and PDFs there.
"""

import csv
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harness import CASES, ROOT, SHARED, copy_case, gridreplay, scratch, summary, table
from playwright.sync_api import Browser, Locator, Page, ViewportSize, expect, sync_playwright

RTS24 = ROOT / "scenarios" / "rts24"
FAST = ("--set", "commitment.effort=fast")
ENOUGH = ("--target-lole", 0.1, "--elcc", "U400-1")
LAPTOP: ViewportSize = {"width": 1366, "height": 768}
PHONE: ViewportSize = {"width": 375, "height": 740}
OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
MARKUP = "<img src=x onerror=alert(1)></script>"
KOREAN = "보령 1호기"

SECTIONS = {
    "year": "reserves storage generation commitment margin prices network emissions",
    "rts24": "settlement basis constraints generation commitment maintenance margin prices network emissions events",
    "names": "generation commitment maintenance prices events",
    "audit": "violations generation commitment margin network emissions",
    "costs": "costs settlement",
    "repair": "supplied generation commitment maintenance",
    "study": "distributions risk convergence figures",
    "production": "distributions convergence figures",
    "estimate": "risk generation hydro",
    "plan": "margin maintenance search",
    "compare": "runs figures generation margin prices",
}

# The charts with no mark of data: a shape from a series, or a painted canvas.
BLANK_CHARTS = """() => [...document.querySelectorAll(".chart")].filter((node) => {
    const canvas = node.querySelector("canvas") ?? node.parentNode.querySelector(":scope > canvas");
    if (canvas) return !canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean);
    const hasData = echarts.getInstanceByDom(node)?.getOption().series.some((series) => series.data.length);
    return !hasData || node.querySelectorAll("svg path").length < 3 || /NaN/.test(node.innerHTML);
}).map((node) => node.ariaLabel)"""
FIRST_AXIS = (
    "(node) => { const [axis] = echarts.getInstanceByDom(node).getOption().xAxis; return [axis.min, axis.max]; }"
)
NAMELESS_AXES = """() => [...document.querySelectorAll(".chart")].filter((node) =>
    echarts.getInstanceByDom(node).getOption().yAxis?.some((axis) => axis.type === "value" && !axis.name)
).map((node) => node.ariaLabel)"""
OVERLAPPING_MAP_LABELS = """() => {
    const labels = [...document.querySelectorAll(".map svg text")].map((node) => [node, node.getBoundingClientRect()]);
    const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    return labels.filter(([one, a]) => labels.some(([other, b]) => one !== other && meet(a, b)))
        .map(([node]) => node.textContent);
}"""
CHARTS_FIT = """() => [...document.querySelectorAll(".chart")].every((node) =>
    echarts.getInstanceByDom(node).getWidth() === node.clientWidth)"""


def odd_names(target: Path) -> Path:
    """The EOH example, with names that are markup, Korean, and a property of every JavaScript object."""
    scenario = copy_case("eoh-example", target)
    with (scenario / "units.csv").open() as file:
        first, second = (row["unit"] for row in csv.DictReader(file))
    for name in ("units.csv", "maintenance.csv"):
        with (scenario / name).open() as file:
            rows = [{**row, "unit": {first: MARKUP, second: KOREAN}[row["unit"]]} for row in csv.DictReader(file)]
        if name == "units.csv":
            rows = [{**row, "fuel": fuel} for row, fuel in zip(rows, ["__proto__", "{a|b} <b>"], strict=True)]
        with (scenario / name).open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
    return scenario


def write_reports(work: Path) -> None:
    def write(name: str, *arguments: object, code: int = 0) -> None:
        gridreplay(*arguments, "--out", work / name, "--report", code=code)

    gridreplay("run", CASES / "rts-gmlc", *FAST, "--out", work / "year")
    ran = gridreplay("report", work / "year")
    size_mb = (work / "year" / "report.html").stat().st_size / 1e6
    print(f"RTS-GMLC year: {size_mb:.2f} MB, written in {ran.timing}")
    assert size_mb < 10
    spring = ("--from", "2018-03-01", "--hours", 1000)
    write("rts24", "run", RTS24, *FAST, *spring)
    write("copper", "run", RTS24, *FAST, *spring, "--set", "network.model=copperplate")
    write("compare", "compare", work / "copper", work / "rts24", work / "copper")
    blind = ("--commitment", work / "copper" / "unit_hours.parquet", "--hours", 72)
    write("costs", "audit", RTS24, *FAST, *blind, "--costs")
    write("names", "run", odd_names(work / "odd-names"))
    plexos = SHARED / "data" / "plexos" / "noTX"
    write(
        "audit",
        "audit",
        CASES / "rts-gmlc",
        "--dispatch",
        plexos / "generation.csv",
        "--flows",
        plexos / "flow.csv",
        code=1,
    )
    table(work / "names", "unit_hours").assign(state="on").to_parquet(work / "always-on.parquet")
    write("repair", "audit", work / "odd-names", "--commitment", work / "always-on.parquet", "--repair")
    write("study", "study", CASES / "rts79", "--mode", "adequacy", "--samples", 500, "--seed", 1, *ENOUGH)
    write("production", "study", RTS24, *FAST, "--from", "2018-12-10", "--hours", 96, "--samples", 8, "--seed", 1)
    write("estimate", "estimate", RTS24, *ENOUGH)
    write("plan", "plan", CASES / "rts-gmlc", "--objective", "level")


@contextmanager
def opened(browser: Browser, folder: Path) -> Iterator[Page]:
    """The report, drawn. Whatever is done to it must cause no error, dialog or request."""
    page, faults, address = browser.new_page(viewport=LAPTOP), [], (folder / "report.html").as_uri()
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    page.on("request", lambda request: faults.append(request.url) if request.url != address else None)
    page.goto(address)
    assert not faults, (folder.name, faults)
    page.wait_for_selector("html[data-drawn]", state="attached", timeout=120_000)
    yield page
    assert not faults, (folder.name, faults)
    page.close()


def drawing_cpu_s(page: Page) -> float:
    """Loads the page again, and gives the CPU time of the browser's main thread until the last chart is drawn."""
    devtools = page.context.new_cdp_session(page)
    devtools.send("Performance.enable", {"timeDomain": "threadTicks"})
    page.reload()
    page.wait_for_selector("html[data-drawn]", state="attached", timeout=120_000)
    metrics = devtools.send("Performance.getMetrics")["metrics"]
    return float(next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration"))


def check_page(page: Page, name: str) -> None:
    sections = page.locator("section").evaluate_all("(all) => all.map((section) => section.id)")
    assert set(SECTIONS[name].split()) <= set(sections), (name, sections)
    assert page.locator("#verdict").evaluate("(node) => node.getBoundingClientRect().bottom < innerHeight")
    assert page.locator(".tile").count() >= 3
    assert not page.evaluate(BLANK_CHARTS) + page.evaluate(NAMELESS_AXES), name
    # Pointing at each chart makes its tip, so that code runs too.
    text = page.inner_text("main") + page.locator(".chart").evaluate_all(
        """(all) => all.map((node) => {
            const box = node.getBoundingClientRect();
            const [clientX, clientY] = [box.left + 0.6 * box.width, box.top + 0.3 * box.height];
            node.dispatchEvent(new PointerEvent("pointermove", { clientX, clientY }));
            return document.querySelector(".tip").textContent;
        }).join()"""
    )
    assert not [word for word in ("NaN", "undefined", "null", "Infinity", "[object") if word in text], name


def check_widths(page: Page, name: str, pictures: Path | None) -> None:
    for device, size in (("laptop", LAPTOP), ("phone", PHONE)):
        page.set_viewport_size(size)
        page.wait_for_function(CHARTS_FIT)
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), f"{name} is wider than a {device}"
        assert not page.evaluate(OVERLAPPING_MAP_LABELS), (name, device)
        if pictures:
            page.screenshot(path=pictures / f"{name}-{device}.png", full_page=True)
    if pictures or name == "rts24":
        assert page.pdf(path=pictures / f"{name}.pdf" if pictures else None, format="A4").startswith(b"%PDF")


def shown_hours(chart: Locator) -> range:
    chart.page.evaluate("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return range(*chart.evaluate(FIRST_AXIS))


def check_zoom(page: Page, run: Path) -> None:
    """From the year to the peak hour, whose tip gives the figures of the tables."""
    section, demand = page.locator("#generation"), table(run, "system_hours").demand_mw
    chart, peak = section.locator(".chart").first, int(demand.idxmax())
    assert shown_hours(chart) == range(len(demand))
    section.get_by_role("button", name="Day", exact=True).click()
    day = shown_hours(chart)
    assert len(day) == 24 and peak in day and shown_hours(page.locator("#commitment .chart")) == day
    x, y = chart.evaluate(
        "(node, hour) => echarts.getInstanceByDom(node).convertToPixel('grid', [hour, 1000])", peak + 0.5
    )
    chart.hover(position={"x": x, "y": y})
    units = table(run, "unit_hours").query("hour == @peak").merge(table(run, "units"), on="unit")
    for fuel, mw in [("Demand", demand[peak]), ("Coal", units.query("fuel == 'Coal'").output_mw.sum())]:
        shown = page.locator(".tip div", has_text=fuel).locator("b").inner_text()
        assert abs(float(shown.removesuffix(" MW").replace(",", "")) - mw) < 0.6, (fuel, shown, mw)
    section.get_by_role("button", name="All", exact=True).click()
    assert len(shown_hours(chart)) == len(demand)
    chart.dblclick()
    month = shown_hours(chart)
    assert len(month) == 720
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    expect(section.get_by_role("button", name="Month")).to_have_attribute("aria-pressed", "false")
    before, box = shown_hours(chart), chart.bounding_box()
    assert len(before) < len(month) and box
    x, y = (
        chart.evaluate(
            "(node, hour) => echarts.getInstanceByDom(node).convertToPixel({xAxisIndex: 1}, hour)",
            before[len(before) // 2],
        ),
        box["height"] - 13,
    )
    page.mouse.move(box["x"] + x, box["y"] + y)
    page.mouse.down()
    page.mouse.move(box["x"] + x + 100, box["y"] + y, steps=3)
    page.mouse.up()
    assert shown_hours(chart).start > before.start, "the slider does not move the view"


def check_filter(page: Page, audit: Path) -> None:
    section, violations = page.locator("#violations"), table(audit, "violations")
    status, overloads = section.locator(".status"), violations.query("rule == 'line_limit'")
    expect(status).to_contain_text(f"of {len(violations):,}")
    section.get_by_label("Rule").select_option(label=f"line_limit ({len(overloads):,})")
    expect(status).to_contain_text(f"of {len(overloads):,}")
    section.get_by_role("searchbox").fill("cb-1")
    expect(section.locator(".listing tbody tr")).to_have_count(len(overloads.query("subject == 'CB-1'")))
    section.get_by_label("Order").select_option(label="Worst first")
    # The published solution's worst overload.
    section.locator(".listing tbody tr").first.get_by_role("button", name="2020-07-14 23:00").click()
    assert shown_hours(page.locator("#generation .chart").first) == range(9 * 24, 10 * 24)
    section.get_by_role("searchbox").fill("no such thing")
    expect(status).to_have_text("Nothing matches")
    expect(page.locator("#verdict")).to_contain_text(f"Failed: {sum(summary(audit)['violations'].values()):,}")


def check_names(page: Page) -> None:
    assert page.locator("img").count() == 0 and page.locator("#network, #emissions").count() == 0
    expect(page.locator("#events")).to_contain_text(MARKUP)
    expect(page.locator("#commitment svg")).to_contain_text(KOREAN)
    for fuel in ("__proto__", "{a|b} <b>"):
        expect(page.locator("#generation .legend")).to_contain_text(fuel)


def check_long_plan(page: Page, plan: Path) -> None:
    """The units that the first Gantt chart has no room for are a click away."""
    page.get_by_role("button", name="Show the other").click()
    named = page.locator("#maintenance svg text").all_text_contents()
    assert set(table(plan, "plan_outages").unit) <= set(named)


def check_without_scripts(browser: Browser, folder: Path, words: str) -> None:
    page = browser.new_page(viewport=PHONE, java_script_enabled=False)
    page.goto((folder / "report.html").as_uri())
    assert words in page.inner_text("main"), page.inner_text("main")
    page.close()


def main() -> None:
    pictures = Path(sys.argv[1]) if len(sys.argv) > 1 else None
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "chromium is not on PATH"
    with scratch() as work, sync_playwright() as playwright:
        write_reports(work)
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        check_without_scripts(browser, work / "audit", "line_limit: 238 cases")
        for name in SECTIONS:
            with opened(browser, work / name) as page:
                drawn_s, charts = page.evaluate("performance.now()") / 1000, page.locator(".chart").count()
                check_page(page, name)
                check_widths(page, name, pictures)
                page.set_viewport_size(LAPTOP)
                page.wait_for_function(CHARTS_FIT)
                if name == "year":
                    check_zoom(page, work / name)
                    print(f"RTS-GMLC year: drawn in {drawing_cpu_s(page):.2f} s of CPU")
                elif name == "audit":
                    check_filter(page, work / name)
                elif name == "study":
                    expect(page.locator("#verdict h2")).to_contain_text("at 95% confidence")
                elif name == "production":
                    expect(page.locator("#verdict.warning h2")).to_contain_text("on few samples")
                elif name == "names":
                    check_names(page)
                elif name == "plan":
                    check_long_plan(page, work / name)
            print(f"{name}: {charts} charts drawn in {drawn_s:.2f} s, with no error and no request")


if __name__ == "__main__":
    main()
