//! Stopping in the middle of a long solve.
//!
//! A half-solved problem is of no use and must never be read, so a solver that is told to stop unwinds to whoever
//! told it. That is no panic: nothing is printed.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

thread_local! {
    static HEEDED: OnceCell<Halt> = const { OnceCell::new() };
}

#[derive(Clone, Default)]
pub struct Halt(Arc<AtomicBool>);

impl Halt {
    /// Has the solvers on this thread heed it from now on.
    pub fn heed(&self) {
        HEEDED.with(|heeded| _ = heeded.set(self.clone()));
    }

    pub fn raise(&self) {
        self.0.store(true, Relaxed);
    }

    /// `None` if `work` was halted.
    pub fn catch<T>(work: impl FnOnce() -> T) -> Option<T> {
        match catch_unwind(AssertUnwindSafe(work)) {
            Err(cause) if !cause.is::<Halt>() => resume_unwind(cause),
            ended => ended.ok(),
        }
    }

    /// Long loops call this in each round.
    pub fn check() {
        let raised = HEEDED.with(|heeded| heeded.get().filter(|halt| halt.0.load(Relaxed)).cloned());
        if let Some(halt) = raised.filter(|_| cfg!(panic = "unwind")) {
            resume_unwind(Box::new(halt));
        }
    }
}
