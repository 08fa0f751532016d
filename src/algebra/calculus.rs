//! Derivatives, Jacobians and Hessians.

use std::sync::OnceLock;

use super::canon::canon;
use super::dag::Dag;
use super::dependence::{Dependence, check_variable, is_container};
use super::effort::Effort;
use super::gradient::Worker;
use super::{Algebra, Facts, SparseMatrix, pending, scope};
use crate::functions::{self, kinds::Range};
use crate::versions;
use crate::{Builtin, Error, Result, Term, TermMap, View, parallel};

impl<'p> Algebra<'p> {
    /// The derivative, in canonical form. A list or a matrix is differentiated element by element.
    ///
    /// Any term but a number or a list can be the variable. It is found where it occurs as written, and all else
    /// in which it is not free is constant. An unknown function `f` gives `Derivative(f, 1)(u)`.
    pub fn diff(&self, term: Term<'p>, variable: Term<'p>) -> Result<Term<'p>> {
        self.memoized("diff", versions::DIFF, &[variable], term, || {
            let mut elements = Vec::new();
            self.map_elements(term, variable, |element| {
                elements.push(element);
                Ok(element)
            })?;
            let (matrix, zero, mut rows) = (
                self.differentiate(&elements, &[variable], Effort::unlimited())?,
                self.pool.atom(0)?,
                0..,
            );
            self.map_elements(term, variable, |_| {
                Ok(rows.next().and_then(|row| matrix.get(row, 0)).unwrap_or(zero))
            })
        })
    }

    /// The derivative by each of the variables in turn. One that is a call stays whole throughout,
    /// unless it holds another of them, as `x(t)` holds `t`.
    pub fn diff_by_each(&self, term: Term<'p>, variables: &[Term<'p>]) -> Result<Term<'p>> {
        if let [only] = variables {
            return self.diff(term, *only);
        }
        let holds_no_other = |variable| {
            let holds = |part, _, below: &[bool]| {
                Ok::<_, Error>(
                    part != variable && variables.contains(&part) || below.contains(&true),
                )
            };
            Ok(!self.pool.fold(&[variable], holds)?[0])
        };
        let (mut derivative, stand_ins) = self.hide(term, variables, holds_no_other)?;
        for (order, &variable) in stand_ins.iter().enumerate() {
            // A derivative is canonical, so that is how the variable occurs in it.
            derivative = self.diff(
                derivative,
                if order == 0 { variable } else { canon(self.pool, variable)? },
            )?;
        }
        self.reveal(derivative, variables, &stand_ins)
    }

    /// Puts stand-ins for the `chosen` variables that are calls, which the canonical form of a first
    /// derivative could dissolve or make anew. Returns the term and what each variable has become.
    pub(super) fn hide(
        &self,
        term: Term<'p>,
        variables: &[Term<'p>],
        chosen: impl Fn(Term<'p>) -> Result<bool>,
    ) -> Result<(Term<'p>, Vec<Term<'p>>)> {
        let mut pairs = Vec::new();
        for &variable in variables {
            check_variable(variable)?;
            let is_hidden =
                scope::variable_of(&variable)?.is_none() && variable.is_call() && chosen(variable)?;
            pairs.push((
                variable,
                if is_hidden { self.stand_in(term, variable)? } else { variable },
            ));
        }
        let stand_ins = pairs.iter().map(|pair| pair.1).collect();
        pairs.retain(|pair| pair.0 != pair.1);
        if pairs.is_empty() {
            return Ok((term, stand_ins));
        }
        let worked_out = self.work_out(&[term], variables)?[0];
        // This refuses what a stand-in would hide, such as a sum over the i of `a[i]`.
        let hidden: Vec<_> = pairs.iter().map(|pair| pair.0).collect();
        let mut elements = Vec::new();
        self.map_elements(worked_out, hidden[0], |element| {
            elements.push(element);
            Ok(element)
        })?;
        let dag = Dag::new(self.pool, &elements)?;
        if dag.has_atom(|atom| {
            Ok(scope::may_bind(&atom)?
                || !functions::rows_of(atom)?.is_empty() && atom.as_builtin().is_none())
        })? {
            Dependence::without_values(self.pool, dag, &distinct(hidden))?.mark()?;
        }
        Ok((self.replace(worked_out, &pairs)?, stand_ins))
    }

    fn stand_in(&self, term: Term<'p>, variable: Term<'p>) -> Result<Term<'p>> {
        // No term can hold its own address, so the name is fresh.
        let (pool, name) = (self.pool, format!("{} {}", term.address()?, variable.address()?));
        if Facts::of(variable)?.range < Range::Real {
            return pool.symbol(&name);
        }
        let real =
            pool.apply(Builtin::Rule, &[pool.string("real")?, pool.builtin(Builtin::True)])?;
        pool.apply(Builtin::Symbol, &[pool.string(&name)?, real])
    }

    fn reveal(
        &self,
        term: Term<'p>,
        variables: &[Term<'p>],
        stand_ins: &[Term<'p>],
    ) -> Result<Term<'p>> {
        if variables == stand_ins {
            return Ok(term);
        }
        canon(
            self.pool,
            self.replace(
                term,
                &stand_ins.iter().copied().zip(variables.iter().copied()).collect::<Vec<_>>(),
            )?,
        )
    }

    /// Rebuilds nested lists and matrices with `change` applied to what they hold, in a fixed order.
    fn map_elements(
        &self,
        term: Term<'p>,
        variable: Term<'p>,
        mut change: impl FnMut(Term<'p>) -> Result<Term<'p>>,
    ) -> Result<Term<'p>> {
        let prune = |part: Term<'p>| {
            if part != variable && is_container(part)? { Ok(None) } else { change(part).map(Some) }
        };
        let rebuild = |part, view, children: &[Term<'p>]| match view {
            View::Call(_) => self.pool.call(children[0], &children[1..]),
            View::Atom(_) => Ok::<_, Error>(part),
        };
        Ok(self.pool.fold_with(&[term], &mut TermMap::new(self.pool), prune, rebuild)?[0])
    }

    /// The derivative of each function by each variable, as [`diff`](Self::diff) gives it.
    ///
    /// The canonical entries of a deep expression can be far larger than it is. Past a
    /// [limit](crate::limits::COLLECTED_TERMS) they are refused, and
    /// [`uncollected_jacobian`](Self::uncollected_jacobian) is the way out.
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
            self.differentiate(functions, variables, Effort::limited())
        })
    }

    /// The second derivatives of one function. Both triangles are listed, and hold the same terms.
    pub fn hessian(&self, function: Term<'p>, variables: &[Term<'p>]) -> Result<SparseMatrix<'p>> {
        self.memoized_matrix("hessian", &[function], variables, || {
            let (hidden, stand_ins) = self.hide(function, variables, |_| Ok(true))?;
            let gradient = self
                .differentiate(&[hidden], &stand_ins, Effort::limited())?
                .first_row(self.pool)?;
            let matrix = self.differentiate(&gradient, &stand_ins, Effort::limited())?;
            matrix.mirrored(self.pool, |values| self.reveal(values, variables, &stand_ins))
        })
    }

    pub(super) fn memoized_matrix(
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
            versions::DIFF,
            &[variables],
            functions,
            || compute()?.to_term(self.pool),
        )?)
    }

    pub(super) fn differentiate(
        &self,
        functions: &[Term<'p>],
        variables: &[Term<'p>],
        effort: Effort,
    ) -> Result<SparseMatrix<'p>> {
        self.differentiate_dag(self.dag_to_differentiate(functions, variables)?, variables, effort)
    }

    pub(super) fn dag_to_differentiate(
        &self,
        functions: &[Term<'p>],
        variables: &[Term<'p>],
    ) -> Result<Dag<'p>> {
        scope::check_not_read_as_builtin(functions, variables)?;
        let dag = Dag::new(self.pool, functions)?;
        match pending::may_have_any(&dag)? {
            true => Dag::new(self.pool, &self.work_out(functions, variables)?),
            false => Ok(dag),
        }
    }

    pub(super) fn differentiate_dag(
        &self,
        dag: Dag<'p>,
        variables: &[Term<'p>],
        effort: Effort,
    ) -> Result<SparseMatrix<'p>> {
        let functions = dag.roots.len();
        let plan =
            Dependence::new(self.pool, dag, variables, |terms, plan| effort.spend(terms, plan))?;
        let shared: Vec<_> = plan.shared.iter().flatten().map(|_| OnceLock::new()).collect();
        let start = || Worker::new(self.pool, &plan, &shared, &effort);
        let rows = parallel::map(self.threads, functions, start, |worker, row| {
            worker.row(plan.dag.roots[row])
        })?;
        let entries = rows.into_iter().enumerate().flat_map(|(row, entries)| {
            entries.into_iter().map(move |(col, value)| (row, col, value))
        });
        Ok(SparseMatrix { rows: functions, cols: variables.len(), entries: entries.collect() })
    }
}

fn distinct(mut terms: Vec<Term<'_>>) -> Vec<Term<'_>> {
    let mut seen = hashbrown::HashSet::new();
    terms.retain(|&term| seen.insert(term));
    terms
}
