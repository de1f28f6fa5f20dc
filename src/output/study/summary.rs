//! A study's `summary.json`, and the same in plain words.

use serde_json::{Map, Value, json};

use super::{design::Design, samples_table::Distributions};
use crate::{
    estimate::Questions,
    model::HOURS_PER_WEEK,
    output::sufficiency,
    study::{
        Distribution, FEW_SAMPLES, Figure, Risk, Sampled, SampledSufficiency, StoppingRule, Study, StudyMode,
        StudyStatistics, quantile,
    },
    words::{aligned, counted, number, percent, printable},
};

/// The most weeks, regions or units that the terminal lists.
const LISTED: usize = 5;

pub struct Results<'a> {
    pub study: &'a Study,
    pub design: &'a Design,
    pub tally: StudyStatistics,
    /// By plan, then figure.
    pub spreads: Vec<Vec<Distributions>>,
    pub target: Option<StoppingRule>,
    pub questions: &'a Questions,
    /// By plan. Empty for a shard.
    pub sufficiency: Vec<SampledSufficiency>,
}

pub struct ForcedUnit<'a> {
    pub name: &'a str,
    pub probability: f64,
    pub probability_stderr: Option<f64>,
    pub mean_count: f64,
    /// The 5%, 50% and 95% quantiles of the first hour, over the samples in which there is one.
    pub first_hours: Option<[i64; 3]>,
}

impl Results<'_> {
    /// Over all samples, those without loss included.
    pub fn risk(&self, plan: usize, week: Option<usize>, region: Option<usize>) -> Risk {
        let risk = self.tally.plans[plan].risks.get(&(week, region)).copied().unwrap_or_default();
        Risk { hours: risk.hours.padded_to(self.tally.samples), mwh: risk.mwh.padded_to(self.tally.samples), ..risk }
    }

    /// Of the answers that rest on too little.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (plan, SampledSufficiency { answers, .. }) in self.study.plans.iter().zip(&self.sufficiency) {
            let under = if self.study.plans.len() > 1 { format!(" under plan {}", plan.name) } else { String::new() };
            let elcc = |(unit, mw): &(usize, _)| (format!("the ELCC of {}", self.study.system.units[*unit].name), *mw);
            let needed = answers.firm_mw_needed.map(|mw| ("the firm capacity needed".into(), Some(mw)));
            for (what, mw) in needed.into_iter().chain(answers.elcc_mw.iter().map(elcc)) {
                let count = mw.map_or(0, |mw: Sampled| mw.samples_with_loss);
                if count < FEW_SAMPLES && self.study.sampler.is_random() {
                    let samples = counted(count, "sample");
                    warnings.push(format!(
                        "{what}{under} rests on {samples} with lost load, too few to trust; raise --samples"
                    ));
                }
            }
        }
        warnings
    }

    /// Every unit with an EOH limit, the likeliest to be forced first. Adequacy mode has none.
    pub fn forced_units(&self, plan: usize) -> Vec<ForcedUnit<'_>> {
        let (samples, simulated) = (self.tally.samples as f64, self.study.mode == StudyMode::Production);
        let units = self.study.system.units.iter().enumerate().filter(|unit| simulated && unit.1.eoh_limit.is_some());
        let forced = units.map(|(index, unit)| {
            let (mut hours, count) = self.tally.plans[plan].forced.get(&index).cloned().unwrap_or_default();
            hours.sort_unstable_by(f64::total_cmp);
            let probability = hours.len() as f64 / samples;
            let hour_at = |share| quantile(&hours, share).map_or(0, |hour| hour.round() as i64);
            ForcedUnit {
                name: &unit.name,
                probability,
                probability_stderr: (samples > 1.0)
                    .then(|| (probability * (1.0 - probability) / (samples - 1.0)).sqrt()),
                mean_count: count as f64 / samples,
                first_hours: (!hours.is_empty()).then(|| [0.05, 0.5, 0.95].map(hour_at)),
            }
        });
        let mut forced: Vec<_> = forced.collect();
        forced.sort_by(|a, b| b.probability.total_cmp(&a.probability).then(a.name.cmp(b.name)));
        forced
    }

    fn figures(&self, plan: usize, pick: impl Fn(&Distributions) -> Option<Distribution>) -> Map<String, Value> {
        let (system, mut figures) = (&self.study.system, Map::new());
        for (figure, spreads) in self.study.figures.iter().zip(&self.spreads[plan]) {
            match *figure {
                Figure::EmittedKg(pollutant) => {
                    figures.entry("emitted_kg").or_insert(json!({}))[&system.pollutants[pollutant]] =
                        json!(pick(spreads));
                }
                _ => _ = figures.insert(figure.name(system), json!(pick(spreads))),
            }
        }
        figures
    }

    fn plan_summary(&self, plan: usize) -> Map<String, Value> {
        let clock = &self.study.system.clock;
        let forced = self.forced_units(plan).into_iter().map(|unit| {
            let likely_time = unit.first_hours.map(|hours| clock.label(hours[1]));
            (unit.name, json!({ "probability": unit.probability, "likely_time": likely_time }))
        });
        let mut summary = Map::from_iter([("plan".into(), json!(self.study.plans[plan].name))]);
        summary.extend(self.figures(plan, |spreads| spreads.own));
        if self.study.mode == StudyMode::Production {
            summary.insert("forced_maintenance_by_unit".into(), Value::from_iter(forced));
        }
        if let Some(own) = self.sufficiency.get(plan) {
            summary.extend(sufficiency::summarise(&self.study.system, self.questions, &own.answers));
            summary.extend(own.loss_days_at_target.map(|days| ("loss_days_at_target".into(), json!(days))));
        }
        if plan > 0 {
            summary.insert("difference".into(), self.figures(plan, |spreads| spreads.difference).into());
        }
        summary
    }
}

