//! The ways to make a term, and packs of one.

use exprpack::{Builtin, Pack, SharedPool};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::plan::{Strings, with_terms};
use crate::term::Term;
use crate::{error, languages, work};

type Any<'py> = Bound<'py, PyAny>;

/// The term for an object. With `parse`, a `str` is text to parse, and a tuple is a list.
#[pyfunction]
pub fn convert(value: &Any<'_>, parse: bool) -> PyResult<Term> {
    with_terms(
        [value],
        if parse { Strings::Parsed } else { Strings::Kept },
        None,
        |work, [term]| Ok(work.keep(term)),
    )
}

/// The term that text stands for, as it is written. `syntax` may be "wolfram", "form", "maple", "maxima" or "python".
#[pyfunction]
#[pyo3(signature = (text, *, syntax = "exprpack"))]
pub fn parse(py: Python<'_>, text: &str, syntax: &str) -> PyResult<Term> {
    let syntax = languages::syntax(py, syntax)?;
    work::run(py, SharedPool::global(), |work| Ok(work.keep(syntax.parse(work.pool, text)?)))
}

/// A symbol of any name.
#[pyfunction]
pub fn symbol(py: Python<'_>, name: &str) -> PyResult<Term> {
    work::run(py, SharedPool::global(), |work| Ok(work.keep(work.pool.symbol(name)?)))
}

/// The built-in with this name, such as "Sin" or "Pi". Call it to make a call.
#[pyfunction]
pub fn builtin(py: Python<'_>, name: &str) -> PyResult<Term> {
    let builtin = Builtin::from_name(name).ok_or_else(|| {
        error::named(py, "InvalidError", &format!("no built-in is named {name:?}"))
    })?;
    work::run(py, SharedPool::global(), |work| Ok(work.keep(work.pool.builtin(builtin))))
}

/// A pack with one expression. Equal expressions give the same bytes.
#[pyfunction]
pub fn dumps<'py>(value: &Any<'py>) -> PyResult<Bound<'py, PyBytes>> {
    let pack = with_terms([value], Strings::Kept, None, |_, [term]| Pack::new(&[("", term)]))?;
    Ok(PyBytes::new(value.py(), pack.as_bytes()))
}

/// The expression of a pack that has one.
#[pyfunction]
pub fn loads(data: &Any<'_>) -> PyResult<Term> {
    let py = data.py();
    let copy = data.cast::<PyBytes>().cloned().or_else(|_| {
        PyResult::Ok(pyo3::types::PyMemoryView::from(data)?.call_method0("tobytes")?.cast_into()?)
    })?;
    let bytes = copy.as_bytes();
    let roots = work::run(py, SharedPool::global(), |work| {
        Ok(Pack::from_bytes(bytes)?
            .view()
            .load(work.pool)?
            .iter()
            .map(|root| work.keep(root.1))
            .collect::<Vec<_>>())
    })?;
    let message =
        format!("the pack has {} expressions; use exprpack.read for one with several", roots.len());
    <[Term; 1]>::try_from(roots)
        .map(|[root]| root)
        .map_err(|_| error::named(py, "FormatError", &message))
}
