//! The HTML file: styles, scripts and data in one. The scripts build all that is seen from the data.

use serde_json::Value;

use super::{basis::Basis, plain};

macro_rules! joined {
    ($($file:literal),*) => { concat!($(include_str!(concat!("page/", $file))),*) };
}

const STYLE: &str = joined!(
    "styles/page.css",
    "styles/charts.css",
    "styles/controls.css",
    "styles/tables.css",
    "styles/phone.css",
    "styles/print.css"
);
const LIBRARY: &str = joined!("vendor/echarts.min.js");
const LICENCE: &str = joined!("vendor/LICENSE");
/// They share one scope, and each uses only those before it.
const SCRIPTS: &str = joined!(
    "kit/format.js",
    "kit/clock.js",
    "kit/colours.js",
    "kit/dom.js",
    "kit/chart.js",
    "kit/timeline.js",
    "kit/layout.js",
    "figures/generation.js",
    "figures/commitment.js",
    "figures/maintenance.js",
    "figures/weeks.js",
    "figures/prices.js",
    "figures/network.js",
    "figures/emissions.js",
    "figures/listing.js",
    "figures/samples.js",
    "figures/basis.js",
    "figures/costs.js",
    "figures/resources.js",
    "figures/settlement.js",
    "figures/sufficiency.js",
    "kinds/run.js",
    "kinds/study.js",
    "kinds/estimate.js",
    "kinds/plan.js",
    "kinds/compare.js",
    "main.js"
);
/// The page needs nothing from anywhere, and may fetch nothing.
const POLICY: &str =
    "connect-src 'none'; img-src data:; font-src 'none'; frame-src 'none'; object-src 'none'; base-uri 'none'";

pub fn html(data: &Value, basis: &Basis) -> String {
    let summary = &data["summary"];
    let name = summary["name"].as_str().or(summary["a"]["name"].as_str()).unwrap_or_default();
    let title = format!("{name}: {} report", summary["kind"].as_str().unwrap_or_default());
    let (plain, title) = (plain::html(&title, summary, basis), plain::escaped(&title));
    // JSON has these only within strings. Without them, no name can end the script element or open a comment.
    let data = data.to_string().replace('<', "\\u003c").replace('>', "\\u003e").replace('&', "\\u0026");
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{STYLE}</style>
</head>
<body>
{plain}
<script id="data" type="application/json">{data}</script>
<!--
{LICENCE}
-->
<script id="library">{LIBRARY}</script>
<script id="page">
(() => {{
"use strict";
{SCRIPTS}}})();
</script>
</body>
</html>
"#
    )
}