pub fn summarise(results: &Results) -> Value {
    let (system, design) = (&results.study.system, results.design);
    let mut summary = json!({
        "name": design.name,
        "currency": system.currency,
        "start": system.clock.label(0),
        "hours": system.clock.hours,
        "mode": design.method.mode,
        "seed": design.method.sampling.seed,
        "samples": results.tally.samples,
    });
    if design.extent.shards > 1 {
        summary["shard"] = json!(format!("{}/{}", design.extent.shard, design.extent.shards));
    }
    if let Some(target) = &results.target {
        let names: Vec<_> = target.figures.iter().map(|&place| results.study.figures[place].name(system)).collect();
        summary["until_stderr"] = json!({
            "target": target.relative_stderr,
            "figures": names,
            "reached": results.tally.precision(&target.figures),
            "met": target.is_met(&results.tally),
        });
    }
    results.plan_summary(0).into_iter().for_each(|(key, value)| summary[key] = value);
    if results.study.plans.len() > 1 {
        summary["plans"] = (0..results.study.plans.len()).map(|plan| results.plan_summary(plan)).collect();
    }
    summary
}

pub fn describe(results: &Results) -> String {
    let (system, design) = (&results.study.system, results.design);
    let mode = if design.method.mode == StudyMode::Adequacy { "adequacy sample" } else { "production sample" };
    let (samples, hours) = (counted(results.tally.samples as usize, mode), counted(system.clock.hours, "hour"));
    let (start, seed) = (system.clock.label(0), design.method.sampling.seed);
    let mut lines = vec![printable(&format!("{}: {samples} of {hours} from {start}, seed {seed}", design.name))];
    if design.extent.shards > 1 {
        let (shard, shards) = (design.extent.shard, design.extent.shards);
        lines.push(format!("This is shard {shard}/{shards} alone; `gridreplay merge` joins the shards"));
    }
    for (place, plan) in results.study.plans.iter().enumerate() {
        if results.study.plans.len() > 1 {
            lines.push(printable(&format!("Plan {}", plan.name)));
        }
        lines.push(figure_table(results, place));
        lines.extend(Some(aligned(&findings(results, place), 2)).filter(|text| !text.is_empty()));
    }
    lines.join("\n")
}

