//! The verdict and the main figures as plain HTML, for a reader whose mail program runs no scripts.

use serde_json::Value;

use super::basis::Basis;
use crate::output::headline_figures;
use crate::words::{counted, number, printable};

pub fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// The scripts replace it with the whole report.
pub fn html(title: &str, summary: &Value, basis: &Basis) -> String {
    let list = |items: &[String]| String::from_iter(items.iter().map(|item| format!("<li>{}</li>", escaped(item))));
    let rows = |rows: &mut dyn Iterator<Item = (String, String)>, style: &str| {
        let row = |(name, value): (String, String)| {
            format!("<tr><td>{}</td><td{style}>{}</td></tr>", escaped(&name), escaped(&value))
        };
        format!("<table class=\"narrow\">{}</table>", String::from_iter(rows.map(row)))
    };
    let (headline, mut findings) = verdict(summary);
    findings.extend(basis.warnings.iter().map(|warning| format!("Warning: {warning}")));
    let (title, headline, findings) = (escaped(title), escaped(&headline), list(&findings));
    let figures = rows(&mut headline_figures(summary).into_iter(), " class=\"number\"");
    let inputs = rows(&mut basis.inputs.iter().map(|(topic, items)| (topic.clone(), items.join(", "))), "");
    let horizon = summary["start"].as_str().map(|start| format!("{} from {start}", count(&summary["hours"], "hour")));
    let horizon = escaped(&horizon.unwrap_or_default());
    format!(
        "<main id=\"plain\"><h1>{title}</h1><p class=\"facts\">{horizon}</p>\n\
         <div class=\"verdict neutral\"><div><h2>{headline}</h2><ul>{findings}</ul></div></div>\n\
         <section>{figures}</section>\n<section>{inputs}</section>\n\
         <p class=\"note\">The charts need JavaScript. To see them, save this file and open it in a web browser.</p></main>"
    )
}

fn count(value: &Value, noun: &str) -> String {
    counted(value.as_u64().unwrap_or(0) as usize, noun)
}

fn verdict(summary: &Value) -> (String, Vec<String>) {
    let rules = || summary["violations"].as_object().into_iter().flatten();
    let broken = rules().map(|(_, cases)| cases.as_u64().unwrap_or(0) as usize).sum();
    let mut findings = Vec::from_iter(rules().map(|(rule, cases)| format!("{rule}: {}", count(cases, "case"))));
    let partial = summary["coverage"]["partial"].as_array().into_iter().flatten().filter_map(Value::as_str);
    findings.extend(partial.map(|phrase| format!("Partial: {phrase}")));
    let lolh = summary["lolh"].as_f64().or(summary["lolh"]["mean"].as_f64()).unwrap_or(0.0);
    let lost_load = format!("Expected hours of lost load: {}", number(lolh, 3));
    let schedule = if summary["repair"].is_object() { "the schedule after repair" } else { "the schedule" };
    let headline = match summary["kind"].as_str().unwrap_or_default() {
        "audit" if broken == 0 => format!("Passed: no violation in {schedule}"),
        "audit" => format!("Failed: {} in {schedule}", counted(broken, "violation")),
        "run" if summary["lost_load_hours"] != 0 => {
            format!("Demand was not met in {}", count(&summary["lost_load_hours"], "hour"))
        }
        "run" if broken > 0 => "All demand was served, but not every limit was kept".into(),
        "run" => "All demand was served".into(),
        "study" => format!("{lost_load}, over {}", count(&summary["samples"], "sample")),
        "estimate" => lost_load,
        "plan" => format!("The plan places {}", count(&summary["planned_outages"], "outage")),
        _ => format!("B less A, for B = {} and A = {}", summary["b"]["folder"], summary["a"]["folder"]),
    };
    (headline, findings)
}
