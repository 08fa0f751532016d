//! Sparse matrices of terms.

use super::scaled::call_of;
use crate::{Atom, Builtin, Error, Pool, Result, Term};

type Entry<'p> = (usize, usize, Term<'p>);

/// A matrix that lists only the entries that are not zero, sorted by row and then by column.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SparseMatrix<'p> {
    /// The number of rows.
    pub rows: usize,
    /// The number of columns.
    pub cols: usize,
    /// Each entry's row and column, from 0, and its value.
    pub entries: Vec<(usize, usize, Term<'p>)>,
}

impl<'p> SparseMatrix<'p> {
    /// The entry at a place, unless it is zero.
    pub fn get(&self, row: usize, col: usize) -> Option<Term<'p>> {
        let place =
            self.entries.binary_search_by_key(&(row, col), |entry| (entry.0, entry.1)).ok()?;
        Some(self.entries[place].2)
    }

    /// `SparseMatrix(rows, cols, [row...], [col...], [value...])`, to store or print.
    pub fn to_term(&self, pool: &'p Pool) -> Result<Term<'p>> {
        let index = |index: usize| pool.atom(index as i64);
        let list = |part: &dyn Fn(&Entry<'p>) -> Result<Term<'p>>| {
            pool.apply(Builtin::List, &self.entries.iter().map(part).collect::<Result<Vec<_>>>()?)
        };
        let lists = [
            list(&|entry| index(entry.0))?,
            list(&|entry| index(entry.1))?,
            list(&|entry| Ok(entry.2))?,
        ];
        pool.apply(
            Builtin::SparseMatrix,
            &[index(self.rows)?, index(self.cols)?, lists[0], lists[1], lists[2]],
        )
    }

    /// Reads what [`to_term`](Self::to_term) makes. The values themselves are not touched.
    pub fn from_term(term: Term<'p>) -> Result<Self> {
        let invalid = || Error::invalid(format!("{term:?} is not a well-formed sparse matrix"));
        let index = |term: Term<'_>| match term.as_atom()? {
            Some(Atom::Int(int)) => {
                int.to_i64().and_then(|int| usize::try_from(int).ok()).ok_or_else(invalid)
            }
            _ => Err(invalid()),
        };
        let list = |term| call_of(Builtin::List, term)?.ok_or_else(invalid);
        let [rows, cols, row_list, col_list, values] = call_of(Builtin::SparseMatrix, term)?
            .and_then(|call| call.args_array())
            .ok_or_else(invalid)?;
        let (row_list, col_list, values) = (list(row_list)?, list(col_list)?, list(values)?);
        let mut matrix = Self {
            rows: index(rows)?,
            cols: index(cols)?,
            entries: Vec::with_capacity(values.arity()),
        };
        for ((row, col), value) in row_list.args().zip(col_list.args()).zip(values.args()) {
            matrix.entries.push((index(row)?, index(col)?, value));
        }
        let sound = [row_list.arity(), col_list.arity()] == [values.arity(); 2]
            && matrix.entries.is_sorted_by(|a, b| (a.0, a.1) < (b.0, b.1))
            && matrix.entries.iter().all(|entry| entry.0 < matrix.rows && entry.1 < matrix.cols);
        if sound { Ok(matrix) } else { Err(invalid()) }
    }
}
