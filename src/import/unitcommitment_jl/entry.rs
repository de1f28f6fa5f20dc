//! An object of the JSON file, read by field. It remembers which fields were never asked for.

use std::cell::RefCell;

use serde_json::{Map, Value};

use crate::import::draft::{Draft, varies};
use crate::input::problems::{FileLog, shown};

/// The instance's time steps.
#[derive(Clone, Copy)]
pub struct Steps {
    pub hours: usize,
    pub per_hour: usize,
}

pub struct Entry<'a> {
    pub name: &'a str,
    fields: Option<&'a Map<String, Value>>,
    asked: RefCell<Vec<&'static str>>,
    pub steps: Steps,
    file: &'a FileLog,
}

fn number(value: &Value) -> Option<f64> {
    value.as_f64().or(value.as_bool().map(f64::from))
}

impl<'a> Entry<'a> {
    pub fn new(name: &'a str, value: &'a Value, steps: Steps, file: &'a FileLog) -> Self {
        if !value.is_object() && !value.is_null() {
            file.error(format!("{} is not an object of fields", shown(name)));
        }
        Entry { name, fields: value.as_object(), asked: RefCell::default(), steps, file }
    }

    /// A null counts as absent.
    pub fn get(&self, field: &'static str) -> Option<&'a Value> {
        self.asked.borrow_mut().push(field);
        self.fields?.get(field).filter(|value| !value.is_null())
    }

    pub fn child(&self, field: &'static str) -> Entry<'a> {
        Entry::new(field, self.get(field).unwrap_or(&Value::Null), self.steps, self.file)
    }

    /// The objects within this one.
    pub fn members(&self) -> impl Iterator<Item = Entry<'a>> + use<'a> {
        let (steps, file) = (self.steps, self.file);
        self.fields.into_iter().flatten().map(move |(name, value)| Entry::new(name, value, steps, file))
    }

    pub fn error(&self, field: &str, problem: impl std::fmt::Display) {
        self.file.error(format!("{}, field `{field}`: {problem}", shown(self.name)));
    }

    fn read<T>(&self, field: &'static str, expected: &str, read: impl FnOnce(&'a Value) -> Option<T>) -> Option<T> {
        read(self.get(field)?).or_else(|| {
            self.error(field, format_args!("this must be {expected}"));
            None
        })
    }

    /// Makes it an error that a field is absent.
    pub fn need(&self, field: &'static str) -> &'static str {
        if self.get(field).is_none() {
            self.error(field, "this field is required");
        }
        field
    }

    pub fn text(&self, field: &'static str) -> &'a str {
        self.read(field, "text", Value::as_str).unwrap_or_default()
    }

    pub fn number(&self, field: &'static str) -> Option<f64> {
        self.read(field, "a number", number)
    }

    pub fn numbers(&self, field: &'static str) -> Option<Vec<f64>> {
        self.read(field, "a list of numbers", |value| value.as_array()?.iter().map(number).collect())
    }

    pub fn names(&self, field: &'static str) -> Vec<&'a str> {
        self.read(field, "a list of names", |value| value.as_array()?.iter().map(Value::as_str).collect())
            .unwrap_or_default()
    }

    /// One value for all steps or one for each, as the mean of each hour.
    fn by_hour(&self, value: &Value) -> Option<Vec<f64>> {
        let Steps { hours, per_hour } = self.steps;
        let Some(list) = value.as_array() else { return Some(vec![number(value)?; hours]) };
        let values: Vec<f64> = list.get(..hours * per_hour)?.iter().map(number).collect::<Option<_>>()?;
        Some(values.chunks(per_hour).map(|hour| hour.iter().sum::<f64>() / per_hour as f64).collect())
    }

    pub fn series(&self, field: &'static str, default: f64) -> Vec<f64> {
        let series = self.read(field, "a value, or a list with one for each time step", |value| self.by_hour(value));
        series.unwrap_or_else(|| vec![default; self.steps.hours])
    }

    /// A list of series, such as the points of a curve.
    pub fn each_series(&self, field: &'static str) -> Vec<Vec<f64>> {
        let each = |value: &Value| {
            let list = value.as_array().filter(|list| list.len() <= super::MOST_POINTS)?;
            list.iter().map(|point| self.by_hour(point)).collect()
        };
        self.read(field, "a short list of numbers, or of lists with one for each time step", each).unwrap_or_default()
    }

    /// A field that cannot change by the hour in a scenario.
    pub fn steady(&self, field: &'static str, default: f64, draft: &mut Draft) -> f64 {
        self.first_of(field, &self.series(field, default), draft)
    }

    pub fn first_of(&self, field: &str, series: &[f64], draft: &mut Draft) -> f64 {
        if varies(series) {
            draft.warn_for(self.name, &format!("`{field}` keeps its first value in all hours"));
        }
        series[0]
    }

    /// Warns of a field that is left out, unless it is at the value that makes it harmless.
    pub fn leave_out(&self, field: &'static str, harmless: f64, draft: &mut Draft) {
        if self.series(field, harmless).iter().any(|&value| value != harmless) {
            draft.warn_for(self.name, &format!("left out: `{field}`"));
        }
    }

    /// Warns of the fields that were never asked for.
    pub fn finish(self, draft: &mut Draft) {
        let asked = self.asked.into_inner();
        for (field, _) in self
            .fields
            .into_iter()
            .flatten()
            .filter(|(field, value)| !value.is_null() && !asked.contains(&field.as_str()))
        {
            draft.warn_for(self.name, &format!("left out: {}", shown(field)));
        }
    }
}
