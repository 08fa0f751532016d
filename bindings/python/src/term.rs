//! The class `Term`. Its methods are in `methods`, since they use most of this crate.

use std::sync::OnceLock;

use exprpack::{OwnedTerm, Result};
use pyo3::prelude::*;

use crate::array::Layout;

/// An immutable expression. Terms are equal when their structure is, whatever store they are of.
///
/// A list or a matrix has `len`, indexing, iteration and `shape`, as a Python list or a SymPy matrix has.
// As a mapping it is one object to NumPy, which would otherwise take a list's term apart.
#[pyclass(frozen, mapping, module = "exprpack")]
pub struct Term {
    pub owned: OwnedTerm,
    pub layout: OnceLock<Box<Layout>>,
}

impl From<OwnedTerm> for Term {
    fn from(owned: OwnedTerm) -> Self {
        Self { owned, layout: OnceLock::new() }
    }
}

/// The arguments of a call; none for an atom.
pub fn parts(term: exprpack::Term<'_>) -> Result<Vec<exprpack::Term<'_>>> {
    Ok(term.as_call()?.map_or_else(Vec::new, |call| call.args().collect()))
}
