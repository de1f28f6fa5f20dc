//! A folder with a file for each day, and in it a row for each hour and subject.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::last_number;
use crate::import::source::Source;
use crate::input::limits;
use crate::input::problems::{Log, shown};
use crate::input::table::Dialect;

pub struct Days {
    /// Counted from the year's first.
    pub first_hour: i64,
    pub hours: usize,
    /// By subject, a series for each column that was asked for.
    subjects: BTreeMap<String, Vec<Vec<f64>>>,
}

impl Days {
    /// `None` without files, or after an error. Every subject needs every hour of every day, once.
    pub fn read(files: &[PathBuf], subject: &str, columns: &[&str], dialect: &Dialect, log: &mut Log) -> Option<Self> {
        let mut days: Vec<(u16, &PathBuf)> = files.iter().filter_map(|path| Some((last_number(path)?, path))).collect();
        days.sort();
        if let Some(pair) = days.windows(2).find(|pair| pair[1].0 - pair[0].0 != 1) {
            log.error(format!(
                "{} does not follow {} by one day; each day needs one file",
                pair[1].1.display(),
                pair[0].1.display()
            ));
            return None;
        }
        let (first_hour, hours) = (24 * (i64::from(days.first()?.0) - 1), 24 * days.len());
        let mut subjects: BTreeMap<String, Vec<Vec<f64>>> = BTreeMap::new();
        for (day, (_, path)) in days.into_iter().enumerate() {
            let table = Source::read(
                path.parent()?,
                path.file_name()?.to_str()?,
                &[&["hour", subject], columns].concat(),
                dialect,
            );
            for row in table.rows() {
                let (name, hour) = (row.text(subject), 24 * day + row.whole("hour", 1..=24) as usize - 1);
                if day == 0
                    && !subjects.contains_key(name)
                    && (subjects.len() + 1) * columns.len() * hours <= limits::CELLS
                {
                    subjects.insert(name.into(), vec![vec![f64::NAN; hours]; columns.len()]);
                }
                match subjects.get_mut(name) {
                    Some(series) if series[0][hour].is_nan() => {
                        series.iter_mut().zip(columns).for_each(|(values, column)| values[hour] = row.need(column));
                    }
                    Some(_) => row.error("hour", format_args!("{} has this hour twice", shown(name))),
                    None => {
                        row.error(subject, format_args!("{} is not in the first day, or is one too many", shown(name)))
                    }
                }
            }
            let gap = |series: &[Vec<f64>]| series[0][24 * day..][..24].iter().position(|value| value.is_nan());
            match subjects.iter().find_map(|(name, series)| Some((name, gap(series)?))) {
                _ if table.log.has_errors() => {}
                Some((name, hour)) => {
                    table.log.error(format!("{subject} {} has no row for hour {}", shown(name), hour + 1))
                }
                None if subjects.is_empty() => table.log.error("the file has no rows"),
                None => {}
            }
            let is_broken = table.log.has_errors();
            table.finish(log);
            if is_broken {
                return None;
            }
        }
        Some(Days { first_hour, hours, subjects })
    }

    pub fn series(&self, subject: &str, column: usize) -> Option<&Vec<f64>> {
        self.subjects.get(subject)?.get(column)
    }

    /// Each subject's first column, with numbered subjects in their order.
    pub fn into_series(self) -> impl Iterator<Item = (String, Vec<f64>)> {
        let mut subjects: Vec<_> = self.subjects.into_iter().collect();
        subjects.sort_by_key(|subject| subject.0.len());
        subjects.into_iter().filter_map(|(name, series)| Some((name, series.into_iter().next()?)))
    }
}
