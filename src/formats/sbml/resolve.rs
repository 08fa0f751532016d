//! Puts definitions into open terms, in any order and to any depth.

use super::mathml::{RATE, TIME};
use super::xml::Element;
use crate::escape::clipped;
use crate::progress::Ticker;
use crate::text::string_of;
use crate::{Atom, Builtin as B, Call, Pool, Result, Term, TermMap, View, limits};

#[derive(Clone, Copy)]
pub struct Definition<'d, 'p> {
    pub formula: Term<'p>,
    pub element: Element<'d>,
}

/// The meanings of open terms: of identifiers, and of what is asked about them, such as their rates.
pub type Definitions<'d, 'p> = TermMap<'p, Definition<'d, 'p>>;

/// With values for identifiers. `visited` counts the subterms.
pub fn substitute<'p>(
    term: Term<'p>,
    values: &TermMap<'p, Term<'p>>,
    visited: &mut u64,
) -> Result<Term<'p>> {
    let rebuild = |term: Term<'p>, view, children: &[Term<'p>]| {
        *visited += 1;
        match view {
            View::Atom(_) => Ok(values.get(term).copied().unwrap_or(term)),
            View::Call(call) => term.pool().call(call.head(), &children[1..]),
        }
    };
    Ok(term.pool().fold(&[term], rebuild)?[0])
}

/// Whether the head is that of a call of one of the model's functions.
fn is_own_function(head: Term<'_>) -> Result<bool> {
    Ok(matches!(head.as_atom()?, Some(Atom::String(name)) if !name.contains(['#', '.'])))
}

pub struct Resolver<'a, 'd, 'p> {
    pool: &'p Pool,
    /// The first that has a term counts. A function's is under its name in a `Fun`.
    definitions: [&'a Definitions<'d, 'p>; 2],
    /// `None` while it is being worked out.
    closed: TermMap<'p, Option<Term<'p>>>,
    /// The subterms that calls of the model's functions have made, which could be exponentially many.
    expanded: u64,
    ticker: Ticker,
}

/// A term that waits for others.
struct Frame<'d, 'p> {
    term: Term<'p>,
    /// What it has the meaning of, if that is another term.
    alias: Option<Term<'p>>,
    next_arg: usize,
    /// Where to place an error.
    element: Element<'d>,
}

