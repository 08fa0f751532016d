//! Arrays of any layout, as inputs.

use smallvec::SmallVec;

use crate::{Error, Reason, Result};

/// The values of one real input, or of one part of a complex one, at every point of an array.
#[derive(Clone, Copy, Debug)]
pub struct Strided<'a> {
    values: &'a [f64],
    first: usize,
    /// `None` if the values are in the order of the points.
    steps: Option<&'a [isize]>,
}

impl<'a> Strided<'a> {
    /// The point with the index `(i, j, ...)` has the value at `first + i*steps[0] + j*steps[1] + ...`.
    ///
    /// A step of 0 repeats a value along its axis. Steps are those of the last axes, and any others are 0.
    pub fn new(values: &'a [f64], first: usize, steps: &'a [isize]) -> Self {
        Self { values, first, steps: Some(steps) }
    }
}

/// A value for each point, with the last axis varying fastest.
impl<'a> From<&'a [f64]> for Strided<'a> {
    fn from(values: &'a [f64]) -> Self {
        Self { values, first: 0, steps: None }
    }
}

/// One value for all points.
impl<'a> From<&'a f64> for Strided<'a> {
    fn from(value: &'a f64) -> Self {
        Self::new(std::slice::from_ref(value), 0, &[])
    }
}

#[derive(Clone, Copy)]
struct Axis {
    len: usize,
    step: isize,
}

/// An input that has been checked against the shape: every point has a value.
pub struct Reader<'a> {
    values: &'a [f64],
    first: usize,
    /// The fastest first, with those joined that can be. There is at least one.
    axes: SmallVec<[Axis; 2]>,
}

impl<'a> Reader<'a> {
    /// The shape has so many `points`, and at least one.
    #[inline]
    pub fn new(input: Strided<'a>, shape: &[usize], points: usize) -> Result<Self> {
        let Strided { values, first, steps } = input;
        let mismatch = || {
            Error::invalid(Reason::Misuse, format!("an input does not have the shape {shape:?}"))
        };
        let mut axes = SmallVec::<[Axis; 2]>::new();
        match steps {
            None if values.len() == points => axes.push(Axis { len: points, step: 1 }),
            Some(steps) if steps.len() <= shape.len() => {
                let steps = steps.iter().copied().rev().chain(std::iter::repeat(0));
                for (&len, step) in shape.iter().rev().zip(steps).filter(|axis| *axis.0 != 1) {
                    match axes.last_mut() {
                        Some(last) if last.step.checked_mul(last.len as isize) == Some(step) => {
                            last.len *= len
                        }
                        _ => axes.push(Axis { len, step }),
                    }
                }
            }
            _ => return Err(mismatch()),
        }
        let (mut lowest, mut highest) = (first as i128, first as i128);
        for reach in axes.iter().map(|axis| (axis.len as i128 - 1) * axis.step as i128) {
            *if reach < 0 { &mut lowest } else { &mut highest } += reach;
        }
        if axes.is_empty() {
            axes.push(Axis { len: 1, step: 0 });
        }
        if lowest >= 0 && highest < values.len() as i128 {
            Ok(Self { values, first, axes })
        } else {
            Err(mismatch())
        }
    }

    pub fn is_uniform(&self) -> bool {
        matches!(self.axes[..], [Axis { step: 0, .. }])
    }

    /// The values of so many points from `start` on, if they lie side by side.
    #[inline]
    pub fn in_place(&self, start: usize, points: usize) -> Option<&'a [f64]> {
        let Axis { len, step } = self.axes[0];
        match self.axes.len() {
            _ if step != 1 => None,
            1 => Some(&self.values[self.first + start..][..points]),
            _ => (start % len + points <= len)
                .then(|| &self.values[self.place_of(start)..][..points]),
        }
    }

    fn place_of(&self, mut point: usize) -> usize {
        self.axes.iter().fold(self.first, |place, axis| {
            let index = point % axis.len;
            point /= axis.len;
            place.wrapping_add_signed(index as isize * axis.step)
        })
    }

    /// Copies the values of the points from `start` on.
    pub fn gather(&self, mut start: usize, mut column: &mut [f64]) {
        let Axis { len, step } = self.axes[0];
        while !column.is_empty() {
            let (run, first);
            (run, column) = column.split_at_mut(column.len().min(len - start % len));
            (first, start) = (self.place_of(start), start + run.len());
            match step {
                0 => run.fill(self.values[first]),
                1 => run.copy_from_slice(&self.values[first..][..run.len()]),
                _ => (0..).zip(run).for_each(|(index, it)| {
                    *it = self.values[first.wrapping_add_signed(index * step)]
                }),
            }
        }
    }
}
