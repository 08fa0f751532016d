//! Finds the parts of a term that Python must work out, such as the calls of users' own functions.

use exprpack::{Builtin, Error, TermMap, View};
use pyo3::prelude::*;
use rustc_hash::FxHashSet;

use crate::plan::with_operands;
use crate::term::{Term, parts};

type Any<'py> = Bound<'py, PyAny>;

/// The distinct heads of a term's calls, and its distinct symbols, whether they are free or not.
#[pyfunction]
pub fn vocabulary(term: &Any<'_>) -> PyResult<(Vec<Term>, Vec<Term>)> {
    with_operands([term], |work, [term]| {
        let (mut seen, mut heads, mut symbols) = (FxHashSet::default(), Vec::new(), Vec::new());
        work.pool.walk(&[term], |part, view| {
            let head = if let View::Call(call) = view { Some(call.head()) } else { None };
            heads
                .extend(head.filter(|&head| seen.insert((head, true))).map(|head| work.keep(head)));
            let is_symbol = matches!(view, View::Atom(exprpack::Atom::Symbol(_)))
                || head.and_then(|head| head.as_builtin()) == Some(Builtin::Symbol);
            symbols.extend((is_symbol && seen.insert((part, false))).then(|| work.keep(part)));
            Ok::<_, Error>(())
        })?;
        Ok((heads, symbols))
    })
}

/// The outermost parts of a term that are among `known`, or are calls of one of `heads`.
#[pyfunction]
pub fn outermost(term: &Any<'_>, known: &Any<'_>, heads: &Any<'_>) -> PyResult<Vec<Term>> {
    with_operands([term, known, heads], |work, [term, known, heads]| {
        let (known, heads) =
            (FxHashSet::from_iter(parts(known)?), FxHashSet::from_iter(parts(heads)?));
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        let stop = |part| {
            let stops = known.contains(&part)
                || exprpack::Term::as_call(part)?.is_some_and(|call| heads.contains(&call.head()));
            found.extend((stops && seen.insert(part)).then(|| work.keep(part)));
            Ok::<_, Error>(stops.then_some(()))
        };
        work.pool.fold_with(&[term], &mut TermMap::new(work.pool), stop, |_, _, _| Ok(()))?;
        Ok(found)
    })
}
