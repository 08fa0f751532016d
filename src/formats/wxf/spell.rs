//! A term as a raw term.
//!
//! Each subterm gets Wolfram's own spelling if that reads back the same, and else one in our context.

use super::LONG_REAL;
use super::meaning::Meanings;
use crate::text::wolfram::meaning::{args_of, small};
use crate::text::wolfram::names::{self, ANY_CALL, ANY_SYMBOL, BINDERS, OURS};
use crate::{Atom, Builtin as B, Call, Pool, Result, Term, TermMap, View};

struct Speller<'p> {
    pool: &'p Pool,
    meanings: Meanings<'p>,
}

pub fn raw(root: Term<'_>) -> Result<Term<'_>> {
    let pool = root.pool();
    let (mut speller, mut atoms) =
        (Speller { pool, meanings: Meanings::new(pool) }, TermMap::new(pool));
    let spelled = pool.fold(&[root], |term, view, children: &[Term<'_>]| match view {
        View::Call(call) => speller.call(term, call, children),
        View::Atom(_) if let Some(&known) = atoms.get(term) => Ok(known),
        View::Atom(_) => speller.atom(term).and_then(|raw| atoms.insert(term, raw).map(|_| raw)),
    })?;
    Ok(spelled[0])
}

impl<'p> Speller<'p> {
    fn named(&self, head: &str, args: &[Term<'p>]) -> Result<Term<'p>> {
        self.pool.call(self.pool.symbol(head)?, args)
    }

    /// A spelling that has no other meaning in any place.
    fn escaped(&self, atom: Term<'p>) -> Result<Option<Term<'p>>> {
        match atom.as_atom()? {
            Some(Atom::Symbol(name)) => {
                self.named(ANY_SYMBOL, &[self.pool.string(&name)?]).map(Some)
            }
            Some(Atom::Builtin(builtin)) => {
                let name = builtin
                    .name()
                    .map_or_else(|| builtin.to_string().replace('%', "$"), str::to_owned);
                self.pool.symbol(&format!("{OURS}{name}")).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn atom(&mut self, term: Term<'p>) -> Result<Term<'p>> {
        let name = match term.as_atom()? {
            Some(Atom::Builtin(builtin)) => names::pairs(None)
                .find(|pair| pair.ours == builtin)
                .map(|pair| pair.theirs.to_owned()),
            Some(Atom::Symbol(name)) => usual_name(&name),
            // Wolfram's reals are finite.
            Some(Atom::Float(value)) if value.is_nan() => {
                return self.named("N", &[self.pool.symbol("Indeterminate")?]);
            }
            Some(Atom::Float(value)) if value.is_infinite() => {
                return self.named(
                    "N",
                    &[self.named("DirectedInfinity", &[self.pool.atom(value.signum() as i64)?])?],
                );
            }
            _ => None,
        };
        match name.map(|name| self.pool.symbol(&name)).transpose()? {
            Some(usual) if self.meanings.of(usual)? == term => Ok(usual),
            _ => Ok(self.escaped(term)?.unwrap_or(term)),
        }
    }

    fn call(&mut self, term: Term<'p>, call: Call<'p>, children: &[Term<'p>]) -> Result<Term<'p>> {
        let (pool, args) = (self.pool, &children[1..]);
        let usual = match call.head().as_atom()? {
            Some(Atom::Builtin(head)) => self.builtin(head, call, args)?,
            Some(Atom::Symbol(name)) => {
                usual_name(&name).map(|name| self.named(&name, args)).transpose()?
            }
            _ => Some(pool.call(children[0], args)?),
        };
        if let Some(usual) = usual
            && self.meanings.of(usual)? == term
        {
            return Ok(usual);
        }
        match self.escaped(call.head())? {
            Some(head) => pool.call(head, args),
            None => self.named(ANY_CALL, children),
        }
    }

    /// The arguments of a raw call, whatever its head became.
    fn parts(&self, raw: Term<'p>) -> Result<Vec<Term<'p>>> {
        Ok(raw.as_call()?.map_or_else(Vec::new, |call| call.args().collect()))
    }

    fn lists(&self, raws: &[Term<'p>]) -> Result<Vec<Term<'p>>> {
        raws.iter().map(|&raw| self.named("List", &self.parts(raw)?)).collect()
    }

    fn builtin(&self, head: B, call: Call<'p>, args: &[Term<'p>]) -> Result<Option<Term<'p>>> {
        let pool = self.pool;
        let made = |head, args: &[Term<'p>]| self.named(head, args).map(Some);
        match (head, args) {
            (B::Div, &[above, below]) if is_fraction(small(above)?, small(below)?) => {
                made("Rational", args)
            }
            (B::Decimal, &[digits]) if let Some(Atom::String(digits)) = digits.as_atom()? => {
                made(LONG_REAL, &[pool.string(&names::real_of(&digits))?])
            }
            (B::Annotated, &[_, _, digits]) => made(LONG_REAL, &[digits]),
            (B::Derivative, [function, orders @ ..]) if self.are_orders(call)? => {
                pool.call(self.named("Derivative", orders)?, &[*function]).map(Some)
            }
            (B::Matrix, rows) => made("Identity", &[self.named("List", &self.lists(rows)?)?]),
            (B::Cases, [first @ .., last]) => {
                let (cases, default) = match *self.parts(*last)? {
                    [value, condition]
                        if Some(condition) == self.escaped(pool.builtin(B::Otherwise))? =>
                    {
                        (first, value)
                    }
                    _ => (args, pool.symbol("Indeterminate")?),
                };
                made("Piecewise", &[self.named("List", &self.lists(cases)?)?, default])
            }
            (B::SparseMatrix, &[height, width, rows, cols, values]) => {
                let from_one = |index| pool.atom(small(index)?.unwrap_or(0).saturating_add(1));
                let places = self.parts(rows)?.into_iter().zip(self.parts(cols)?);
                let places =
                    places.map(|(row, col)| self.named("List", &[from_one(row)?, from_one(col)?]));
                let places = self.named("List", &places.collect::<Result<Vec<_>>>()?)?;
                made(
                    "SparseArray",
                    &[
                        self.named("Rule", &[places, values])?,
                        self.named("List", &[height, width])?,
                    ],
                )
            }
            (_, [body, ranges @ ..])
                if let Some((_, name)) = BINDERS.iter().find(|binder| binder.0 == head) =>
            {
                made(
                    name,
                    &[*body]
                        .into_iter()
                        .chain(self.lists(ranges)?.into_iter().rev())
                        .collect::<Vec<_>>(),
                )
            }
            _ => match (names::pairs(Some(args.len())).find(|pair| pair.ours == head), args) {
                (Some(pair), &[a, b]) if pair.swaps => made(pair.theirs, &[b, a]),
                (pair, _) => pair.map_or(Ok(None), |pair| made(pair.theirs, args)),
            },
        }
    }

    /// Whether a derivative is that of a function, and not of an expression by `For`.
    fn are_orders(&self, call: Call<'p>) -> Result<bool> {
        let by = self.pool.builtin(B::For);
        call.args().try_fold(true, |all, arg| Ok(all && args_of(by, arg)?.is_none()))
    }
}

fn usual_name(name: &str) -> Option<String> {
    names::is_symbol(name).then(|| match name.split_once('`') {
        None => format!("Global`{name}"),
        Some(("System", bare)) => bare.to_owned(),
        Some(_) => name.to_owned(),
    })
}

/// Wolfram's `Rational` is in lowest terms.
fn is_fraction(above: Option<i64>, below: Option<i64>) -> bool {
    let (Some(mut a), Some(mut b @ 2..)) = (above, below) else { return false };
    while b != 0 {
        (a, b) = (b, a.rem_euclid(b));
    }
    a == 1
}
