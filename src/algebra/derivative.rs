//! The partial derivatives of functions.

use hashbrown::HashMap;

use super::canon;
use super::scaled::call_of;
use crate::{Atom, Builtin as B, Pool, Result, Term, View, functions};

/// Keeps the formulas that it has parsed.
pub struct Derivatives<'p> {
    pool: &'p Pool,
    parsed: HashMap<&'static str, Term<'p>>,
}

impl<'p> Derivatives<'p> {
    pub fn new(pool: &'p Pool) -> Self {
        Self { pool, parsed: HashMap::new() }
    }

    /// The derivative of `head(args...)` by the argument at `place`, for canonical parts.
    pub fn partial(&mut self, head: Term<'p>, args: &[Term<'p>], place: usize) -> Result<Term<'p>> {
        let row = functions::of_head(head, args.len())?;
        let Some(text) = row.and_then(|row| *row.derivatives.get(place)?) else {
            return self.formal(head, args, place);
        };
        let formula = match self.parsed.get(text) {
            Some(&formula) => formula,
            None => *self.parsed.entry(text).or_insert(self.pool.parse(text)?),
        };
        instantiate(formula, args)
    }

    /// `Derivative(f, 0, 1)(u, v)`: how often `f` is differentiated by each argument. It binds no
    /// variable, so substitution cannot go wrong, and mixed derivatives commute.
    fn formal(&self, head: Term<'p>, args: &[Term<'p>], place: usize) -> Result<Term<'p>> {
        let mut parts = match call_of(B::Derivative, head)?
            .filter(|earlier| earlier.arity() == args.len() + 1)
        {
            Some(earlier) => earlier.args().collect(),
            None => [vec![head], vec![self.pool.atom(0)?; args.len()]].concat(),
        };
        parts[place + 1] =
            canon::call(self.pool.builtin(B::Add), &[parts[place + 1], self.pool.one()])?;
        self.pool.call(self.pool.apply(B::Derivative, &parts)?, args)
    }
}

/// This recurses over a formula of the table, and never over the data.
fn instantiate<'p>(formula: Term<'p>, args: &[Term<'p>]) -> Result<Term<'p>> {
    match formula.view()? {
        View::Atom(Atom::Symbol(name)) => {
            Ok(functions::place_of(&name).map_or(formula, |at| args[at]))
        }
        View::Atom(_) => Ok(formula),
        View::Call(call) => canon::call(
            call.head(),
            &call.args().map(|part| instantiate(part, args)).collect::<Result<Vec<_>>>()?,
        ),
    }
}
