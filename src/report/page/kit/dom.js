// The page's building blocks. Text only ever becomes text nodes, so no name can be taken for markup.

/** `element("td.number", { title: "..." }, "text", node, [more])`. Children that are null or false are skipped. */
function element(selector, ...contents) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.className = classes.join(" ");
  for (const content of contents.flat(Infinity)) {
    if (content instanceof Node) node.append(content);
    else if (typeof content === "string") node.append(printable(content));
    else if (content && typeof content === "object") setAttributes(node, content);
  }
  return node;
}

function setAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, printable(value));
  }
}

const isShown = (part) => part instanceof Node;

/** Nothing, if none of `parts` has anything to show. */
function section(id, title, ...parts) {
  const shown = parts.flat(Infinity).filter(isShown);
  return shown.length ? element("section", { id }, element("h2", title), shown) : null;
}

const figure = (title, caption, ...parts) =>
  element(
    "figure",
    element("figcaption", element("h3", title), caption && element("p", caption)),
    element("div", parts),
  );

/** Side by side where there is room. */
function columns(...parts) {
  const shown = parts.flat().filter(isShown);
  return shown.length > 1 ? element("div.columns", shown) : shown[0];
}

const VERDICT_MARKS = { good: "✓", warning: "!", bad: "✕", neutral: "i" };

function verdict(level, headline, findings) {
  const mark = element("span.mark", { "aria-hidden": true }, VERDICT_MARKS[level]);
  const list = element(
    "ul",
    findings.filter(Boolean).map((finding) => element("li", finding)),
  );
  return element(`div.verdict.${level}`, { id: "verdict" }, mark, element("div", element("h2", headline), list));
}

/** A headline figure: `value` in the unit of `ladder` that suits it, or text as it is. */
function tile(label, value, ladder, note) {
  if (typeof value !== "string" && !isNumber(value)) return null;
  const unit = ladder && unitFor(value, ladder);
  const shown = unit ? [unit.number(value), " ", element("small", unit.name)] : value;
  return element("div.tile", element("dt", label), element("dd.value", shown), note ? element("dd", note) : null);
}

const tiles = (...list) => element("dl.tiles", list);

/** A heading that begins with `#` is that of a column of numbers. A row with one cell is a subheading. */
function table(headings, rows) {
  const style = (column) => (headings[column].startsWith("#") ? ".number" : "");
  const head = headings.map((text, column) => element(`th${style(column)}`, { scope: "col" }, text.replace(/^#/, "")));
  const cells = (row) =>
    row.length === 1
      ? element("th", { colspan: headings.length, scope: "rowgroup" }, row)
      : row.map((cell, column) => element(`td${style(column)}`, cell));
  const body = element(
    "tbody",
    rows.map((row) => element("tr", cells(row))),
  );
  return element("div.scroll", { tabindex: 0 }, element("table", element("thead", element("tr", head)), body));
}

/** `shape` is box, outline, line, dashes or triangle. */
function swatch(colour, shape = "box") {
  const node = element(`span.swatch.${shape}`);
  node.style.setProperty("--colour", colour);
  return node;
}

/** From entries of name, colour and shape. */
const legend = (entries) =>
  element(
    "ul.legend",
    entries.filter(Boolean).map(([name, ...look]) => element("li", swatch(...look), name)),
  );

/** A drop-down list that tells `choose` the index of the choice. */
function picker(label, names, choose) {
  const options = names.map((name, index) => element("option", { value: index }, name));
  const list = element("select", { change: () => choose(list.selectedIndex) }, options);
  return element("label.picker", element("span", label), list);
}

const button = (text, click, attributes = {}) => element("button", { type: "button", click, ...attributes }, text);
