//! The two ends of a study on a cluster.

use std::{
    ffi::OsString,
    sync::{Mutex, PoisonError},
};

use gridreplay::{DistributedStudy, Error};
use pyo3::prelude::*;

use crate::{Finished, finished, raised, watch::watched};

/// Holds the output folder until it is finished or closed.
#[pyclass(frozen, module = "gridreplay._native")]
pub struct Coordinator(Mutex<Option<DistributedStudy>>);

impl Coordinator {
    fn with<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut Option<DistributedStudy>) -> Option<Result<T, Error>> + Send,
    ) -> PyResult<T> {
        py.detach(|| self.locked(work)).map_err(raised)
    }

    fn locked<T>(
        &self,
        work: impl FnOnce(&mut Option<DistributedStudy>) -> Option<Result<T, Error>>,
    ) -> Result<T, Error> {
        let result = work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner));
        result.unwrap_or_else(|| Err(Error::Failed("the study is closed".into())))
    }
}

#[pymethods]
impl Coordinator {
    #[new]
    fn new(py: Python, arguments: Vec<OsString>) -> PyResult<Self> {
        let study = py.detach(|| DistributedStudy::from_arguments(arguments)).map_err(raised)?;
        Ok(Coordinator(Mutex::new(Some(study))))
    }

    fn job(&self, py: Python) -> PyResult<Vec<u8>> {
        watched(py, None, |watch| self.locked(|study| Some(study.as_ref()?.job_heeding(watch))))
    }

    fn missing(&self, py: Python) -> PyResult<(u64, u64)> {
        self.with(py, |study| Some(Ok(study.as_ref()?.missing()))).map(|missing| (missing.start, missing.end))
    }

    fn add(&self, py: Python, batch: &[u8]) -> PyResult<()> {
        self.with(py, |study| Some(study.as_mut()?.add(batch)))
    }

    fn finish(&self, py: Python) -> PyResult<Finished> {
        self.with(py, |study| Some(study.take()?.finish())).map(finished)
    }

    fn close(&self, py: Python) -> PyResult<()> {
        self.with(py, |study| {
            *study = None;
            Some(Ok(()))
        })
    }
}

#[pyfunction]
pub fn compute_samples(py: Python, job: &[u8], start: u64, end: u64, threads: usize) -> PyResult<Vec<u8>> {
    watched(py, None, |watch| gridreplay::compute_samples(job, start..end, Some(threads), watch))
}
