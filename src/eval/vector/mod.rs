//! Functions of whole arrays, real or complex, with vector instructions that are chosen at run time.
//!
//! A program becomes a `graph` of the processor's operations, and a `plan` cuts that into stretches of
//! arithmetic between calls. Each stretch is one loop over a block of points, and so is each call.

mod blocks;
mod elementary;
mod engine;
mod graph;
mod layout;
mod plan;
mod point;
mod regroup;
mod routine;
mod series;
mod strided;
#[cfg(test)]
mod tests;
mod translate;
mod x86;

use std::fmt;
use std::sync::OnceLock;

use blocks::Sink;
pub use blocks::Target;
use engine::Engine;
use graph::Graph;
use point::AtAPoint;
use smallvec::SmallVec;
use strided::Reader;
pub use strided::Strided;

use super::program::Program;
use super::{complex, elements};
use crate::{Error, Reason, Result, Term, parallel, progress};

/// A thread takes this much at a time, where an addition at one point costs 1. It is a few tenths of a millisecond.
const JOB_COST: usize = 1 << 22;
/// Of reading or writing one value.
const TRANSFER_COST: usize = 4;

/// Whether the processor has vectors, and multiplies and adds in one step.
fn can_fuse() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    #[cfg(not(target_arch = "x86_64"))]
    cfg!(target_arch = "aarch64")
}

/// Real or complex outputs of real or complex inputs, at one point or on arrays. It is what Python's
/// `lambdify` runs. It borrows no pool, and threads can share it.
///
/// It is faster than a [`Function`](super::Function), and for that its last bits can differ, from those
/// and between processors. `docs/lambdify.md` has the bounds. A complex number is two floats, the real
/// part first.
///
/// ```
/// use exprpack::Pool;
/// use exprpack::eval::{Target, Vectorized};
///
/// let pool = Pool::new();
/// let f = Vectorized::new(&[pool.parse("[x, a]")?], &[pool.parse("a*x^2")?])?;
/// let (x, mut values) = ([1.0, 2.0, 3.0], [0.0; 3]);
/// f.eval_arrays(&[3], &[x[..].into(), (&0.5).into()], &mut [Target::Real(&mut values)], 1)?;
/// assert_eq!(values, [0.5, 2.0, 4.5]);
/// # Ok::<(), exprpack::Error>(())
/// ```
pub struct Vectorized {
    graph: Graph,
    complex_outputs: Vec<bool>,
    cost: usize,
    /// Each is made when it is first needed, in time that follows the graph.
    for_a_point: OnceLock<AtAPoint>,
    for_blocks: OnceLock<Engine>,
}

impl Vectorized {
    /// A function of real inputs. It takes what [`Compiler::compile`](super::Compiler::compile) takes,
    /// and also the imaginary unit and functions with complex values.
    pub fn new(inputs: &[Term<'_>], outputs: &[Term<'_>]) -> Result<Self> {
        let inputs = elements(inputs)?;
        Self::with_complex_inputs(&inputs, &vec![false; inputs.len()], outputs)
    }

