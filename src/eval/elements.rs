//! The scalars of some terms, with lists and matrices opened.

use crate::algebra::SparseMatrix;
use crate::traverse::top_down;
use crate::{Builtin as B, Result, Term, limits};

/// The scalars that terms stand for as inputs or outputs: the elements of lists and matrices, row
/// by row, the entries of sparse matrices, and anything else itself.
pub fn elements<'p>(terms: &[Term<'p>]) -> Result<Vec<Term<'p>>> {
    Ok(Elements::of(terms)?.terms)
}

#[derive(Default)]
pub struct Elements<'p> {
    pub terms: Vec<Term<'p>>,
    /// Each sparse matrix, with the place of its first entry among the terms.
    pub matrices: Vec<(usize, SparseMatrix<'p>)>,
}

impl<'p> Elements<'p> {
    pub fn of(roots: &[Term<'p>]) -> Result<Self> {
        let mut elements = Self::default();
        // Lists that share their parts can stand for astronomically many elements.
        let mut seen = 0;
        top_down(roots.iter().copied(), |term, below| {
            let call = term.as_call()?;
            match (call, call.and_then(|call| call.head().as_builtin())) {
                (Some(call), Some(B::List | B::Tuple | B::Matrix | B::Row)) => {
                    seen += call.arity();
                    below.visit(call.args());
                }
                (Some(call), Some(B::Annotated)) if call.arity() > 0 => {
                    below.visit([term.without_notes()?])
                }
                (_, Some(B::SparseMatrix)) => {
                    let matrix = SparseMatrix::from_term(term)?;
                    let start = elements.terms.len();
                    seen += matrix.entries.len();
                    elements.terms.extend(matrix.entries.iter().map(|entry| entry.2));
                    elements.matrices.push((start, matrix));
                }
                _ => elements.terms.push(term),
            }
            limits::check("inputs or outputs", seen as u64, limits::FUNCTION_ELEMENTS)
        })?;
        Ok(elements)
    }
}
