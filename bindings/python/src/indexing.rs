//! Python's keys for the elements of a term, and the iterator over them.

use exprpack::{Builtin, Result, limits};
use pyo3::exceptions::{PyIndexError, PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PySlice, PyTuple};

use crate::array::Layout;
use crate::error;
use crate::term::Term;

/// What a key chooses along one axis.
enum Chosen {
    One(usize),
    Several(Vec<usize>),
}

impl Chosen {
    fn of(key: &Bound<'_, PyAny>, len: usize) -> PyResult<Self> {
        if let Ok(slice) = key.cast::<PySlice>() {
            let range = slice.indices(len.try_into()?)?;
            if range.slicelength as u64 > limits::ARITY {
                let message =
                    format!("too many elements in a slice: the limit is {}", limits::ARITY);
                return Err(error::named(key.py(), "LimitError", &message));
            }
            let index = |count: usize| (range.start + count as isize * range.step) as usize;
            return Ok(Self::Several((0..range.slicelength).map(index).collect()));
        }
        let outside =
            || PyIndexError::new_err(format!("the index {key} is outside a length of {len}"));
        let index = match key.extract::<isize>() {
            Err(error) if error.is_instance_of::<PyOverflowError>(key.py()) => {
                return Err(outside());
            }
            index => index?,
        };
        let place = if index < 0 { len.checked_add_signed(index) } else { Some(index as usize) };
        place.filter(|&place| place < len).map(Self::One).ok_or_else(outside)
    }

    fn all(&self) -> &[usize] {
        match self {
            Self::One(index) => std::slice::from_ref(index),
            Self::Several(indices) => indices,
        }
    }
}

impl Term {
    pub fn layout(&self, py: Python<'_>) -> PyResult<&Layout> {
        if let Some(known) = self.layout.get() {
            return Ok(known);
        }
        let layout = self.read(py, |_, term| Layout::of(term))?;
        Ok(self.layout.get_or_init(|| Box::new(layout)))
    }

    /// The number of elements, which for a matrix counts its zeros.
    pub fn count(&self, py: Python<'_>) -> PyResult<usize> {
        match *self.layout(py)?.shape() {
            [len] => Ok(len),
            [rows, cols] => rows.checked_mul(cols).ok_or_else(|| {
                PyOverflowError::new_err("the matrix has too many elements to count")
            }),
            _ => Err(PyTypeError::new_err(
                "the term is no list or matrix, so it has no elements; a call has `args`",
            )),
        }
    }

    pub fn index(&self, key: &Bound<'_, PyAny>) -> PyResult<Self> {
        let py = key.py();
        let Ok(keys) = key.cast::<PyTuple>() else {
            return self.choose(py, &Chosen::of(key, self.count(py)?)?);
        };
        let layout = self.layout(py)?;
        match (layout.shape(), &Vec::from_iter(keys)[..]) {
            (&[rows, cols], [row, col]) => {
                let chosen = (Chosen::of(row, rows)?, Chosen::of(col, cols)?);
                self.read(py, |work, term| {
                    Ok(work.keep(match chosen {
                        (Chosen::One(row), Chosen::One(col)) => layout.element(term, row, col)?,
                        (rows, cols) => layout.block(term, rows.all(), cols.all())?,
                    }))
                })
            }
            ([_, _], _) => Err(PyIndexError::new_err("a matrix takes one index, or two")),
            (_, []) => Err(PyIndexError::new_err("an index is missing")),
            (_, keys) => Self::from(self.owned.clone()).index_each(keys),
        }
    }

    /// Goes down nested lists, by a loop since the keys can be any number.
    fn index_each(mut self, keys: &[Bound<'_, PyAny>]) -> PyResult<Self> {
        for (place, key) in keys.iter().enumerate() {
            let py = key.py();
            if self.layout(py)?.shape().len() == 2 {
                return self.index(PyTuple::new(py, &keys[place..])?.as_any());
            }
            if key.is_instance_of::<PySlice>() && place + 1 < keys.len() {
                return Err(PyIndexError::new_err(
                    "only the last index into nested lists can be a slice",
                ));
            }
            self = self.choose(py, &Chosen::of(key, self.count(py)?)?)?;
        }
        Ok(self)
    }

    /// Elements by their places, counted row by row.
    fn choose(&self, py: Python<'_>, chosen: &Chosen) -> PyResult<Self> {
        let layout = self.layout(py)?;
        let width = layout.shape().last().copied().unwrap_or(0);
        self.read(py, |work, term| {
            let element = |&place: &usize| layout.element(term, place / width, place % width);
            Ok(work.keep(match chosen {
                Chosen::One(place) => element(place)?,
                Chosen::Several(places) => {
                    let elements = places.iter().map(element).collect::<Result<Vec<_>>>()?;
                    work.pool.apply(Builtin::List, &elements)?
                }
            }))
        })
    }
}

/// The elements of a list or a matrix, each read when it is asked for.
#[pyclass(module = "exprpack._native")]
pub struct Elements {
    term: Py<Term>,
    places: std::ops::Range<usize>,
    is_reversed: bool,
}

impl Elements {
    pub fn new(term: Bound<'_, Term>, is_reversed: bool) -> PyResult<Self> {
        Ok(Self { places: 0..term.get().count(term.py())?, term: term.unbind(), is_reversed })
    }
}

#[pymethods]
impl Elements {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Term>> {
        let place = if self.is_reversed { self.places.next_back() } else { self.places.next() };
        place.map(|place| self.term.get().choose(py, &Chosen::One(place))).transpose()
    }
}
