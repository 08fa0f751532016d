//! Runs jobs on several threads.

use std::sync::{Mutex, PoisonError};

use crate::Result;

/// The result of each of `jobs`, in order, or the error of the first that fails.
///
/// Each thread makes a worker with `start`, and takes the next job whenever it is free. The calling
/// thread is one of them, so its progress observer can stop them all.
#[cfg(feature = "algebra")]
pub(crate) fn map<W, T: Send>(
    threads: usize,
    jobs: usize,
    start: impl Fn() -> W + Sync,
    run: impl Fn(&mut W, usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    let next = AtomicUsize::new(0);
    let work = || {
        let (mut worker, mut done) = (start(), Vec::new());
        while let Some(job) = Some(next.fetch_add(1, Relaxed)).filter(|&job| job < jobs) {
            done.push((job, run(&mut worker, job).inspect_err(|_| next.store(jobs, Relaxed))));
        }
        done
    };
    let mut done = std::thread::scope(|scope| {
        // If the system has no more threads to give, those that there are do the work.
        let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, work).ok();
        let helpers: Vec<_> = (1..threads.min(jobs)).map_while(spawn).collect();
        let mut done = work();
        for helper in helpers {
            done.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        done
    });
    done.sort_by_key(|result| result.0);
    done.into_iter().map(|result| result.1).collect()
}

/// The results of two jobs. If it is `worthwhile`, and there is a thread to be had, that does `second`.
pub(crate) fn both<A, B: Send>(
    worthwhile: bool,
    first: impl FnOnce() -> Result<A>,
    second: impl FnOnce() -> Result<B> + Send,
) -> Result<(A, B)> {
    let second = Mutex::new(Some(second));
    let run_second = || {
        let job = second.lock().unwrap_or_else(PoisonError::into_inner).take();
        job.expect("only one thread runs it")()
    };
    std::thread::scope(|scope| {
        let spawn = || std::thread::Builder::new().spawn_scoped(scope, run_second).ok();
        let helper = worthwhile.then(spawn).flatten();
        let first = first()?;
        let second = match helper {
            Some(helper) => helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            None => run_second(),
        };
        Ok((first, second?))
    })
}
