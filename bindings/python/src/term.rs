//! The class `Term`. Its methods are in `methods`, since they use most of this crate.

use exprpack::{OwnedTerm, Result};
use pyo3::prelude::*;

/// An immutable expression. Terms are equal when their structure is, whatever store they are of.
#[pyclass(frozen, module = "exprpack")]
pub struct Term {
    pub owned: OwnedTerm,
}

impl From<OwnedTerm> for Term {
    fn from(owned: OwnedTerm) -> Self {
        Self { owned }
    }
}

/// The arguments of a call; none for an atom.
pub fn parts(term: exprpack::Term<'_>) -> Result<Vec<exprpack::Term<'_>>> {
    Ok(term.as_call()?.map_or_else(Vec::new, |call| call.args().collect()))
}
