// Puts the page together.

const REPORTS = {
  run: runReport,
  audit: runReport,
  study: studyReport,
  estimate: estimateReport,
  plan: planReport,
  compare: compareReport,
};

function buildPage(data) {
  const { kind, title = data.summary.name, clock, facts, opening, sections } = REPORTS[data.summary.kind](data);
  const shown = [...sections.flat(), basisSection(data.basis)].filter(isShown);
  qualifyVerdict(opening[0], data.basis);
  const horizon = clock
    ? [clock.span(0, clock.hours), counted(clock.hours, "hour"), clock.zone && `${clock.zone} time`]
    : [];
  const header = element(
    "header",
    element("p.kind", kind),
    element("h1", title),
    element("p.facts", [...horizon, ...facts].filter(Boolean).join(" · ")),
  );
  const links = shown.map((section) =>
    element("a", { href: `#${section.id}` }, section.querySelector("h2").textContent),
  );
  const notes = data.notes.map((note) => element("p.note", `Note: ${note}.`));
  const credit = `Results of gridreplay ${data.summary.version ?? data.version}. Charts are drawn with Apache ECharts.`;
  return element(
    "main",
    header,
    opening,
    notes,
    links.length > 1 && element("nav", { "aria-label": "Sections" }, links),
    shown,
    element("footer", credit),
  );
}

/** Browsers lay a page out for paper without telling scripts its width, so it is given a known one beforehand. */
function setPrinting(isPrinting) {
  document.documentElement.classList.toggle("printing", isPrinting);
  showTip(null);
  charts.forEach((chart) => chart.draw());
}

try {
  document.body.append(buildPage(JSON.parse(document.getElementById("data").textContent)), tipBox);
  document.getElementById("plain").remove();
} catch (error) {
  document.body.append(
    element(
      "main",
      verdict("bad", "The rest of this report cannot be shown", [
        "The browser may be too old, or the results may have been edited.",
        String(error),
      ]),
    ),
  );
  throw error;
}
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
addEventListener("resize", fitCharts);
addEventListener("scroll", () => showTip(null));
// Scripts that take screenshots wait for this attribute.
drawCharts().then(() => document.documentElement.setAttribute("data-drawn", ""));
