//! The native half of the Python package. Keywords, tables and results are handled in Python.

mod cluster;
mod watch;

use std::{ffi::OsString, path::PathBuf};

use gridreplay::{Error, Outcome};
use pyo3::{
    create_exception,
    exceptions::{PyRuntimeError, PyValueError},
    prelude::*,
};

create_exception!(gridreplay, InputError, PyValueError, "Bad input or usage, in the words that the command prints.");

fn raised(error: Error) -> PyErr {
    match error {
        Error::Input(message) => InputError::new_err(message),
        other => PyRuntimeError::new_err(other.to_string()),
    }
}

/// The summary as JSON, the text, the folder, the warnings, and whether faults were found.
type Finished = (String, String, Option<PathBuf>, Vec<String>, bool);

fn finished(outcome: Outcome) -> Finished {
    (outcome.summary.to_string(), outcome.text, outcome.folder, outcome.warnings, outcome.found_faults)
}

#[pyfunction]
fn run_command(py: Python, arguments: Vec<OsString>, progress: Option<Bound<PyAny>>) -> PyResult<Finished> {
    watch::watched(py, progress, |watch| gridreplay::run_command(arguments, watch)).map(finished)
}

#[pyfunction]
fn run_command_line(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| gridreplay::run_command_line(arguments))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("InputError", module.py().get_type::<InputError>())?;
    module.add_class::<cluster::Coordinator>()?;
    module.add_function(wrap_pyfunction!(cluster::compute_samples, module)?)?;
    module.add_function(wrap_pyfunction!(run_command, module)?)?;
    module.add_function(wrap_pyfunction!(run_command_line, module)?)
}
