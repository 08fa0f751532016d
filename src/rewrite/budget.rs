//! A bound on the work of a search or a rewrite.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::{Error, ErrorKind, Result, progress};

/// A number of steps that threads share. A step is about one look at one subterm.
///
/// Work that runs out fails with [`ErrorKind::Budget`].
#[derive(Debug)]
pub struct Budget {
    steps: u64,
    used: AtomicU64,
}

impl Budget {
    /// The steps of [`Budget::default`], which are some seconds of work.
    pub const DEFAULT_STEPS: u64 = 100_000_000;

    /// A budget of this many steps.
    pub fn new(steps: u64) -> Self {
        Self { steps, used: AtomicU64::new(0) }
    }

    /// The steps taken so far.
    pub fn used(&self) -> u64 {
        self.used.load(Relaxed)
    }

    #[inline]
    pub(super) fn spend(&self, steps: usize) -> Result<()> {
        let before = self.used.fetch_add(steps as u64, Relaxed);
        match before + steps as u64 {
            used if used > self.steps => {
                Err(ErrorKind::Budget { steps: self.steps, looping: false }.into())
            }
            used if used >> 18 != before >> 18 => progress::report("Matching", used, None),
            _ => Ok(()),
        }
    }

    pub(super) fn looping(&self) -> Error {
        ErrorKind::Budget { steps: self.used(), looping: true }.into()
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(Self::DEFAULT_STEPS)
    }
}
