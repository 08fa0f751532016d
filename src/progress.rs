//! Lets a caller watch, and stop, long work.

use std::cell::RefCell;
use std::ops::ControlFlow;

use crate::{ErrorKind, Result, memory};

/// How far a piece of long work has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, in words for a person.
    pub task: &'static str,
    /// The units done so far.
    pub done: u64,
    /// The units in all, if known.
    pub total: Option<u64>,
}

type Observer = Box<dyn FnMut(Progress) -> ControlFlow<()>>;

thread_local!(static OBSERVER: RefCell<Option<Observer>> = const { RefCell::new(None) });

/// Runs `work`, and calls `observer` now and then while this crate does long work on this thread.
///
/// If the observer breaks, the operation under way fails with [`ErrorKind::Interrupted`] and
/// commits nothing. The observer must not use the store that is at work.
pub fn with_progress<T>(
    observer: impl FnMut(Progress) -> ControlFlow<()> + 'static,
    work: impl FnOnce() -> T,
) -> T {
    struct Restore(Option<Observer>);
    impl Drop for Restore {
        fn drop(&mut self) {
            OBSERVER.set(self.0.take());
        }
    }
    // An earlier operation may have ended well on a loan.
    memory::take_shortage();
    let _outer = Restore(OBSERVER.replace(Some(Box::new(observer))));
    work()
}

#[cold]
pub(crate) fn report(task: &'static str, done: u64, total: Option<u64>) -> Result<()> {
    if memory::take_shortage() {
        return Err(ErrorKind::OutOfMemory.into());
    }
    // Taken out, so that an observer which calls this crate is not re-entered.
    let Some(mut observer) = OBSERVER.take() else { return Ok(()) };
    let verdict = observer(Progress { task, done, total });
    OBSERVER.set(Some(observer));
    verdict.continue_value().ok_or_else(|| ErrorKind::Interrupted.into())
}

/// Counts the steps of a loop, and reports rarely enough to cost nothing.
pub(crate) struct Ticker {
    task: &'static str,
    total: Option<u64>,
    steps: u64,
}

impl Ticker {
    pub fn new(task: &'static str, total: Option<u64>) -> Self {
        // Work that is made of many short loops must notice a lack of memory too.
        Self { task, total, steps: if memory::is_short() { u16::MAX.into() } else { 0 } }
    }

    #[inline]
    pub fn tick(&mut self) -> Result<()> {
        self.tick_at(self.steps)
    }

    /// For loops whose steps are not of one size.
    #[inline]
    pub fn tick_at(&mut self, done: u64) -> Result<()> {
        self.steps += 1;
        if self.steps as u16 == 0 { report(self.task, done, self.total) } else { Ok(()) }
    }
}
