//! Feeds an engine the points of arrays, a block at a time. What lies in order is not copied.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::engine::Engine;
use super::layout::{Frame, STEP};
use super::strided::Reader;
use crate::eval::kernel::with_scratch;

/// Where the values of one output go, in the order of the points.
#[derive(Debug)]
#[non_exhaustive]
pub enum Target<'a> {
    /// For a real output.
    Real(&'a mut [f64]),
    /// For any output, with each real part before its imaginary one.
    Complex(&'a mut [[f64; 2]]),
}

/// Where one output of the graph goes. Threads share it, and each writes its own points.
pub struct Sink<'a> {
    first: *mut f64,
    step: usize,
    target: PhantomData<&'a mut [f64]>,
}

// SAFETY: only `run` writes through it, and its callers keep their points apart.
unsafe impl Sync for Sink<'_> {}

impl<'a> Sink<'a> {
    /// Adds those of an output's parts. Returns whether the target is right for it, and has so many points.
    #[inline]
    pub fn add(
        sinks: &mut SmallVec<[Self; 4]>,
        target: &'a mut Target<'_>,
        is_complex: bool,
        points: usize,
    ) -> bool {
        let (first, step) = match target {
            Target::Real(values) if values.len() == points && !is_complex => {
                (values.as_mut_ptr(), 1)
            }
            Target::Complex(values) if values.len() == points => {
                if !is_complex {
                    values.fill([0.0; 2]);
                }
                (values.as_mut_ptr().cast::<f64>(), 2)
            }
            _ => return false,
        };
        let part = |part| Self { first: first.wrapping_add(part), step, target: PhantomData };
        (0..1 + usize::from(is_complex)).for_each(|index| sinks.push(part(index)));
        true
    }
}

/// # Safety
///
/// The engine is for blocks, and its graph has these inputs and outputs. The sinks have these `points`,
/// and no other thread writes them meanwhile.
pub unsafe fn run(
    engine: &Engine,
    inputs: &[Reader<'_>],
    sinks: &[Sink<'_>],
    points: Range<usize>,
) {
    let (pitch, most) = (engine.layout.pitch(), engine.layout.points());
    let columns_start = engine.room.next_multiple_of(STEP);
    with_scratch(columns_start + pitch * (inputs.len() + sinks.len()), |scratch| {
        let (temporaries, columns) = scratch.split_at_mut(columns_start);
        let (input_columns, output_columns) = columns.split_at_mut(pitch * inputs.len());
        let mut sources: SmallVec<[*const f64; 8]> = smallvec![std::ptr::null(); inputs.len()];
        let mut results: SmallVec<[*mut f64; 8]> = smallvec![std::ptr::null_mut(); sinks.len()];
        let mut start = points.start;
        while start < points.end {
            // The last few points are a block of their own, filled up with the last one.
            let left = most.min(points.end - start);
            let (len, is_short) =
                if left < STEP { (left, true) } else { (left / STEP * STEP, false) };
            for ((input, source), column) in
                inputs.iter().zip(&mut sources).zip(input_columns.chunks_exact_mut(pitch))
            {
                if let Some(values) = input.in_place(start, len).filter(|_| !is_short) {
                    *source = values.as_ptr();
                    continue;
                }
                if start == points.start || !input.is_uniform() {
                    input.gather(start, &mut column[..len]);
                    let last = column[len - 1];
                    column[len..len.max(STEP)].fill(last);
                }
                *source = column.as_ptr();
            }
            let is_in_place = |sink: &Sink<'_>| sink.step == 1 && !is_short;
            for ((sink, result), column) in
                sinks.iter().zip(&mut results).zip(output_columns.chunks_exact_mut(pitch))
            {
                *result = if is_in_place(sink) {
                    sink.first.wrapping_add(start)
                } else {
                    column.as_mut_ptr()
                };
            }
            let (inputs, outputs) = (sources.as_ptr().cast(), results.as_mut_ptr().cast());
            // SAFETY: each column has these points, and each result is a sink's or a part of the scratch.
            unsafe {
                engine.run(&Frame {
                    inputs,
                    outputs,
                    temporaries: temporaries.as_mut_ptr(),
                    points: len.max(STEP),
                })
            };

            for (sink, column) in
                sinks.iter().zip(output_columns.chunks_exact(pitch)).filter(|it| !is_in_place(it.0))
            {
                for (point, &value) in (start..).zip(&column[..len]) {
                    // SAFETY: it is one of this thread's points.
                    unsafe { sink.first.add(point * sink.step).write(value) };
                }
            }
            start += len;
        }
    });
}
