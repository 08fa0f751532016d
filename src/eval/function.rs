//! A compiled function, and the ways to call it.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use super::kernel::{self, LANES, Vectors};
use super::tape::Tape;
use crate::{Error, Reason, Result, parallel, progress};

/// A thread takes at least this many table entries' worth of a batch at a time.
const JOB_WORK: usize = 1 << 21;

/// What evaluates one point. All give the same bits, and batches always use the tape.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// Tables for an interpreter, which are ready at once.
    #[default]
    Tape,
    /// Machine code, which needs the `jit` feature. It wins on small or deep expressions.
    Native,
    /// Makes both, times them, and keeps the faster. Without `jit` it is the tape.
    Fastest,
}

/// Numeric outputs of numeric inputs. It borrows no pool, and threads can share it.
///
/// Each thread keeps the working memory of the largest function that it has run, so calls allocate
/// nothing once that is there.
pub struct Function {
    pub(super) tape: Tape,
    #[cfg(feature = "jit")]
    pub(super) native: Option<super::native::Native>,
}

impl Function {
    pub(super) fn of_tape(tape: Tape) -> Self {
        Self {
            tape,
            #[cfg(feature = "jit")]
            native: None,
        }
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.tape.inputs
    }

    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        self.tape.outputs.len()
    }

    /// The number of steps in one evaluation. A sum or product of up to eight operands is one.
    pub fn steps(&self) -> usize {
        self.tape.runs.iter().map(|run| run.1 as usize).sum()
    }

    /// What [`eval`](Self::eval) runs: the tape or native code.
    pub fn backend(&self) -> Backend {
        #[cfg(feature = "jit")]
        if self.native.is_some() {
            return Backend::Native;
        }
        Backend::Tape
    }

    #[inline]
    fn check(&self, points: usize, inputs: &[f64], outputs: &[f64]) -> Result<()> {
        for (what, found, each) in
            [("inputs", inputs.len(), self.inputs()), ("outputs", outputs.len(), self.outputs())]
        {
            if Some(found) != points.checked_mul(each) {
                return Err(wrong_length(what, found, each, points));
            }
        }
        Ok(())
    }

    /// Evaluates at one point. It fails only if a slice has the wrong length.
    #[inline]
    pub fn eval(&self, inputs: &[f64], outputs: &mut [f64]) -> Result<()> {
        self.check(1, inputs, outputs)?;
        #[cfg(feature = "jit")]
        if let Some(native) = &self.native {
            native.run(inputs, outputs);
            return Ok(());
        }
        kernel::run::<1>(&self.tape, Vectors::Avx2, 1, inputs, outputs);
        Ok(())
    }

    /// Evaluates at many points, one after another in each slice, with vector instructions and up
    /// to `threads` threads. Each point gets the bits that [`eval`](Self::eval) gives it.
    pub fn eval_batch(&self, inputs: &[f64], outputs: &mut [f64], threads: usize) -> Result<()> {
        let (width, height) = (self.inputs(), self.outputs());
        let points =
            inputs.len().checked_div(width).or(outputs.len().checked_div(height)).unwrap_or(0);
        self.check(points, inputs, outputs)?;
        if outputs.is_empty() {
            return Ok(());
        }
        let job_points =
            JOB_WORK.div_ceil(self.tape.code.len() + width + height).next_multiple_of(LANES);
        let run = |job: usize, outputs: &mut [f64]| {
            let (first, count) = (job * job_points, outputs.len() / height);
            kernel::run::<LANES>(
                &self.tape,
                Vectors::Avx512,
                count,
                &inputs[first * width..],
                outputs,
            );
            progress::report("Evaluating", (first + count) as u64, Some(points as u64))
        };
        let jobs = outputs.chunks_mut(job_points * height);
        if threads <= 1 || jobs.len() == 1 {
            return jobs.enumerate().try_for_each(|(job, outputs)| run(job, outputs));
        }
        let jobs: Vec<_> = jobs.map(Mutex::new).collect();
        let take = |(): &mut (), job: usize| {
            run(job, &mut jobs[job].lock().unwrap_or_else(PoisonError::into_inner))
        };
        parallel::map(threads, jobs.len(), || (), take).map(drop)
    }
}

#[cold]
fn wrong_length(what: &'static str, found: usize, each: usize, points: usize) -> Error {
    let batch = if points == 1 { String::new() } else { format!(" for each of {points} points") };
    Error::invalid(
        Reason::WrongCount { what, expected: each.saturating_mul(points), found },
        format!("the function has {each} {what}{batch}, but was given {found}"),
    )
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Function")
            .field("inputs", &self.inputs())
            .field("outputs", &self.outputs())
            .field("steps", &self.steps())
            .field("registers", &self.tape.registers)
            .field("runs", &self.tape.runs.len())
            .field("backend", &self.backend())
            .finish()
    }
}
