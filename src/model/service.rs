//! The hours from a unit's entry into service to its retirement.

use super::{Initial, Series, Span, Unit, UnitKind};

impl Unit {
    pub fn serves_throughout(&self, hours: usize) -> bool {
        self.service.within(hours).len() == hours
    }

    /// Out of service, or in planned maintenance.
    pub fn is_planned_away(&self, hour: usize) -> bool {
        !self.service.contains(hour) || self.maintenance.iter().any(|span| span.contains(hour))
    }

    /// While in service.
    pub fn has_changing_maximum(&self) -> bool {
        let changes = |series: &Series| series[self.service.within(series.len())].iter().any(|&mw| mw != self.max_mw);
        self.max_output_mw.as_ref().is_some_and(changes)
    }

    /// Whether a horizon of `hours` owes it an overhaul by the calendar. One that enters or retires is owed none.
    pub fn needs_overhaul(&self, hours: usize) -> bool {
        self.maintenance_h > 0 && self.serves_throughout(hours)
    }

    /// Leaves it no capacity, inflow or maintenance while out of service, so that every method counts it alike.
    /// Call again whenever one of those is replaced.
    pub fn confine_to_service(&mut self, hours: usize) {
        if self.serves_throughout(hours) {
            return;
        }
        let service = self.service;
        let confined = |at: &dyn Fn(usize) -> f64| -> Option<Series> {
            Some((0..hours).map(|hour| if service.contains(hour) { at(hour) } else { 0.0 }).collect())
        };
        self.max_output_mw = confined(&|hour| self.max_mw_at(hour));
        // A thermal unit's minimum holds only while it is on.
        if !self.is_thermal() && self.storage().is_none() {
            self.min_output_mw = confined(&|hour| self.min_mw_at(hour));
        }
        for series in [&mut self.max_forecast_mw, &mut self.inflow_mwh] {
            *series = series.as_ref().and_then(|own| confined(&|hour| own[hour]));
        }
        self.maintenance.retain_mut(|span| {
            *span = Span { start: span.start.max(service.start), end: span.end.min(service.end) };
            span.hours() > 0
        });
        if !service.contains(0) {
            self.initial = Initial::Off { hours: u32::MAX };
        }
        if let UnitKind::Storage(storage) = &mut self.kind
            && !service.contains(hours - 1)
        {
            storage.final_mwh = 0.0;
        }
    }
}
