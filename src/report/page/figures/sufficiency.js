// The firm capacity that meets a target, and what units are worth in it. A study's answers are sampled.

const NORMAL_95 = 1.96;

/** `334.5 MW`, with its interval for a study. */
function firmText(answer) {
  const spread = answer.stderr > 0 ? ` (± ${fixed(NORMAL_95 * answer.stderr, 1)} at 95% confidence)` : "";
  return `${fixed(Math.abs(answer.mean ?? answer), 1)} MW${spread}`;
}

/** A sentence for each answer in a summary. */
function sufficiencyFindings(summary) {
  const { firm_mw_needed: needed, target_lole_days: target, loss_days_at_target: anyHour } = summary;
  const way = () => ((needed.mean ?? needed) > 0 ? "more firm capacity is needed" : "of firm capacity is to spare");
  const elcc = ([unit, answer]) =>
    answer === null
      ? `${unit} has no ELCC to give, since no load is lost with it.`
      : `${unit} is worth ${firmText(answer)} of firm capacity (ELCC).`;
  return [
    isNumber(target) && `${firmText(needed)} ${way()} for ${amount(target)} days of lost load, on daily peaks.`,
    isNumber(anyHour) && `Counting every hour, load is then lost on ${amount(anyHour)} days.`,
    ...Object.entries(summary.elcc_mw ?? {}).map(elcc),
  ].filter(Boolean);
}
