//! Works out the derivatives and substitutions that a term only states, before it is differentiated.
//!
//! `Derivative(q(t)^2, For(t, t, 1))` depends on the derivative of q, which it does not show.

use super::Algebra;
use super::dag::Dag;
use super::effort::Effort;
use super::functional::small_order;
use super::scaled::call_of;
use crate::{Atom, Builtin as B, ErrorKind, Result, Term, TermMap, View};

const SUBS: &str = "sympy.Subs";

fn is_subs(head: Term<'_>) -> Result<bool> {
    Ok(matches!(head.as_atom()?, Some(Atom::String(name)) if &*name == SUBS))
}

pub fn may_have_any(dag: &Dag<'_>) -> Result<bool> {
    dag.has_atom(|atom| {
        Ok(!atom.is_short_symbol() && (atom.as_builtin() == Some(B::For) || is_subs(atom)?))
    })
}

impl<'p> Algebra<'p> {
    /// For the Python package. Not part of the API.
    #[doc(hidden)]
    pub fn work_out_stated(&self, term: Term<'p>) -> Result<Term<'p>> {
        Ok(self.work_out(&[term], &[])?[0])
    }

    /// One that is itself among the variables stays, as does one that cannot be worked out.
    pub(super) fn work_out(
        &self,
        roots: &[Term<'p>],
        variables: &[Term<'p>],
    ) -> Result<Vec<Term<'p>>> {
        let variables: hashbrown::HashSet<_> = variables.iter().copied().collect();
        let rebuild = |part, view, children: &[Term<'p>]| {
            let (View::Call(_), [head, args @ ..]) = (view, children) else { return Ok(part) };
            let value = match args {
                [body, ranges @ ..] if head.as_builtin() == Some(B::Derivative) => {
                    self.stated_derivative(*body, ranges)
                }
                &[body, bound, points] if is_subs(*head)? => self.stated_subs(body, bound, points),
                _ => Ok(None),
            };
            match value {
                Ok(Some(value)) => Ok(value),
                Err(error) if !matches!(error.kind(), ErrorKind::Invalid(_)) => Err(error),
                _ => self.pool.call(*head, args),
            }
        };
        let stays = |part| Ok(variables.get(&part).copied());
        self.pool.fold_with(roots, &mut TermMap::new(self.pool), stays, rebuild)
    }

    fn stated_derivative(
        &self,
        mut term: Term<'p>,
        ranges: &[Term<'p>],
    ) -> Result<Option<Term<'p>>> {
        let mut points = Vec::new();
        for &range in ranges {
            let Some(range) = call_of(B::For, range)? else { return Ok(None) };
            let order = small_order(range.arg(2).unwrap_or(self.pool.one()))?;
            let (Some(variable), Some(order)) = (range.arg(0), order) else { return Ok(None) };
            let variable = variable.without_notes()?;
            for _ in 0..order {
                let dag = Dag::new(self.pool, &[term])?;
                term = self
                    .differentiate_dag(dag, &[variable], Effort::unlimited())?
                    .get(0, 0)
                    .unwrap_or(self.pool.atom(0)?);
            }
            points.push((variable, range.arg(1).unwrap_or(variable).without_notes()?));
        }
        points.retain(|(variable, point)| variable != point);
        if ranges.is_empty() { Ok(None) } else { self.substitute_all(term, &points).map(Some) }
    }

    fn stated_subs(
        &self,
        body: Term<'p>,
        bound: Term<'p>,
        points: Term<'p>,
    ) -> Result<Option<Term<'p>>> {
        let (Some(bound), Some(points)) = (call_of(B::Tuple, bound)?, call_of(B::Tuple, points)?)
        else {
            return Ok(None);
        };
        let pairs =
            bound.args().zip(points.args()).map(|(old, new)| Ok((old.without_notes()?, new)));
        self.substitute_all(body, &pairs.collect::<Result<Vec<_>>>()?).map(Some)
    }
}
