//! Derivatives whose terms are left as they come, so that they share all that the expression does.

mod links;
mod network;
mod sweep;
mod waiting;
mod weight;

use network::{Mode, Network};
use sweep::Sweep;

use super::dependence::Dependence;
use super::{Algebra, SparseMatrix};
use crate::{Builtin, Result, Term, parallel, versions};

/// About how many steps the uncollected Jacobian takes.
pub fn cost(plan: &Dependence<'_>) -> u64 {
    network::cheaper_mode(plan).1
}

impl<'p> Algebra<'p> {
    /// The derivative by each variable, in reverse mode.
    ///
    /// The time and the new nodes are a small multiple of the function's nodes, however many variables
    /// there are. The values are those of [`diff`](Self::diff), but the terms are not canonical.
    ///
    /// ```
    /// use exprpack::Pool;
    /// use exprpack::algebra::Algebra;
    ///
    /// let pool = Pool::new();
    /// let [cost, x, y] = ["sin(x*y)", "x", "y"].map(|text| pool.parse(text).unwrap());
    /// let gradient = Algebra::new(&pool).gradient(cost, &[x, y])?;
    /// assert_eq!(format!("{:#}", gradient[0]), "cos(x*y)*y");
    /// # Ok::<(), exprpack::Error>(())
    /// ```
    pub fn gradient(&self, function: Term<'p>, variables: &[Term<'p>]) -> Result<Vec<Term<'p>>> {
        let options = [self.pool.apply(Builtin::List, variables)?];
        let list = self.memoized("gradient", versions::DIFF, &options, function, || {
            let row = self.by_sweeps(&[function], variables, Some(Mode::Reverse))?;
            self.pool.apply(Builtin::List, &row.first_row(self.pool)?)
        })?;
        Ok(list.as_call()?.into_iter().flat_map(|list| list.args()).collect())
    }

    /// As [`jacobian`](Self::jacobian), in forward or reverse mode, whichever is cheaper, and with
    /// entries that are not canonical. An entry whose terms would cancel is listed all the same.
    pub fn uncollected_jacobian(
        &self,
        functions: &[Term<'p>],
        variables: &[Term<'p>],
    ) -> Result<SparseMatrix<'p>> {
        self.memoized_matrix("uncollected jacobian", functions, variables, || {
            self.by_sweeps(functions, variables, None)
        })
    }

    /// As [`hessian`](Self::hessian), with entries like those of
    /// [`uncollected_jacobian`](Self::uncollected_jacobian).
    pub fn uncollected_hessian(
        &self,
        function: Term<'p>,
        variables: &[Term<'p>],
    ) -> Result<SparseMatrix<'p>> {
        self.memoized_matrix("uncollected hessian", &[function], variables, || {
            let (hidden, stand_ins) = self.hide(function, variables, |_| Ok(true))?;
            let gradient = self.by_sweeps(&[hidden], &stand_ins, Some(Mode::Reverse))?;
            let matrix = self.by_sweeps(&gradient.first_row(self.pool)?, &stand_ins, None)?;
            let mut pairs: Vec<_> =
                stand_ins.iter().copied().zip(variables.iter().copied()).collect();
            pairs.retain(|pair| pair.0 != pair.1);
            matrix.mirrored(self.pool, |values| {
                if pairs.is_empty() { Ok(values) } else { self.replace(values, &pairs) }
            })
        })
    }

    fn by_sweeps(
        &self,
        functions: &[Term<'p>],
        variables: &[Term<'p>],
        mode: Option<Mode>,
    ) -> Result<SparseMatrix<'p>> {
        let dag = self.dag_to_differentiate(functions, variables)?;
        let plan = Dependence::without_values(self.pool, dag, variables)?;
        let network = match mode.unwrap_or_else(|| network::cheaper_mode(&plan).0) {
            Mode::Reverse => Network::reverse(self, &plan)?,
            Mode::Forward => Network::reverse(self, &plan)?.forward(),
        };
        let start = || Sweep::new(self.pool, &network);
        let lines = parallel::map(self.threads, network.springs, start, Sweep::follow)?;

        let (rows, cols) = (functions.len(), variables.len());
        let mut entries = Vec::with_capacity(lines.iter().map(Vec::len).sum());
        for (spring, line) in lines.into_iter().enumerate() {
            entries.extend(line.into_iter().rev().map(|(sink, value)| match network.mode {
                Mode::Reverse => (spring, sink, value),
                Mode::Forward => (rows - 1 - sink, cols - 1 - spring, value),
            }));
        }
        entries.sort_unstable_by_key(|entry| (entry.0, entry.1));
        Ok(SparseMatrix { rows, cols, entries })
    }
}