impl<'a, 'd, 'p> Resolver<'a, 'd, 'p> {
    pub fn new(pool: &'p Pool, definitions: [&'a Definitions<'d, 'p>; 2]) -> Self {
        Self {
            pool,
            definitions,
            closed: TermMap::new(pool),
            expanded: 0,
            ticker: Ticker::new("Forming equations", None),
        }
    }

    fn definition(&self, term: Term<'p>) -> Option<Definition<'d, 'p>> {
        self.definitions.iter().find_map(|definitions| definitions.get(term)).copied()
    }

    /// The number that an open term stands for.
    pub fn value(&mut self, open: Term<'p>, element: Element<'d>) -> Result<Term<'p>> {
        let mut frames = Vec::from_iter(self.enter(open, element)?);
        while let Some(frame) = frames.last_mut() {
            self.ticker.tick()?;
            let call = frame.term.as_call()?.filter(|_| frame.alias.is_none());
            let part =
                frame.alias.filter(|_| frame.next_arg == 0).or_else(|| call?.arg(frame.next_arg));
            frame.next_arg += 1;
            let Frame { term, alias, element, .. } = *frame;
            match (part, call, alias) {
                (Some(part), ..) => frames.extend(self.enter(part, element)?),
                (None, Some(call), _) => {
                    let closed = self.rebuild(call)?;
                    self.closed.insert(term, Some(closed))?;
                    frames.pop();
                }
                (None, None, alias) => {
                    let closed = alias.map(|alias| self.known(alias));
                    self.closed.insert(term, closed)?;
                    frames.pop();
                }
            }
        }
        as_number(self.known(open))
    }

    fn known(&self, open: Term<'p>) -> Term<'p> {
        self.closed.get(open).copied().flatten().unwrap_or(open)
    }

    /// The work that a term needs, if any.
    fn enter(&mut self, term: Term<'p>, element: Element<'d>) -> Result<Option<Frame<'d, 'p>>> {
        let name = if term.is_call() { None } else { string_of(term)? };
        match self.closed.get(term) {
            _ if !term.is_call() && name.is_none() => return Ok(None),
            Some(Some(_)) => return Ok(None),
            Some(None) => return Err(element.error("this definition depends on itself")),
            None => self.closed.insert(term, None)?,
        };
        let frame = |alias, element| Ok(Some(Frame { term, alias, next_arg: 0, element }));
        match (self.definition(term), term.as_call()?) {
            (Some(Definition { formula, element }), _) => frame(Some(formula), element),
            (None, None) => Err(element.error(format!("nothing that has a value has the identifier {}", clipped(&name.unwrap_or_default())))),
            (None, Some(call)) if is_own_function(call.head())? => frame(Some(self.expand(call, element)?), element),
            (None, Some(call)) if string_of(call.head())?.as_deref() == Some(RATE) => match call.arg(0) {
                Some(time) if string_of(time)?.as_deref() == Some(TIME) => frame(Some(self.pool.one()), element),
                _ => Err(element.error("rateOf takes an identifier whose value no assignment rule or kinetic law gives")),
            },
            (None, Some(call)) if call.head().as_builtin() == Some(B::Fun) => Err(element.error("a <lambda> can only define a function")),
            (None, Some(_)) => frame(None, element),
        }
    }

    /// The body of a function, with the open arguments in it.
    fn expand(&mut self, call: Call<'p>, element: Element<'d>) -> Result<Term<'p>> {
        let name = clipped(&string_of(call.head())?.unwrap_or_default());
        let definition = self.definition(self.pool.apply(B::Fun, &[call.head()])?);
        let lambda = definition
            .map(|it| it.formula.as_call())
            .transpose()?
            .flatten()
            .filter(|it| it.head().as_builtin() == Some(B::Fun));
        let Some([variables, body]) = lambda.and_then(Call::args_array) else {
            return Err(element.error(format!("the function {name} is not defined")));
        };
        let variables = Vec::from_iter(variables.as_call()?.into_iter().flat_map(Call::args));
        if variables.len() != call.arity() {
            return Err(element.error(format!(
                "the function {name} takes {} arguments, and not {}",
                variables.len(),
                call.arity()
            )));
        }
        let mut values = TermMap::new(self.pool);
        variables
            .into_iter()
            .zip(call.args())
            .try_for_each(|(variable, arg)| values.insert(variable, arg).map(drop))?;
        let body = substitute(body, &values, &mut self.expanded)?;
        let what =
            "subterms from calls of a model's functions, which may call each other without end";
        limits::check(what, self.expanded, limits::EXPANDED_SUBTERMS)
            .map_err(|error| element.error(error.to_string()))?;
        Ok(body)
    }

    /// A truth value is 1 or 0 where a number is wanted, and a number is true unless it is 0.
    fn rebuild(&self, call: Call<'p>) -> Result<Term<'p>> {
        let head = call.head();
        let is_logic = is_logic(head)?;
        let convert = |(place, arg)| match (head.as_builtin(), self.known(arg)) {
            (Some(B::Cases), case) => Ok(case),
            (Some(B::Case), condition) if place == 1 => as_truth(condition),
            (_, operand) if is_logic => as_truth(operand),
            (_, operand) => as_number(operand),
        };
        self.pool.call(head, &call.args().enumerate().map(convert).collect::<Result<Vec<_>>>()?)
    }
}

fn is_logic(head: Term<'_>) -> Result<bool> {
    Ok(match head.as_builtin() {
        Some(builtin) => matches!(builtin, B::And | B::Or | B::Not),
        None => string_of(head)?.as_deref() == Some("sympy.Xor"),
    })
}

fn is_truth(term: Term<'_>) -> Result<bool> {
    let head = term.as_call()?.map_or(term, Call::head);
    let relations = [B::Equal, B::NotEqual, B::Less, B::LessEqual, B::Greater, B::GreaterEqual];
    let is_plain = |builtin| {
        relations.contains(&builtin) || matches!(builtin, B::True | B::False | B::Otherwise)
    };
    Ok(head.as_builtin().is_some_and(is_plain) || term.is_call() && is_logic(head)?)
}

fn as_truth(term: Term<'_>) -> Result<Term<'_>> {
    if is_truth(term)? {
        Ok(term)
    } else {
        term.pool().apply(B::NotEqual, &[term, term.pool().atom(0)?])
    }
}

fn as_number(term: Term<'_>) -> Result<Term<'_>> {
    let pool = term.pool();
    match term.as_builtin() {
        Some(B::True) => pool.atom(1),
        Some(B::False) => pool.atom(0),
        _ if is_truth(term)? => {
            let cases = [[pool.atom(1)?, term], [pool.atom(0)?, pool.builtin(B::Otherwise)]];
            pool.apply(
                B::Cases,
                &[pool.apply(B::Case, &cases[0])?, pool.apply(B::Case, &cases[1])?],
            )
        }
        _ => Ok(term),
    }
}
