//! What a raw term means.

use super::LONG_REAL;
use crate::text::wolfram::meaning::{self, args_of};
use crate::{Atom, Call, Pool, Result, Term, TermMap, View};

pub struct Meanings<'p> {
    pool: &'p Pool,
    known: TermMap<'p, Term<'p>>,
}

impl<'p> Meanings<'p> {
    pub fn new(pool: &'p Pool) -> Self {
        Self { pool, known: TermMap::new(pool) }
    }

    pub fn of(&mut self, raw: Term<'p>) -> Result<Term<'p>> {
        let pool = self.pool;
        let combine = |term, view, children: &[Term<'p>]| match view {
            View::Atom(Atom::Symbol(name)) => meaning::symbol(pool, &name),
            View::Atom(_) => Ok(term),
            View::Call(raw) => call(raw, children[0], &children[1..]),
        };
        Ok(pool.fold_with(&[raw], &mut self.known, |_| Ok(None), combine)?[0])
    }
}

fn call<'p>(raw: Call<'p>, head: Term<'p>, args: &[Term<'p>]) -> Result<Term<'p>> {
    let pool = head.pool();
    let Some(Atom::Symbol(name)) = raw.head().as_atom()? else {
        return match (args_of(pool.symbol("System`Derivative")?, head)?, raw.args_array()) {
            (Some(orders), Some([function])) => match function.as_atom()? {
                Some(Atom::Symbol(name)) => meaning::derivative(Some(&name), args[0], &orders),
                _ => meaning::derivative(None, args[0], &orders),
            },
            _ => pool.call(head, args),
        };
    };
    if let (LONG_REAL, [text]) = (&*name, args)
        && let Some(Atom::String(digits)) = text.as_atom()?
        && let Some(real) = meaning::long_real(pool, &digits)?
    {
        return Ok(real);
    }
    meaning::call(&name, head, args)
}
