//! Which variables occur free.

use std::rc::Rc;

use hashbrown::HashSet;

use super::{Binder, may_bind, variable_of};
use crate::functions::{self, kinds::Kind};
use crate::sort::try_sort;
use crate::traverse::top_down;
use crate::{Builtin, Error, Result, Term, TermMap, View};

/// Distinct terms, in no order that means anything.
type Terms<'p> = Rc<[Term<'p>]>;

/// Finds which of some tracked terms occur free, heads included. It remembers each subterm's answer.
pub struct FreeVariables<'p> {
    tracked: HashSet<Term<'p>>,
    known: TermMap<'p, Terms<'p>>,
    /// The answers for arguments, where a binder finds those for its slots, one or two levels down.
    members: TermMap<'p, Terms<'p>>,
}

impl<'p> FreeVariables<'p> {
    pub fn new(pool: &'p crate::Pool, tracked: impl IntoIterator<Item = Term<'p>>) -> Self {
        let (known, members) = (TermMap::new(pool), TermMap::new(pool));
        Self { tracked: tracked.into_iter().collect(), known, members }
    }

    pub fn of(&mut self, term: Term<'p>) -> Result<Terms<'p>> {
        let (tracked, members, none) = (&self.tracked, &mut self.members, Terms::from([]));
        let combine = |part: Term<'p>, view, children: &[Terms<'p>]| {
            let mut free = Vec::from_iter(tracked.get(&part).copied());
            if let View::Call(call) = view {
                if children.iter().all(|child| child.is_empty()) && free.is_empty() {
                    return Ok(none.clone());
                }
                for (arg, found) in call.args().zip(&children[1..]) {
                    members.insert(arg, found.clone())?;
                }
                match Binder::of(&part)? {
                    None => free.extend(children.iter().flat_map(|child| child.iter())),
                    Some(binder) => {
                        free.extend(children[0].iter());
                        for slot in &binder.slots {
                            let own = Vec::from_iter(tracked.get(&slot.term).copied());
                            let found = members.get(slot.term).map_or(&own[..], |found| found);
                            let is_free = |it: &&Term<'p>| binder.bound_in(slot).all(|b| b != *it);
                            free.extend(found.iter().filter(is_free));
                        }
                    }
                }
            }
            free.sort_unstable_by_key(|variable| variable.word());
            free.dedup();
            Ok::<_, Error>(if free.is_empty() { none.clone() } else { free.into() })
        };
        Ok(term.pool().fold_with(&[term], &mut self.known, |_| Ok(None), combine)?.swap_remove(0))
    }
}

/// The variables that occur free, in the canonical order. The head of a call is none, unless `heads`.
pub fn free_symbols(term: Term<'_>, heads: bool) -> Result<Vec<Term<'_>>> {
    let (mut found, mut calls, mut has_binders) = (HashSet::new(), Vec::new(), false);
    let mut seen = HashSet::new();
    top_down([term], |part, below| {
        let Some(call) = part.as_call()? else {
            has_binders |= !part.is_short_symbol() && may_bind(&part)?;
            found.extend(variable_of(&part)?);
            return Ok(());
        };
        if !seen.insert(part) {
            return Ok(());
        }
        calls.push(part);
        has_binders |= may_bind(&call.head())?;
        found.extend(functions::is(part, Kind::Name)?.then_some(part));
        match call.head().as_builtin() {
            Some(Builtin::Annotated) => below.visit(call.arg(0)),
            _ if functions::is(part, Kind::Literal)? => {}
            _ => below.visit(call.args()),
        }
        // The orders of a formal derivative are operands, though they stand in its head.
        match call.head().as_call()? {
            _ if heads => below.visit([call.head()]),
            Some(head) if head.head().as_builtin() == Some(Builtin::Derivative) => {
                below.visit(head.args().skip(1))
            }
            Some(_) if variable_of(&call.head())?.is_none() => below.visit([call.head()]),
            _ => {}
        }
        Ok(())
    })?;
    let mut bound = HashSet::new();
    for call in calls.iter().filter(|_| has_binders) {
        let variables = Binder::of(call)?.into_iter().flat_map(|binder| binder.variables);
        bound.extend(variables.map(|bound| bound.variable));
    }
    if !bound.is_empty() {
        let free = FreeVariables::new(term.pool(), bound.iter().copied()).of(term)?;
        free.iter().for_each(|variable| _ = bound.remove(variable));
    }
    let mut free: Vec<_> = found.difference(&bound).copied().collect();
    try_sort(&mut free, |a, b| a.canonical_cmp(*b))?;
    Ok(free)
}

/// Those that are free in a term that may well be one variable, heads included.
pub fn variables_in(term: Term<'_>) -> Result<Vec<Term<'_>>> {
    match term.is_call() {
        true => free_symbols(term, true),
        false => Ok(Vec::from_iter(variable_of(&term)?)),
    }
}
