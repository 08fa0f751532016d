//! Rewriting of pool terms whose results a store can record.

use super::{Budget, Context, Laws, Rules, Theory, innermost, scoping};
use crate::algebra::Algebra;
use crate::algebra::dag::Dag;
use crate::algebra::ordered::is_sign_of_order;
use crate::sort::try_sort;
use crate::versions;
use crate::{Builtin, Pool, Result, Term};

impl<'p> Algebra<'p> {
    /// Applies rules, as [`parse_rules`](super::parse_rules) gives them, from the leaves up until
    /// none applies. A result is recorded; running out of budget is an error, and is not.
    ///
    /// A symbol in a rule is never a variable that the term binds, even one of the same name.
    pub fn rewrite(
        &self,
        term: Term<'p>,
        rules: &[Term<'p>],
        theory: &Theory<Term<'p>>,
        budget: &Budget,
    ) -> Result<Term<'p>> {
        let options = [self.pool.apply(Builtin::List, rules)?, describe(self.pool, theory)?];
        self.memoized("rewrite", versions::REWRITE, &options, term, || {
            let walk = innermost(Rules::from_trees(theory, rules)?).threads(self.threads);
            let context = Context::new(theory, budget);
            let mut was_renamed = false;
            let result = scoping::apart_from(self.pool, rules, term, |apart| {
                was_renamed = apart != term;
                context.run(&walk, &apart)
            })?;
            if was_renamed { theory.normalize(&result) } else { Ok(result) }
        })
    }

    /// The canonical form, with the usual identities of powers, exponentials and trigonometric
    /// functions applied. It assumes nothing about the symbols, so `sqrt(x^2)` and `log(exp(x))` stay.
    pub fn simplify(&self, term: Term<'p>, budget: &Budget) -> Result<Term<'p>> {
        self.memoized("simplify", versions::SIMPLIFY, &[], term, || {
            let theory = Theory::canonical(self.pool);
            let commutes = !Dag::new(self.pool, &[term])?.has_atom(is_sign_of_order)?;
            let lines = include_str!("simplify.rules").lines();
            let lines = lines.filter(|line| commutes || !line.ends_with("# if all commutes"));
            let rules = Rules::parse(&theory, self.pool, &Vec::from_iter(lines).join("\n"))?;
            Context::new(&theory, budget).run(&innermost(rules).threads(self.threads), &term)
        })
    }
}

/// A term that differs for theories that differ.
fn describe<'p>(pool: &'p Pool, theory: &Theory<Term<'p>>) -> Result<Term<'p>> {
    let mut parts = Vec::new();
    for (&head, Laws { associative, commutative, idempotent, identity }) in &theory.laws {
        let flags =
            i64::from(*associative) | i64::from(*commutative) << 1 | i64::from(*idempotent) << 2;
        parts.push(
            pool.apply(Builtin::List, &[&[head, pool.atom(flags)?], identity.as_slice()].concat())?,
        );
    }
    try_sort(&mut parts, |a, b| a.canonical_cmp(*b))?;
    parts.push(pool.atom(if theory.arithmetic.is_some() {
        crate::algebra::VERSION.into()
    } else {
        0
    })?);
    pool.apply(Builtin::List, &parts)
}
