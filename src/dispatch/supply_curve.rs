//! A rough price: the average cost of the last unit that demand needs, with units taken whole and in merit order.

/// Each source's cost for each MWh and its MW, cheapest first.
pub struct SupplyCurve(pub Vec<(f64, f64)>);

impl SupplyCurve {
    pub fn new(sources: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut sources: Vec<_> = sources.collect();
        sources.sort_by(|a, b| a.0.total_cmp(&b.0));
        SupplyCurve(sources)
    }

    /// `None` if all sources together fall short.
    pub fn price_at(&self, mut demand_mw: f64) -> Option<f64> {
        let marginal = self.0.iter().find(|source| {
            demand_mw -= source.1;
            demand_mw <= 0.0
        });
        marginal.map(|source| source.0)
    }
}
