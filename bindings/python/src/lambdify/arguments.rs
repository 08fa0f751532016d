//! Takes a call's arguments apart into numbers and arrays, with no copying of what is float64 or complex128.

#![allow(unsafe_code)]

use exprpack::eval::Strided;
use numpy::npyffi::_PyArray_GET_ITEM_DATA;
use numpy::{Complex64, PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods, dtype};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyComplex, PyFloat, PyInt, PyList, PyTuple};
use smallvec::SmallVec;

pub type Shape = SmallVec<[usize; 4]>;

/// What one argument holds.
pub enum Pattern {
    Input,
    Group(Vec<Pattern>),
}

impl Pattern {
    /// From `None`, or a list of the same.
    pub fn read(description: &Bound<'_, PyAny>) -> PyResult<Self> {
        match description.is_none() {
            true => Ok(Self::Input),
            false => description
                .try_iter()?
                .map(|member| Self::read(&member?))
                .collect::<PyResult<_>>()
                .map(Self::Group),
        }
    }
}

/// A part of an array, which [`Arguments`] keeps alive.
#[derive(Clone)]
struct View {
    first: *const f64,
    shape: Shape,
    /// In floats, and 0 along an axis of length 1.
    steps: SmallVec<[isize; 4]>,
    is_complex: bool,
}

impl View {
    /// `None` unless it is an aligned array of one of the two types.
    #[inline]
    fn of(value: &Bound<'_, PyAny>) -> Option<Self> {
        let array = value.cast_exact::<PyUntypedArray>().ok()?;
        let (py, kind) = (value.py(), array.dtype());
        let is_complex = !kind.is_equiv_to(&dtype::<f64>(py));
        // SAFETY: it is an array, and the interpreter is held.
        let first = unsafe { (*_PyArray_GET_ITEM_DATA(array.as_array_ptr())).data }
            .cast::<f64>()
            .cast_const();
        let mut view = Self { first, shape: Shape::new(), steps: SmallVec::new(), is_complex };
        let mut is_aligned = first.is_aligned();
        for (&len, &stride) in array.shape().iter().zip(array.strides()) {
            is_aligned &= stride % 8 == 0;
            view.shape.push(len);
            view.steps.push(if len == 1 { 0 } else { stride / 8 });
        }
        (is_aligned && (!is_complex || kind.is_equiv_to(&dtype::<Complex64>(py)))).then_some(view)
    }

    #[inline]
    fn part(&self, part: usize) -> Strided<'_> {
        if self.shape.contains(&0) {
            return Strided::new(&[], 0, &self.steps);
        }
        let reaches =
            self.shape.iter().zip(&self.steps).map(|(&len, step)| (len as isize - 1) * step);
        let (before, after) = reaches
            .fold((0, 0), |(before, after), reach| (before - reach.min(0), after + reach.max(0)));
        // SAFETY: this is from the array's lowest element to its highest, which lie in one allocation.
        // A thread that writes to them meanwhile gets what it would from NumPy.
        let values = unsafe {
            std::slice::from_raw_parts(
                self.first.offset(-before).add(part),
                (before + after) as usize + 1,
            )
        };
        Strided::new(values, before as usize, &self.steps)
    }
}

#[derive(Default)]
pub struct Arguments<'py> {
    /// Each float of the inputs, or nothing that matters for one that is an array.
    pub floats: SmallVec<[f64; 8]>,
    /// Each with the place of its first float.
    arrays: SmallVec<[(usize, View); 3]>,
    /// The places among the inputs of those that are complex.
    pub complex: Vec<usize>,
    pub has_numpy: bool,
    /// The arrays within lists, and those that were converted.
    kept: Vec<Bound<'py, PyAny>>,
}

fn helper<'py>(
    name: &Bound<'py, pyo3::types::PyString>,
    value: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    value.py().import("exprpack._lambdify.values")?.call_method1(name, (value,))
}

fn check_length(found: usize, patterns: &[Pattern]) -> PyResult<()> {
    match found == patterns.len() {
        true => Ok(()),
        false => Err(PyValueError::new_err(format!(
            "an argument must hold {} values, but it has {found}",
            patterns.len()
        ))),
    }
}

