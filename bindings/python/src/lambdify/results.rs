//! Makes the numbers, lists and arrays that a call returns.

#![allow(unsafe_code)]

use exprpack::eval::Target;
use numpy::npyffi::{_PyArray_GET_ITEM_DATA, NpyTypes, PY_ARRAY_API, get_type_object};
use numpy::{Complex64, PyArrayDescrMethods, dtype};
use pyo3::prelude::*;
use pyo3::types::{PyComplex, PyFloat, PyList, PyTuple};
use smallvec::SmallVec;

use super::arguments::Shape;

type Any<'py> = Bound<'py, PyAny>;

/// How outputs are arranged. Each part takes the next ones in order.
pub enum Form {
    Output,
    /// An array with these axes before those of the points.
    Block(Shape),
    List(Vec<Form>),
    Tuple(Vec<Form>),
}

impl Form {
    /// From `None`, a list or a tuple of the same, or what has a `shape`.
    pub fn read(description: &Any<'_>) -> PyResult<Self> {
        let members =
            || description.try_iter()?.map(|member| Self::read(&member?)).collect::<PyResult<_>>();
        match description {
            _ if description.is_none() => Ok(Self::Output),
            _ if description.is_exact_instance_of::<PyList>() => members().map(Self::List),
            _ if description.is_exact_instance_of::<PyTuple>() => members().map(Self::Tuple),
            _ => Ok(Self::Block(description.getattr("shape")?.extract::<Vec<usize>>()?.into())),
        }
    }

    pub fn outputs(&self) -> usize {
        match self {
            Self::Output => 1,
            Self::Block(shape) => shape.iter().fold(1, |count, &len| count.saturating_mul(len)),
            Self::List(members) | Self::Tuple(members) => {
                members.iter().map(Self::outputs).fold(0, usize::saturating_add)
            }
        }
    }

    /// `part` makes a number or an array, from the axes that it has before those of the points.
    #[inline]
    fn build<'py>(
        &self,
        py: Python<'py>,
        part: &mut impl FnMut(Option<&[usize]>) -> PyResult<Any<'py>>,
    ) -> PyResult<Any<'py>> {
        let mut all = |members: &[Self]| {
            members.iter().map(|it| it.build(py, part)).collect::<PyResult<SmallVec<[_; 8]>>>()
        };
        match self {
            Self::List(members) => Ok(PyList::new(py, all(members)?)?.into_any()),
            Self::Tuple(members) => Ok(PyTuple::new(py, all(members)?)?.into_any()),
            Self::Block(shape) => part(Some(shape)),
            Self::Output => part(None),
        }
    }

    /// The result at one point, from the outputs' floats.
    #[inline]
    pub fn of_floats<'py>(
        &self,
        py: Python<'py>,
        mut are_complex: &[bool],
        mut floats: &[f64],
    ) -> PyResult<Any<'py>> {
        let mut next = |is_complex: bool| {
            let value = [floats[0], if is_complex { floats[1] } else { 0.0 }];
            floats = &floats[1 + usize::from(is_complex)..];
            value
        };
        self.build(py, &mut |axes| {
            let flags = take(&mut are_complex, axes);
            let Some(axes) = axes else {
                let [re, im] = next(flags[0]);
                return Ok(if flags[0] {
                    PyComplex::from_doubles(py, re, im).into_any()
                } else {
                    PyFloat::new(py, re).into_any()
                });
            };
            // SAFETY: the target is filled at once.
            let (array, target) = unsafe { new_array(py, axes, flags.contains(&true))? };
            match target {
                Target::Real(values) => values.fill_with(|| next(false)[0]),
                Target::Complex(values) => {
                    values.iter_mut().zip(flags).for_each(|(value, &flag)| *value = next(flag))
                }
                _ => unreachable!("there are two types"),
            }
            Ok(array)
        })
    }

    /// The result for points of this shape. `targets` gets the room for each output.
    ///
    /// # Safety
    ///
    /// The targets are used only while the result lives, and before Python sees it.
    #[inline]
    pub unsafe fn with_room<'py>(
        &self,
        py: Python<'py>,
        mut are_complex: &[bool],
        shape: &[usize],
        targets: &mut SmallVec<[Target<'static>; 2]>,
    ) -> PyResult<Any<'py>> {
        self.build(py, &mut |axes| {
            let flags = take(&mut are_complex, axes);
            let Some(axes) = axes else {
                // SAFETY: the caller promises the same.
                let (array, target) = unsafe { new_array(py, shape, flags[0])? };
                targets.push(target);
                return Ok(array);
            };
            let all_axes = [axes, shape].concat();
            // SAFETY: the caller promises the same.
            let (array, whole) = unsafe { new_array(py, &all_axes, flags.contains(&true))? };
            match whole {
                Target::Real(values) => {
                    targets.extend(split(values, flags.len()).map(Target::Real))
                }
                Target::Complex(values) => {
                    targets.extend(split(values, flags.len()).map(Target::Complex))
                }
                _ => unreachable!("there are two types"),
            }
            Ok(array)
        })
    }
}

/// A new array, which `fill` writes all of.
pub fn real_array<'py>(
    py: Python<'py>,
    axes: &[usize],
    fill: impl FnOnce(&mut [f64]) -> PyResult<()>,
) -> PyResult<Any<'py>> {
    // SAFETY: the target is filled at once.
    let (array, Target::Real(values)) = (unsafe { new_array(py, axes, false)? }) else {
        unreachable!("it is real")
    };
    fill(values).map(|()| array)
}

fn take<'a>(flags: &mut &'a [bool], axes: Option<&[usize]>) -> &'a [bool] {
    let taken;
    (taken, *flags) = flags.split_at(axes.map_or(1, |axes| axes.iter().product()));
    taken
}

/// So many equal parts, which may be empty.
fn split<T>(mut values: &mut [T], parts: usize) -> impl Iterator<Item = &mut [T]> {
    let len = if parts > 1 { values.len() / parts } else { values.len() };
    (0..parts).map(move |_| values.split_off_mut(..len).unwrap_or_default())
}

/// The `numpy` crate's constructors panic where NumPy raises `MemoryError`.
///
/// # Safety
///
/// The target is used only while the array lives, and filled before Python sees that.
#[inline]
unsafe fn new_array<'py>(
    py: Python<'py>,
    axes: &[usize],
    is_complex: bool,
) -> PyResult<(Any<'py>, Target<'static>)> {
    let kind = if is_complex { dtype::<Complex64>(py) } else { dtype::<f64>(py) };
    let (class, none) = (NpyTypes::PyArray_Type, std::ptr::null_mut());
    // SAFETY: NumPy reads so many lengths, takes over the type, and gives an array in C's order or an error.
    unsafe {
        let (class, lengths) = (get_type_object(py, class), axes.as_ptr().cast_mut().cast());
        let made = PY_ARRAY_API.PyArray_NewFromDescr(
            py,
            class,
            kind.into_dtype_ptr(),
            axes.len() as _,
            lengths,
            none,
            none.cast(),
            0,
            none.cast(),
        );
        let array = Bound::from_owned_ptr_or_err(py, made)?;
        let (data, len) = ((*_PyArray_GET_ITEM_DATA(made.cast())).data, axes.iter().product());
        let target = match is_complex {
            true => Target::Complex(std::slice::from_raw_parts_mut(data.cast(), len)),
            false => Target::Real(std::slice::from_raw_parts_mut(data.cast(), len)),
        };
        Ok((array, target))
    }
}
