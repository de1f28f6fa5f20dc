//! The progress bar and Ctrl-C.

use std::sync::{
    Once,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::api::Progress;

/// What shells report for a process that Ctrl-C ended.
const ENDED_BY_CTRL_C: i32 = 130;

/// Whether a command is running that has not yet been asked to stop.
static LISTENING: AtomicBool = AtomicBool::new(false);
static STOP: AtomicBool = AtomicBool::new(false);

pub struct Watch {
    bar: ProgressBar,
}

impl Watch {
    /// The bar appears with the first update, and only if standard error is a terminal.
    pub fn start(quiet: bool) -> Self {
        static HANDLER: Once = Once::new();
        STOP.store(false, Relaxed);
        LISTENING.store(true, Relaxed);
        // Without the handler Ctrl-C ends the process at once, which loses nothing either.
        HANDLER.call_once(|| drop(ctrlc::set_handler(on_ctrl_c)));
        let target = if quiet { ProgressDrawTarget::hidden() } else { ProgressDrawTarget::stderr() };
        let style =
            ProgressStyle::with_template("{spinner} {elapsed} {wide_bar} {human_pos} of {human_len}, {eta} left");
        Watch {
            bar: ProgressBar::with_draw_target(None, target)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())),
        }
    }
}

/// The first asks the command to stop; a second does not wait for it.
fn on_ctrl_c() {
    STOP.store(true, Relaxed);
    if !LISTENING.swap(false, Relaxed) {
        std::process::exit(ENDED_BY_CTRL_C);
    }
}

impl Progress for Watch {
    fn update(&self, done: u64, total: u64) {
        let is_new_task = self.bar.length() != Some(total);
        if is_new_task {
            self.bar.set_length(total);
            // So that the clock goes on in a long step.
            self.bar.enable_steady_tick(Duration::from_millis(250));
        }
        self.bar.set_position(done);
        if is_new_task {
            // A resumed run's earlier hours say nothing of its speed.
            self.bar.reset_eta();
        }
    }

    fn should_stop(&self) -> bool {
        STOP.load(Relaxed)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        LISTENING.store(false, Relaxed);
        self.bar.finish_and_clear();
    }
}
