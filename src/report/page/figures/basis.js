// What a report rests on: its warnings, the files that were given and the settings that were changed.

const MOST_LEADING_WARNINGS = 3;

const warningItems = (warnings) => warnings.map((warning) => element("li", `Warning: ${warning}.`));

/** Puts the first warnings into the verdict, which then shows no tick. */
function qualifyVerdict(node, { warnings }) {
  const more = warnings.length - MOST_LEADING_WARNINGS;
  const rest = more > 0 ? [element("li", element("a", { href: "#basis" }, counted(more, "more warning")))] : [];
  node.querySelector("ul").append(...warningItems(warnings.slice(0, MOST_LEADING_WARNINGS)), ...rest);
  if (warnings.length && node.classList.replace("good", "neutral"))
    node.querySelector(".mark").textContent = VERDICT_MARKS.neutral;
}

function basisSection({ warnings, inputs }) {
  const rows = inputs.map(([topic, items]) => [topic, items.join(", ")]);
  return section(
    "basis",
    "Basis",
    rows.length > 0 && figure("Files and settings", null, table(["Input", "Named"], rows)),
    warnings.length > MOST_LEADING_WARNINGS &&
      figure("All warnings", null, element("ul.warnings", warningItems(warnings))),
  );
}
