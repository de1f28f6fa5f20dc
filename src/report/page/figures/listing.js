// Tables of violations and events, which can be filtered.

const PAGE_SIZES = [15, 100, 1000];

/**
 * Each of `kinds` has its `count`, and as many `rows` of hour, subject and text as there was room for. `words` name
 * the rows, their kinds and their file. `showHour` is called when a time is clicked.
 */
function listing(kinds, clock, words, showHour) {
  const sorted = [...kinds].sort(descending((kind) => kind.count));
  const rows = sorted.flatMap(({ kind, rows }) =>
    rows.map(([hour, subject, text], rank) => ({ kind, hour, subject, text, rank })),
  );
  const total = sum(kinds.map((kind) => kind.count));
  const nothing = `Nothing matches${rows.length < total ? " among the rows that this page holds" : ""}`;
  const state = { kind: null, terms: [], worstFirst: false, page: 0, size: PAGE_SIZES[0] };
  const [holder, status] = [element("div.listing"), element("output.status")];
  const change = (changes) => {
    Object.assign(state, { page: 0 }, changes);
    render();
  };
  const previous = button("‹", () => change({ page: state.page - 1 }), { "aria-label": "Previous rows" });
  const next = button("›", () => change({ page: state.page + 1 }), { "aria-label": "Next rows" });
  const matches = (row) => {
    if (state.kind !== null && row.kind !== state.kind) return false;
    if (state.terms.length)
      row.searched ??= searchable(`${clock.label(row.hour)} ${row.kind} ${row.subject} ${row.text}`);
    return state.terms.every((term) => row.searched.includes(term));
  };
  const cells = ({ hour, kind, subject, text }) => {
    const time = showHour
      ? button(clock.label(hour), () => showHour(hour), { class: "link", title: "Show this day's generation" })
      : clock.label(hour);
    return [time, element("code", kind), subject, text];
  };
  function render() {
    const found = rows.filter(matches).sort((a, b) => (state.worstFirst && a.rank - b.rank) || a.hour - b.hour);
    const [first, end] = [state.page * state.size, Math.min((state.page + 1) * state.size, found.length)];
    holder.replaceChildren(table(["Time", words.kind, "Subject", "What happened"], found.slice(first, end).map(cells)));
    status.textContent = found.length ? `${fixed(first + 1)} to ${fixed(end)} of ${fixed(found.length)}` : nothing;
    [previous.disabled, next.disabled] = [first === 0, end === found.length];
  }
  render();
  const search = element("input", {
    type: "search",
    placeholder: "Filter by name, date or words",
    "aria-label": `Filter the ${words.rows}`,
  });
  search.addEventListener("input", () => change({ terms: searchable(search.value).split(/\s+/).filter(Boolean) }));
  const names = sorted.map(({ kind, count }) => `${kind} (${fixed(count)})`);
  const controls = element(
    "div.controls",
    picker(words.kind, ["All", ...names], (choice) => change({ kind: sorted[choice - 1]?.kind ?? null })),
    words.ranked && picker("Order", ["By time", "Worst first"], (choice) => change({ worstFirst: choice === 1 })),
    search,
  );
  const kept = `${words.ranked ? "worst" : "earliest"} of each ${words.kind.toLowerCase()}`;
  const caption =
    rows.length < total &&
    `This page holds ${fixed(rows.length)} of ${fixed(total)}: the ${kept}. ${words.file}.parquet has them all.`;
  const sizes = picker(
    "Rows",
    PAGE_SIZES.map((size) => fixed(size)),
    (choice) => change({ size: PAGE_SIZES[choice] }),
  );
  const pager = element("div.controls.pager", element("span.buttons", previous, next), status, sizes);
  return figure(`List of ${words.rows}`, caption, controls, holder, pager);
}

const searchable = (text) => text.normalize("NFKC").toLowerCase();

function violationFigures(kinds, file, meanings, clock, showHour) {
  if (!kinds?.length) return null;
  const row = ({ kind, count, first_hour: firstHour, rows: [worst] }) => [
    [element("code", kind), element("span.meaning", capitalised(meanings[kind] ?? ""))],
    fixed(count),
    element("time", clock.label(firstHour)),
    worst ? [worst[2], element("span.meaning", clock.label(worst[0]))] : "",
  ];
  const rows = [...kinds].sort(descending((kind) => kind.count)).map(row);
  return [
    figure(
      "By rule",
      "A case is one rule, broken by one subject in one hour.",
      element("div.rules", table(["Rule", "#Cases", "First", "Worst case"], rows)),
    ),
    listing(kinds, clock, { rows: "violations", kind: "Rule", file, ranked: true }, showHour),
  ];
}

function eventFigure(kinds, clock, showHour) {
  return kinds?.length > 0 && listing(kinds, clock, { rows: "events", kind: "Kind", file: "events" }, showHour);
}
