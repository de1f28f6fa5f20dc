//! Moving a cap under a program that is already solved.

use super::Dispatch;

impl Dispatch {
    /// Follows a rise of `by` in the free amount of one of the window's caps.
    pub fn shift_cap(&mut self, cap: usize, by: f64) {
        if by != 0.0 {
            self.lp.shift_row(self.caps[cap].row, by * self.caps[cap].scale);
        }
    }
}
