//! Lists and matrices as Python indexes them: a list as a `list`, and a matrix as SymPy's.

use exprpack::algebra::SparseMatrix;
use exprpack::{Atom, Builtin as B, Call, Result, Term};

/// What a term's elements are. It is worked out once for each Python object.
pub enum Layout {
    Scalar,
    List(usize),
    Dense([usize; 2]),
    /// With the row and the column of each entry, sorted.
    Sparse([usize; 2], Vec<(usize, usize)>),
}

fn has_head(call: Call<'_>, name: &str) -> Result<bool> {
    Ok(matches!(call.head().as_atom()?, Some(Atom::String(head)) if *head == *name))
}

impl Layout {
    pub fn of(term: Term<'_>) -> Result<Self> {
        let term = term.without_notes()?;
        let Some(call) = term.as_call()? else { return Ok(Self::Scalar) };
        Ok(match call.head().as_builtin() {
            Some(B::List | B::Tuple | B::Row) => Self::List(call.arity()),
            Some(B::Matrix) => Self::of_rows(call)?,
            Some(B::SparseMatrix) => {
                let matrix = SparseMatrix::from_term(term)?;
                let places = matrix.entries.iter().map(|entry| (entry.0, entry.1));
                Self::Sparse([matrix.rows, matrix.cols], places.collect())
            }
            _ if has_head(call, "python.tuple")? => Self::List(call.arity()),
            // A matrix with no rows has no other place for its width.
            _ if has_head(call, "sympy.zeros")?
                && let Some([rows, cols]) = call.args_array()
                && let (Some(0), Some(cols)) = (count(rows)?, count(cols)?) =>
            {
                Self::Dense([0, cols])
            }
            _ => Self::Scalar,
        })
    }

    /// Anything but `Row`s of one length is just a call.
    fn of_rows(matrix: Call<'_>) -> Result<Self> {
        let mut width = None;
        for row in matrix.args() {
            let row = row.as_call()?.filter(|row| row.head().as_builtin() == Some(B::Row));
            if row.is_none_or(|row| *width.get_or_insert(row.arity()) != row.arity()) {
                return Ok(Self::Scalar);
            }
        }
        Ok(Self::Dense([matrix.arity(), width.unwrap_or(0)]))
    }

    pub fn shape(&self) -> &[usize] {
        match self {
            Self::Scalar => &[],
            Self::List(len) => std::slice::from_ref(len),
            Self::Dense(shape) | Self::Sparse(shape, _) => shape,
        }
    }

    /// The element of `term`, whose layout this is. A list is one row. The place is inside the shape.
    pub fn element<'p>(&self, term: Term<'p>, row: usize, col: usize) -> Result<Term<'p>> {
        let argument = |term: Term<'p>, index| -> Result<Term<'p>> {
            Ok(term.as_call()?.and_then(|call| call.arg(index)).expect("the place is in the shape"))
        };
        let term = term.without_notes()?;
        match self {
            Self::Scalar | Self::List(_) => argument(term, col),
            Self::Dense(_) => argument(argument(term, row)?, col),
            Self::Sparse(_, places) => match places.binary_search(&(row, col)) {
                Ok(entry) => argument(argument(term, 4)?, entry),
                Err(_) => term.pool().atom(0),
            },
        }
    }

    /// The matrix of these rows and columns of `term`, which is sparse if that is.
    pub fn block<'p>(&self, term: Term<'p>, rows: &[usize], cols: &[usize]) -> Result<Term<'p>> {
        let pool = term.pool();
        if let Self::Sparse(..) = self {
            return sparse_block(term.without_notes()?, rows, cols);
        }
        if rows.is_empty() {
            let shape = [pool.atom(0)?, pool.atom(cols.len() as i64)?];
            return pool.call(pool.string("sympy.zeros")?, &shape);
        }
        let line = |&row| {
            let elements = cols.iter().map(|&col| self.element(term, row, col));
            pool.apply(B::Row, &elements.collect::<Result<Vec<_>>>()?)
        };
        pool.apply(B::Matrix, &rows.iter().map(line).collect::<Result<Vec<_>>>()?)
    }
}

fn count(term: Term<'_>) -> Result<Option<usize>> {
    let Some(Atom::Int(int)) = term.as_atom()? else { return Ok(None) };
    Ok(int.to_i64().and_then(|int| int.try_into().ok()))
}

/// `rows` and `cols` are each in order, rising or falling.
fn sparse_block<'p>(term: Term<'p>, rows: &[usize], cols: &[usize]) -> Result<Term<'p>> {
    let place = |chosen: &[usize], index: usize| match chosen.first() <= chosen.last() {
        true => chosen.binary_search(&index).ok(),
        false => chosen.binary_search_by(|other| index.cmp(other)).ok(),
    };
    let mut matrix = SparseMatrix::from_term(term)?;
    let moved = |&(row, col, value): &_| Some((place(rows, row)?, place(cols, col)?, value));
    matrix.entries = matrix.entries.iter().filter_map(moved).collect();
    matrix.entries.sort_by_key(|entry| (entry.0, entry.1));
    (matrix.rows, matrix.cols) = (rows.len(), cols.len());
    matrix.to_term(term.pool())
}
