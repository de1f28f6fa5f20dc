//! `samples.parquet`, written as samples arrive and read back one figure at a time, so that memory stays small.

use std::path::{Path, PathBuf};

use crate::{
    error::Error,
    output::{Table, TableReader, TableWriter},
    study::{Distribution, Sample, Study},
};

const SAMPLES_PER_WRITE: usize = 2048;

/// One figure under one plan.
#[derive(Clone, Copy)]
pub struct Distributions {
    pub own: Option<Distribution>,
    /// Of its value less the first plan's in the same sample.
    pub difference: Option<Distribution>,
}

pub struct SamplesTable {
    path: PathBuf,
    writer: TableWriter,
    waiting: Vec<Sample>,
}

impl SamplesTable {
    pub fn create(study: &Study, folder: &Path) -> Result<Self, Error> {
        let path = folder.join("samples.parquet");
        Ok(SamplesTable { writer: TableWriter::create(&path, &rows(study, &[]))?, path, waiting: Vec::new() })
    }

    pub fn add(&mut self, study: &Study, mut sample: Sample) -> Result<(), Error> {
        sample.trials.iter_mut().for_each(|trial| (trial.losses, trial.forced) = (Vec::new(), Vec::new()));
        self.waiting.push(sample);
        if self.waiting.len() == SAMPLES_PER_WRITE {
            self.writer.append(&rows(study, &std::mem::take(&mut self.waiting)))?;
        }
        Ok(())
    }

    /// Gives the spreads by plan, then figure.
    pub fn finish(mut self, study: &Study) -> Result<Vec<Vec<Distributions>>, Error> {
        self.writer.append(&rows(study, &self.waiting))?;
        self.writer.finish()?;
        let mut spreads = vec![Vec::new(); study.plans.len()];
        for figure in &study.figures {
            let values = read_column(&self.path, &figure.name(&study.system))?;
            let samples = || values.chunks_exact(study.plans.len());
            for (plan, spreads) in spreads.iter_mut().enumerate() {
                let differences = samples().filter(|_| plan > 0).filter_map(|sample| Some(sample[plan]? - sample[0]?));
                let own = Distribution::of(samples().filter_map(|sample| sample[plan]).collect());
                spreads.push(Distributions { own, difference: Distribution::of(differences.collect()) });
            }
        }
        Ok(spreads)
    }
}

fn read_column(path: &Path, name: &str) -> Result<Vec<Option<f64>>, Error> {
    // Parquet reads a dot in a name as nesting, and pollutants have names such as PM2.5.
    let only = [name];
    let mut values = Vec::new();
    for piece in TableReader::select(path, (!name.contains('.')).then_some(&only), None)? {
        values.extend(piece?.optional_float_column(name)?);
    }
    Ok(values)
}

fn rows(study: &Study, samples: &[Sample]) -> Table {
    let rows = || samples.iter().flat_map(|sample| (0..sample.trials.len()).map(move |plan| (sample, plan)));
    let mut table = Table::new().ints("sample", rows().map(|row| row.0.sample as i64)).repeated_texts(
        "plan",
        study.plans.iter().map(|plan| &plan.name),
        rows().map(|row| row.1),
    );
    for (place, figure) in study.figures.iter().enumerate() {
        let values = rows().map(|(sample, plan)| sample.trials[plan].figures[place]);
        table = table.optional_floats(&figure.name(&study.system), values);
    }
    if !study.years.is_empty() {
        table = table.repeated_texts("demand_year", &study.years, rows().map(|row| row.0.year.unwrap_or(0)));
    }
    table.floats("demand_level", rows().map(|row| row.0.level))
}