fn figure_table(results: &Results, plan: usize) -> String {
    let system = &results.study.system;
    let mut rows = vec![["", "mean", "stderr", "5%", "median", "95%"].map(String::from).to_vec()];
    if plan > 0 {
        rows[0].extend([format!("less {}", results.study.plans[0].name), "stderr".into()]);
    }
    for (&figure, spreads) in results.study.figures.iter().zip(&results.spreads[plan]) {
        let (label, scale, decimals) = match figure {
            Figure::TotalCost => (format!("Total cost, {}", system.currency), 1.0, 0),
            Figure::Lolh => ("Lost load, hours".into(), 1.0, 3),
            Figure::LoleDays => ("Lost load, daily peaks".into(), 1.0, 3),
            Figure::EueMwh => ("Unserved energy, MWh".into(), 1.0, 1),
            Figure::MinReserveMargin => ("Least weekly margin, %".into(), 100.0, 2),
            Figure::ForcedMaintenances => ("Forced maintenances".into(), 1.0, 2),
            Figure::EmittedKg(pollutant) => (format!("{}, kg", system.pollutants[pollutant]), 1.0, 0),
            _ => continue,
        };
        let Some(own) = spreads.own else { continue };
        let difference = spreads.difference.into_iter().flat_map(|spread| [Some(spread.mean), spread.stderr]);
        let values =
            [Some(own.mean), own.stderr, Some(own.p05), Some(own.p50), Some(own.p95)].into_iter().chain(difference);
        let cells = values.map(|value| value.map_or("-".into(), |value| number(value * scale, decimals)));
        rows.push([label].into_iter().chain(cells).collect());
    }
    aligned(&rows, 1)
}

fn findings(results: &Results, plan: usize) -> Vec<Vec<String>> {
    let system = &results.study.system;
    let largest = |mut risks: Vec<(String, f64)>| -> Vec<String> {
        risks.retain(|risk| risk.1 > 0.0);
        risks.sort_by(|a, b| b.1.total_cmp(&a.1));
        risks.iter().map(|(place, mwh)| format!("{place} {} MWh", number(*mwh, 1))).collect()
    };
    let weeks = (0..system.clock.weeks()).map(|week| {
        let start = system.clock.civil((week * HOURS_PER_WEEK) as i64).date();
        (format!("{} ({start})", week + 1), results.risk(plan, Some(week), None).mwh.mean)
    });
    let regions = system.regions.iter().enumerate().filter(|_| system.regions.len() > 1);
    let regions = regions.map(|(region, name)| (format!("{name}:"), results.risk(plan, None, Some(region)).mwh.mean));
    let forced = results.forced_units(plan).into_iter().filter_map(|unit| {
        let date = system.clock.civil(unit.first_hours?[1]).date();
        Some(format!("{} {} near {date}", unit.name, percent(unit.probability)))
    });
    let topics = [
        ("Riskiest weeks", largest(weeks.collect()), 3),
        ("Riskiest regions", largest(regions.collect()), LISTED),
        ("Forced early", forced.collect(), LISTED),
    ];
    let found = topics.into_iter().filter(|topic| !topic.1.is_empty());
    let found = found.map(|(topic, items, most)| vec![topic.into(), items[..items.len().min(most)].join(", ")]);
    let answers = results.sufficiency.get(plan).into_iter().flat_map(|own| {
        let mut rows = sufficiency::describe(system, results.questions, &own.answers, |mw| (mw.mean, mw.stderr));
        if let Some(days) = own.loss_days_at_target {
            rows.insert(
                1,
                vec![String::new(), format!("load is then lost on {} days, counting every hour", number(days, 3))],
            );
        }
        rows
    });
    answers.chain(found).collect()
}
