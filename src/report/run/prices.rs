//! Each hour's price weighted by demand, and its highest and lowest over the buses.

use serde_json::{Value, json};

use crate::{
    error::Error,
    model::Clock,
    report::{
        Source,
        series::{MOST_CHART_STEPS, Steps, duration_curve},
    },
};

#[derive(Clone, Copy)]
struct Prices {
    lowest: f64,
    highest: f64,
    payment: f64,
    demand_mw: f64,
}

impl Prices {
    /// An hour without demand has no weights, and takes the middle of its range.
    fn weighted(self) -> f64 {
        if self.demand_mw > 0.0 { self.payment / self.demand_mw } else { self.lowest.midpoint(self.highest) }
    }
}

pub fn data(source: &Source, clock: &Clock) -> Result<Value, Error> {
    if !source.has(&["bus_hours"]) {
        return Ok(Value::Null);
    }
    let mut by_hour: Vec<Option<Prices>> = vec![None; clock.hours];
    source.scan_hours("bus_hours", &["demand_mw", "price"], clock.hours, |rows, hours| {
        let buses = rows.float_column("demand_mw")?.iter().zip(rows.float_column("price")?);
        for (&hour, (demand_mw, &price)) in hours.iter().zip(buses) {
            let sums =
                by_hour[hour].get_or_insert(Prices { lowest: price, highest: price, payment: 0.0, demand_mw: 0.0 });
            (sums.lowest, sums.highest) = (sums.lowest.min(price), sums.highest.max(price));
            sums.payment += price * demand_mw.max(0.0);
            sums.demand_mw += demand_mw.max(0.0);
        }
        Ok(())
    })?;
    let Some(by_hour) = by_hour.into_iter().collect::<Option<Vec<Prices>>>() else {
        return Err(Error::reading(&source.path("bus_hours"))("it lacks some of the run's hours"));
    };
    let each = |pick: fn(Prices) -> f64| Vec::from_iter(by_hour.iter().copied().map(pick));
    let total = |pick| each(pick).iter().sum::<f64>();
    if by_hour.iter().all(|hour| hour.lowest == 0.0 && hour.highest == 0.0) {
        return Ok(Value::Null);
    }
    let steps = Steps::at_most(MOST_CHART_STEPS, clock.hours);
    let differ = by_hour.iter().any(|hour| hour.highest - hour.lowest > 0.005);
    Ok(json!({
        "step_h": steps.step_h,
        "mean": total(|hour| hour.payment) / total(|hour| hour.demand_mw),
        "over_time": steps.means_of_hours(&each(Prices::weighted)),
        "weighted": duration_curve(each(Prices::weighted)),
        "highest": differ.then(|| duration_curve(each(|hour| hour.highest))),
        "lowest": differ.then(|| duration_curve(each(|hour| hour.lowest))),
    }))
}
