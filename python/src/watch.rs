//! Runs long work on a thread of its own, so that the caller's can release the GIL and still answer Ctrl-C.

use std::{
    sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    thread,
    time::Duration,
};

use gridreplay::{Error, Progress};
use pyo3::prelude::*;

const TICK: Duration = Duration::from_millis(50);
/// As large as a main thread's.
const STACK_BYTES: usize = 8 << 20;

#[derive(Default)]
pub struct Watch {
    done: AtomicU64,
    total: AtomicU64,
    stop: AtomicBool,
    ended: AtomicBool,
}

impl Progress for Watch {
    fn update(&self, done: u64, total: u64) {
        self.total.store(total, Relaxed);
        self.done.store(done, Relaxed);
    }

    fn should_stop(&self) -> bool {
        self.stop.load(Relaxed)
    }
}

/// An exception from a signal handler or from `progress` stops the work, and is raised once it has stopped.
pub fn watched<T: Send>(
    py: Python,
    progress: Option<Bound<PyAny>>,
    work: impl FnOnce(&Watch) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let (watch, caller) = (Watch::default(), thread::current());
    let mut shown = (0, 0);
    let mut attend = || {
        py.check_signals()?;
        let now = (watch.done.load(Relaxed), watch.total.load(Relaxed));
        match &progress {
            Some(progress) if std::mem::replace(&mut shown, now) != now => progress.call1(now).map(drop),
            _ => Ok(()),
        }
    };
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
            let result = work(&watch);
            watch.ended.store(true, Relaxed);
            caller.unpark();
            result
        })?;
        let mut attended = Ok(());
        while attended.is_ok() && !watch.ended.load(Relaxed) && !worker.is_finished() {
            py.detach(|| thread::park_timeout(TICK));
            attended = attend();
        }
        watch.stop.store(attended.is_err(), Relaxed);
        let result = py.detach(|| worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        attended.and_then(|()| attend())?;
        result.map_err(crate::raised)
    })
}
