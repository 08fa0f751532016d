//! Sparse matrices of terms.

use super::scaled::call_of;
use crate::{Atom, Builtin, Error, Pool, Reason, Result, Term};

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

    /// With its zeros.
    pub(super) fn first_row(&self, pool: &'p Pool) -> Result<Vec<Term<'p>>> {
        let mut row = vec![pool.atom(0)?; self.cols];
        self.entries
            .iter()
            .take_while(|entry| entry.0 == 0)
            .for_each(|entry| row[entry.1] = entry.2);
        Ok(row)
    }

    /// The symmetric matrix with this upper triangle. `finish` changes the list of its values.
    pub(super) fn mirrored(
        mut self,
        pool: &'p Pool,
        finish: impl FnOnce(Term<'p>) -> Result<Term<'p>>,
    ) -> Result<Self> {
        self.entries.retain(|entry| entry.0 <= entry.1);
        let values: Vec<_> = self.entries.iter().map(|entry| entry.2).collect();
        let finished = finish(pool.apply(Builtin::List, &values)?)?.as_call()?;
        let values = finished.into_iter().flat_map(|list| list.args());
        self.entries.iter_mut().zip(values).for_each(|(entry, value)| entry.2 = value);
        let zero = pool.atom(0)?;
        self.entries.retain(|entry| entry.2 != zero);
        let above = self.entries.iter().filter(|entry| entry.0 < entry.1);
        let below: Vec<_> = above.map(|&(row, col, value)| (col, row, value)).collect();
        self.entries.extend(below);
        self.entries.sort_by_key(|entry| (entry.0, entry.1));
        Ok(self)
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
        let invalid = || {
            Error::invalid(
                Reason::malformed(term),
                format!("{term:?} is not a well-formed sparse matrix"),
            )
        };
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
