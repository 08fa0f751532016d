//! The atomics and locks of the pool. In unit tests, `shuttle` may switch threads at each use of one.

#[cfg(not(test))]
pub use std::sync::Mutex;
#[cfg(not(test))]
pub use std::sync::atomic::{AtomicPtr, AtomicU64, AtomicUsize};

#[cfg(test)]
pub use scheduled::*;

/// `shuttle`'s own atomics cannot lie in raw words, as those of an arena do. These are the standard
/// ones, with a turn for the scheduler before each operation.
#[cfg(test)]
mod scheduled {
    use std::cell::Cell;
    use std::ops::Deref;
    use std::sync::{LockResult, MutexGuard, TryLockError, atomic};

    thread_local!(static IS_SCHEDULED: Cell<bool> = const { Cell::new(false) });

    /// Runs `test` under this many random schedules.
    pub fn explore(schedules: usize, test: impl Fn() + Send + Sync + 'static) {
        let scheduler = shuttle::scheduler::RandomScheduler::new_from_seed(1, schedules);
        let mut config = shuttle::Config::default();
        (config.max_steps, config.stack_size) = (shuttle::MaxSteps::None, 1 << 20);
        config.failure_persistence = shuttle::FailurePersistence::None;
        IS_SCHEDULED.set(true);
        shuttle::Runner::new(scheduler, config).run(test);
        IS_SCHEDULED.set(false);
    }

    #[derive(Default)]
    #[repr(transparent)]
    pub struct Scheduled<T>(T);

    impl<T> Deref for Scheduled<T> {
        type Target = T;

        fn deref(&self) -> &T {
            if IS_SCHEDULED.get() {
                shuttle::thread::yield_now();
            }
            &self.0
        }
    }

    pub type AtomicU64 = Scheduled<atomic::AtomicU64>;
    pub type AtomicUsize = Scheduled<atomic::AtomicUsize>;
    pub type AtomicPtr<T> = Scheduled<atomic::AtomicPtr<T>>;
    pub type Mutex<T> = Scheduled<std::sync::Mutex<T>>;

    impl AtomicU64 {
        pub fn new(value: u64) -> Self {
            Self(value.into())
        }

        /// # Safety
        ///
        /// As for the standard one.
        pub unsafe fn from_ptr<'a>(word: *mut u64) -> &'a Self {
            // SAFETY: the wrapper is transparent.
            unsafe { &*word.cast() }
        }
    }

    impl<T> Mutex<T> {
        /// It never blocks, since all of `shuttle`'s threads share one of the system's.
        pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
            loop {
                match self.try_lock() {
                    Ok(guard) => return Ok(guard),
                    Err(TryLockError::Poisoned(poisoned)) => return Err(poisoned),
                    Err(TryLockError::WouldBlock) => std::thread::yield_now(),
                }
            }
        }
    }
}
