//! The partial derivatives of functions.

use hashbrown::HashMap;

use super::number::Number;
use super::scaled::call_of;
use super::{Facts, canon};
use crate::functions::kinds::Range;
use crate::{Atom, Builtin as B, Error, Pool, Reason, Result, Term, View, functions};

/// Keeps the formulas that it has parsed.
pub struct Derivatives<'p> {
    pool: &'p Pool,
    parsed: HashMap<&'static str, Term<'p>>,
    /// Canonical forms of formulas, by those of their arguments that are constants.
    generic: HashMap<(&'static str, Vec<Option<Term<'p>>>), Term<'p>>,
}

impl<'p> Derivatives<'p> {
    pub fn new(pool: &'p Pool) -> Self {
        Self { pool, parsed: HashMap::new(), generic: HashMap::new() }
    }

    /// The derivative of `head(args...)` by the argument at `place`, for canonical parts.
    pub fn partial(&mut self, head: Term<'p>, args: &[Term<'p>], place: usize) -> Result<Term<'p>> {
        match formula_of(head, args, place)? {
            Some(text) => self.formula(text, args),
            None => self.formal(head, args, place),
        }
    }

    /// As [`partial`](Self::partial), for any arguments, which go into the result as they are.
    pub fn partial_as_written(
        &mut self,
        head: Term<'p>,
        args: &[Term<'p>],
        place: usize,
    ) -> Result<Term<'p>> {
        match formula_of(head, args, place)? {
            Some(text) => self.formula_as_written(text, args),
            None => self.formal(head, args, place),
        }
    }

    /// As [`formula`](Self::formula), for any arguments. Only constants among them are worked in.
    pub fn formula_as_written(
        &mut self,
        text: &'static str,
        args: &[Term<'p>],
    ) -> Result<Term<'p>> {
        let constant = |&arg: &Term<'p>| {
            Ok((arg.as_builtin() == Some(B::NumberE) || Number::of(arg)?.is_some()).then_some(arg))
        };
        let key = (text, args.iter().map(constant).collect::<Result<Vec<_>>>()?);
        let generic = match self.generic.get(&key) {
            Some(&known) => known,
            None => {
                let stand_in = |(place, constant): (usize, &Option<Term<'p>>)| match *constant {
                    Some(constant) => canon::canon(self.pool, constant),
                    None => self.pool.symbol(functions::name_of(place)),
                };
                let stand_ins =
                    key.1.iter().enumerate().map(stand_in).collect::<Result<Vec<_>>>()?;
                let generic = self.formula(text, &stand_ins)?;
                *self.generic.entry(key).or_insert(generic)
            }
        };
        instantiate(generic, args, &|head, parts| self.pool.call(head, parts))
    }

    /// The derivative of `head(argument)`, which has no complex one, if `argument` has this `slope`.
    pub fn along(
        &mut self,
        head: Term<'p>,
        argument: Term<'p>,
        slope: Term<'p>,
    ) -> Result<Term<'p>> {
        let text = functions::of_head(head, 1)?.and_then(|row| row.along);
        let text = text.ok_or_else(|| {
            Error::invalid(Reason::no_derivative(head), format!("{head:?} has no derivative"))
        })?;
        self.formula(text, &[argument, slope])
    }

    /// A formula in u, v and so on, with these for them.
    pub fn formula(&mut self, text: &'static str, args: &[Term<'p>]) -> Result<Term<'p>> {
        let formula = match self.parsed.get(text) {
            Some(&formula) => formula,
            None => *self.parsed.entry(text).or_insert(self.pool.parse(text)?),
        };
        instantiate(formula, args, &|head, parts| match without_identity(head, parts)? {
            Some(simpler) => Ok(simpler),
            None => canon::commuting_call(head, parts),
        })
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

fn formula_of(head: Term<'_>, args: &[Term<'_>], place: usize) -> Result<Option<&'static str>> {
    Ok(functions::of_head(head, args.len())?.and_then(|row| *row.derivatives.get(place)?))
}

/// This recurses over a formula of the table, and never over the data.
fn instantiate<'p>(
    formula: Term<'p>,
    args: &[Term<'p>],
    call: &impl Fn(Term<'p>, &[Term<'p>]) -> Result<Term<'p>>,
) -> Result<Term<'p>> {
    match formula.view()? {
        View::Atom(Atom::Symbol(name)) => {
            Ok(functions::place_of(&name).map_or(formula, |at| args[at]))
        }
        View::Atom(_) => Ok(formula),
        View::Call(inner) => {
            let parts = inner.args().map(|part| instantiate(part, args, call));
            call(inner.head(), &parts.collect::<Result<Vec<_>>>()?)
        }
    }
}

/// A canonical term, with `Re`, `Im` and `Conjugate` worked out where their argument is real.
pub fn without_real_parts(term: Term<'_>) -> Result<Term<'_>> {
    let pool = term.pool();
    let rebuild = |part, view, children: &[_]| match (view, children) {
        (View::Call(call), &[head, ref args @ ..]) => match without_identity(head, args)? {
            Some(simpler) => Ok(simpler),
            None if head == call.head() && call.args().eq(args.iter().copied()) => Ok(part),
            None => canon::call(head, args),
        },
        _ => Ok(part),
    };
    Ok(pool.fold(&[term], rebuild)?[0])
}

/// The parts of what is real. The canonical form leaves them, but a derivative need not make them.
fn without_identity<'p>(head: Term<'p>, args: &[Term<'p>]) -> Result<Option<Term<'p>>> {
    let (Some(part @ (B::Re | B::Im | B::Conjugate)), &[argument]) = (head.as_builtin(), args)
    else {
        return Ok(None);
    };
    if Facts::of(argument)?.range < Range::Real {
        return Ok(None);
    }
    Ok(Some(if part == B::Im { head.pool().atom(0)? } else { argument }))
}
