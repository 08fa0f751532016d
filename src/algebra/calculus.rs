//! Derivatives, Jacobians and Hessians.

use std::sync::OnceLock;

use super::dependence::{Dependence, is_container};
use super::gradient::Worker;
use super::{Algebra, SparseMatrix, VERSION};
use crate::{Builtin, Error, Result, Term, TermMap, View, parallel};

impl<'p> Algebra<'p> {
    /// The derivative, in canonical form. A list or a matrix is differentiated element by element.
    ///
    /// Any term but a number can be the variable. It is found where it occurs as written, and all else
    /// that does not contain it is constant. An unknown function `f` gives `Derivative(f, 1)(u)`.
    pub fn diff(&self, term: Term<'p>, variable: Term<'p>) -> Result<Term<'p>> {
        self.memoized("diff", VERSION, &[variable], term, || {
            let mut elements = Vec::new();
            self.map_elements(term, variable, |element| {
                elements.push(element);
                Ok(element)
            })?;
            let (matrix, zero, mut rows) =
                (self.differentiate(&elements, &[variable])?, self.pool.atom(0)?, 0..);
            self.map_elements(term, variable, |_| {
                Ok(rows.next().and_then(|row| matrix.get(row, 0)).unwrap_or(zero))
            })
        })
    }

    /// Rebuilds nested lists and matrices with `change` applied to what they hold, in a fixed order.
    fn map_elements(
        &self,
        term: Term<'p>,
        variable: Term<'p>,
        mut change: impl FnMut(Term<'p>) -> Result<Term<'p>>,
    ) -> Result<Term<'p>> {
        let prune = |part: Term<'p>| {
            let head = part.as_call()?.map_or(part, |call| call.head());
            if part != variable && head.as_builtin().is_some_and(is_container) {
                Ok(None)
            } else {
                change(part).map(Some)
            }
        };
        let rebuild = |part, view, children: &[Term<'p>]| match view {
            View::Call(_) => self.pool.call(children[0], &children[1..]),
            View::Atom(_) => Ok::<_, Error>(part),
        };
        Ok(self.pool.fold_with(&[term], &mut TermMap::new(self.pool), prune, rebuild)?[0])
    }

    /// The derivative of each function by each variable, as [`diff`](Self::diff) gives it.
    ///
    /// The cost follows the distinct nodes and the entries that are not zero.
    ///
    /// ```
    /// use exprpack::Pool;
    /// use exprpack::algebra::Algebra;
    ///
    /// let pool = Pool::new();
    /// let [f, g, x, y] = ["x*sin(y)", "y^2", "x", "y"].map(|text| pool.parse(text).unwrap());
    /// let jacobian = Algebra::new(&pool).jacobian(&[f, g], &[x, y])?;
    /// assert_eq!(format!("{:#}", jacobian.get(0, 1).unwrap()), "x*cos(y)");
    /// assert_eq!(jacobian.get(1, 0), None);
    /// # Ok::<(), exprpack::Error>(())
    /// ```
    pub fn jacobian(
        &self,
        functions: &[Term<'p>],
        variables: &[Term<'p>],
    ) -> Result<SparseMatrix<'p>> {
        self.memoized_matrix("jacobian", functions, variables, || {
            self.differentiate(functions, variables)
        })
    }

    /// The second derivatives of one function. Both triangles are listed, and hold the same terms.
    pub fn hessian(&self, function: Term<'p>, variables: &[Term<'p>]) -> Result<SparseMatrix<'p>> {
        self.memoized_matrix("hessian", &[function], variables, || {
            // Canonical form could change how a variable such as `x(t + 1)` is written.
            let canonical = variables
                .iter()
                .map(|&variable| super::canon::canon(self.pool, variable))
                .collect::<Result<Vec<_>>>()?;
            let mut gradient = vec![self.pool.atom(0)?; variables.len()];
            for (_, col, derivative) in self.differentiate(&[function], variables)?.entries {
                gradient[col] = derivative;
            }
            let mut matrix = self.differentiate(&gradient, &canonical)?;
            matrix.entries.retain(|entry| entry.0 <= entry.1);
            let mirrored: Vec<_> = matrix
                .entries
                .iter()
                .filter(|entry| entry.0 < entry.1)
                .map(|&(row, col, value)| (col, row, value))
                .collect();
            matrix.entries.extend(mirrored);
            matrix.entries.sort_by_key(|entry| (entry.0, entry.1));
            Ok(matrix)
        })
    }

    fn memoized_matrix(
        &self,
        operation: &str,
        functions: &[Term<'p>],
        variables: &[Term<'p>],
        compute: impl FnOnce() -> Result<SparseMatrix<'p>>,
    ) -> Result<SparseMatrix<'p>> {
        if self.store.is_none() {
            return compute();
        }
        let (functions, variables) = (
            self.pool.apply(Builtin::List, functions)?,
            self.pool.apply(Builtin::List, variables)?,
        );
        SparseMatrix::from_term(self.memoized(
            operation,
            VERSION,
            &[variables],
            functions,
            || compute()?.to_term(self.pool),
        )?)
    }

    fn differentiate(
        &self,
        functions: &[Term<'p>],
        variables: &[Term<'p>],
    ) -> Result<SparseMatrix<'p>> {
        let plan = Dependence::new(self.pool, functions, variables)?;
        let memo: Vec<_> = plan.shared.iter().flatten().map(|_| OnceLock::new()).collect();
        let start = || Worker::new(self.pool, &plan, &memo);
        let rows = parallel::map(self.threads, functions.len(), start, |worker, row| {
            worker.row(plan.dag.roots[row])
        })?;
        let entries = rows.into_iter().enumerate().flat_map(|(row, entries)| {
            entries.into_iter().map(move |(col, value)| (row, col, value))
        });
        Ok(SparseMatrix {
            rows: functions.len(),
            cols: variables.len(),
            entries: entries.collect(),
        })
    }
}