    /// As [`new`](Self::new), with a flag for each element of the inputs that says whether it is complex.
    pub fn with_complex_inputs(
        inputs: &[Term<'_>],
        is_complex: &[bool],
        outputs: &[Term<'_>],
    ) -> Result<Self> {
        let (inputs, outputs) = (elements(inputs)?, elements(outputs)?);
        check_count("inputs", is_complex.len(), inputs.len())?;
        let (program, complex_outputs) = match outputs.first().or(inputs.first()) {
            Some(term) => complex::lower(term.pool(), &inputs, is_complex, &outputs)?,
            None => (Program::default(), Vec::new()),
        };
        let graph = translate::translate(&program)?;
        let step_cost =
            |step: &plan::Step| step.call(&graph).map_or(1, |call| graph.calls[call].0.cost());
        let transfers = TRANSFER_COST * (graph.inputs + graph.outputs.len());
        let cost = 1
            + transfers
            + plan::steps(&graph, &graph.outputs).iter().map(step_cost).sum::<usize>();
        Ok(Self {
            graph,
            complex_outputs,
            cost,
            for_a_point: OnceLock::new(),
            for_blocks: OnceLock::new(),
        })
    }

    /// The number of floats that the inputs have at one point.
    pub fn input_floats(&self) -> usize {
        self.graph.inputs
    }

    /// The number of floats that the outputs have at one point.
    pub fn output_floats(&self) -> usize {
        self.graph.outputs.len()
    }

    /// For each output, whether it is complex.
    pub fn complex_outputs(&self) -> &[bool] {
        &self.complex_outputs
    }

    /// An estimate of the work for one point, in additions.
    pub fn cost(&self) -> usize {
        self.cost
    }

    /// Evaluates at one point. It fails only if a slice has the wrong length.
    #[inline]
    pub fn eval(&self, inputs: &[f64], outputs: &mut [f64]) -> Result<()> {
        check_count("floats of input", inputs.len(), self.input_floats())?;
        check_count("floats of output", outputs.len(), self.output_floats())?;
        self.for_a_point.get_or_init(|| AtAPoint::new(&self.graph, true)).run(inputs, outputs);
        Ok(())
    }

    /// Evaluates at every point of an array of this shape, on up to `threads` threads.
    ///
    /// There is an input for each float, and a target for each output. Each point gets the bits that
    /// [`eval`](Self::eval) gives it.
    #[allow(unsafe_code)]
    pub fn eval_arrays(
        &self,
        shape: &[usize],
        inputs: &[Strided<'_>],
        outputs: &mut [Target<'_>],
        threads: usize,
    ) -> Result<()> {
        check_count("floats of input", inputs.len(), self.input_floats())?;
        check_count("outputs", outputs.len(), self.complex_outputs.len())?;
        let points = shape.iter().fold(1usize, |points, &len| points.saturating_mul(len));
        let mut sinks = SmallVec::new();
        for (index, (target, &is_complex)) in
            outputs.iter_mut().zip(&self.complex_outputs).enumerate()
        {
            if !Sink::add(&mut sinks, target, is_complex, points) {
                let kind = if is_complex { "complex" } else { "real" };
                return Err(Error::invalid(
                    Reason::Misuse,
                    format!("output {index} needs room for {points} {kind} numbers"),
                ));
            }
        }
        if points == 0 || sinks.is_empty() {
            return Ok(());
        }
        let mut readers = SmallVec::<[_; 4]>::new();
        for &input in inputs {
            readers.push(Reader::new(input, shape, points)?);
        }
        let engine = self
            .for_blocks
            .get_or_init(|| Engine::new(&self.graph, &self.graph.outputs, true, true));
        // SAFETY: the counts and the points were checked, and each range is run once.
        let run = |points| unsafe { blocks::run(engine, &readers, &sinks, points) };
        if points.saturating_mul(self.cost) <= JOB_COST {
            run(0..points);
            return Ok(());
        }
        let job_points = JOB_COST.div_ceil(self.cost).next_multiple_of(engine.layout.points());
        let job = |(): &mut (), job: usize| {
            run(job * job_points..points.min((job + 1) * job_points));
            progress::report("Evaluating", (job * job_points) as u64, Some(points as u64))
        };
        // A thread is worth starting for a whole job.
        parallel::map(threads.min(points / job_points), points.div_ceil(job_points), || (), job)
            .map(drop)
    }
}

#[inline]
fn check_count(what: &'static str, found: usize, wanted: usize) -> Result<()> {
    match found == wanted {
        true => Ok(()),
        false => Err(Error::invalid(
            Reason::WrongCount { what, expected: wanted, found },
            format!("the function has {wanted} {what}, but was given {found}"),
        )),
    }
}

impl fmt::Debug for Vectorized {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Vectorized")
            .field("input_floats", &self.input_floats())
            .field("output_floats", &self.output_floats())
            .field("cost", &self.cost)
            .finish()
    }
}