impl<'py> Arguments<'py> {
    /// The caller keeps `value` alive. This recurses over the pattern, whose depth is limited.
    #[inline]
    pub fn take(&mut self, pattern: &Pattern, value: &Bound<'py, PyAny>) -> PyResult<()> {
        let py = value.py();
        match pattern {
            Pattern::Input if let Ok(float) = value.cast::<PyFloat>() => {
                self.has_numpy |= !value.is_exact_instance_of::<PyFloat>();
                self.floats.push(float.value());
                Ok(())
            }
            Pattern::Input if value.is_instance_of::<PyInt>() => {
                value.extract().map(|float| self.floats.push(float))
            }
            _ if let Some(view) = View::of(value) => {
                self.has_numpy = true;
                self.take_view(pattern, view)
            }
            Pattern::Input if let Ok(complex) = value.cast::<PyComplex>() => {
                self.note_complex();
                self.floats.extend([complex.real(), complex.imag()]);
                Ok(())
            }
            Pattern::Input => self.take_kept(pattern, helper(intern!(py, "as_numbers"), value)?),
            Pattern::Group(members) if let Ok(tuple) = value.cast::<PyTuple>() => {
                check_length(tuple.len(), members)?;
                members
                    .iter()
                    .zip(tuple.iter_borrowed())
                    .try_for_each(|(member, value)| self.take(member, &value))
            }
            // A tuple holds on to its members, whatever another thread does to the list.
            Pattern::Group(_) if let Ok(list) = value.cast::<PyList>() => {
                self.take_kept(pattern, list.to_tuple().into_any())
            }
            Pattern::Group(_) => self.take_kept(pattern, helper(intern!(py, "as_group"), value)?),
        }
    }

    #[inline(never)]
    fn take_kept(&mut self, pattern: &Pattern, value: Bound<'py, PyAny>) -> PyResult<()> {
        let taken = self.take(pattern, &value);
        self.kept.push(value);
        taken
    }

    fn note_complex(&mut self) {
        self.complex.push(self.floats.len() - self.complex.len());
    }

    fn take_view(&mut self, pattern: &Pattern, view: View) -> PyResult<()> {
        let Pattern::Group(members) = pattern else {
            if view.is_complex {
                self.note_complex();
            }
            let place = self.floats.len();
            for part in 0..1 + usize::from(view.is_complex) {
                self.floats.push(if view.shape.is_empty() {
                    // SAFETY: an array with no axis has one element.
                    unsafe { *view.first.add(part) }
                } else {
                    0.0
                });
            }
            if !view.shape.is_empty() {
                self.arrays.push((place, view));
            }
            return Ok(());
        };
        let Some(&len) = view.shape.first() else { return self.refuse_a_number(members) };
        check_length(len, members)?;
        let member = |index: usize| view.first.wrapping_offset(index as isize * view.steps[0]);
        if view.shape.len() == 1
            && !view.is_complex
            && members.iter().all(|it| matches!(it, Pattern::Input))
        {
            // SAFETY: each is an element of the array.
            self.floats.extend((0..len).map(|index| unsafe { *member(index) }));
            return Ok(());
        }
        members.iter().enumerate().try_for_each(|(index, pattern)| {
            let (shape, steps) = (view.shape[1..].into(), view.steps[1..].into());
            self.take_view(
                pattern,
                View { first: member(index), shape, steps, is_complex: view.is_complex },
            )
        })
    }

    fn refuse_a_number(&self, members: &[Pattern]) -> PyResult<()> {
        let message =
            format!("an argument must hold {} values, but it is one number", members.len());
        Err(pyo3::exceptions::PyTypeError::new_err(message))
    }

    /// That which the arrays broadcast to. It has no axis if there is no array.
    #[inline]
    pub fn shape(&self) -> PyResult<Shape> {
        let axes = self.arrays.iter().map(|(_, view)| view.shape.len()).max().unwrap_or(0);
        let mut shape = Shape::from_elem(1, axes);
        for (_, view) in &self.arrays {
            let fits = |(&len, &own): (&usize, &usize)| len == own || len == 1 || own == 1;
            if !shape.iter().rev().zip(view.shape.iter().rev()).all(fits) {
                let message = format!(
                    "arguments of the shapes {shape:?} and {:?} do not broadcast together",
                    view.shape
                );
                return Err(PyValueError::new_err(message));
            }
            shape
                .iter_mut()
                .rev()
                .zip(view.shape.iter().rev())
                .filter(|it| *it.1 != 1)
                .for_each(|(len, &own)| *len = own);
        }
        Ok(shape)
    }

    #[inline]
    pub fn columns(&self) -> SmallVec<[Strided<'_>; 4]> {
        let (mut columns, mut arrays) = (SmallVec::new(), self.arrays.iter().peekable());
        while let Some(float) = self.floats.get(columns.len()) {
            match arrays.next_if(|array| array.0 == columns.len()) {
                Some((_, view)) => (0..1 + usize::from(view.is_complex))
                    .for_each(|part| columns.push(view.part(part))),
                None => columns.push(float.into()),
            }
        }
        columns
    }
}
