//! Keeps rules from moving a term into or out of the scope of a variable that is free in it.
//!
//! `Sum(?c*?f, For(?k, ?a, ?b)) => ?c*Sum(?f, For(?k, ?a, ?b))` has ?c both inside and outside
//! the scope of ?k, so it holds only if `free_of(?c, ?k)`. Each rule gets such conditions unasked.

use hashbrown::{HashMap, HashSet};

use super::Tree;
use super::shape::as_variable;
use crate::algebra::scope::{
    Binder, Bound, FreshNames, free_symbols, may_bind, substitute, variable_of,
};
use crate::functions::{self, kinds::Binds};
use crate::traverse::top_down;
use crate::tree::children;
use crate::{Error, Pool, Reason, Result, Term, TermMap, View, limits};

/// A pattern variable or a symbol, which must not hold what `declaration` binds.
pub struct Condition<T> {
    pub part: T,
    pub declaration: T,
}

/// The children of a call, each with what is declared around it. A pattern variable may stand for
/// a whole `For`.
fn scoped_children<T: Tree>(tree: &T) -> Result<Vec<(T, Vec<T>)>> {
    let parts = children(tree)?;
    let rows = parts[0].atom()?.map_or(&[][..], |head| functions::rows_of_atom(&head));
    let mut ranges = Vec::new();
    if rows.iter().any(|row| row.binds == Some(Binds::Ranges)) {
        for range in parts.iter().skip(2) {
            ranges.extend(as_variable(range)?.map(|_| range.clone()));
        }
    }
    let mut scoped = match Binder::of(tree)? {
        Some(binder) => {
            let slots = binder.slots.iter();
            slots.map(|it| (it.term.clone(), binder.bound_in(it).cloned().collect())).collect()
        }
        None => Vec::from_iter(parts[1..].iter().map(|part| (part.clone(), Vec::new()))),
    };
    for (part, around) in &mut scoped {
        if *part == parts[1] || ranges.contains(part) {
            around.extend(ranges.iter().cloned());
        }
    }
    scoped.push((parts[0].clone(), Vec::new()));
    Ok(scoped)
}

/// The conditions under which the sides of a rule, or one pattern, keep to their scopes.
pub fn conditions<T: Tree>(sides: &[&T]) -> Result<Vec<Condition<T>>> {
    let (mut seen, mut occurrences, mut declarations) =
        (HashSet::new(), Vec::new(), Vec::<T>::new());
    top_down(
        sides.iter().map(|&side| (side.clone(), Vec::<T>::new())),
        |(tree, around), below| {
            if !seen.insert((tree.clone(), around.clone())) {
                return Ok(());
            }
            if as_variable(&tree)?.is_some() || variable_of(&tree)?.as_ref() == Some(&tree) {
                occurrences.push((tree, around));
            } else if tree.is_call() {
                for (child, mut bound) in scoped_children(&tree)? {
                    bound.retain(|it| !around.contains(it));
                    declarations.extend(
                        bound
                            .iter()
                            .filter(|it| !declarations.contains(*it))
                            .cloned()
                            .collect::<Vec<_>>(),
                    );
                    limits::check(
                        "bound variables in a rule",
                        declarations.len() as u64,
                        limits::CLASHES,
                    )?;
                    below.visit([(child, [around.clone(), bound].concat())]);
                }
            }
            Ok(())
        },
    )?;
    let mut conditions = Vec::new();
    for declaration in &declarations {
        let (mut sides_of, mut in_order) = (HashMap::new(), Vec::new());
        for (part, around) in &occurrences {
            let is_bound_here = around.contains(part) && part != declaration;
            let is_literal = as_variable(part)?.is_none();
            let [inside, outside] = sides_of.entry(part).or_insert_with(|| {
                in_order.push(part);
                [false; 2]
            });
            *inside |= around.contains(declaration) && !is_bound_here;
            // A symbol means the one of that name outside the rule.
            *outside |= !is_bound_here
                && (!around.contains(declaration) || is_literal && part != declaration);
        }
        // A rule that also has the variable outside, as an antiderivative does, means to move it.
        if sides_of.get(declaration).is_some_and(|&[_, outside]| outside) {
            continue;
        }
        let crossing = in_order.into_iter().filter(|part| sides_of[*part] == [true; 2]);
        conditions.extend(
            crossing.map(|part| Condition { part: part.clone(), declaration: declaration.clone() }),
        );
    }
    Ok(conditions)
}

/// Runs `rewrite` on the term with other names for the bound variables that are free in the rules,
/// which would take them for their own. They get their names back where nothing would be captured.
pub fn apart_from<'p>(
    pool: &'p Pool,
    rules: &[Term<'p>],
    term: Term<'p>,
    rewrite: impl FnOnce(Term<'p>) -> Result<Term<'p>>,
) -> Result<Term<'p>> {
    // The x of an indefinite integral is also the x outside it, so a rule for `f(x)` holds inside.
    // Only one that gives x a value, or brings it in, must be kept from it.
    let (mut mentioned, mut changed) = (HashSet::new(), HashSet::new());
    for &rule in rules {
        let rule = without_patterns(rule)?;
        let left = rule.as_call()?.and_then(|rule| rule.arg(0)).unwrap_or(rule);
        let (all, on_the_left) = (free_symbols(rule, false)?, free_symbols(left, false)?);
        changed.extend(all.iter().filter(|&it| *it == left || !on_the_left.contains(it)).copied());
        mentioned.extend(all);
    }
    let mut has_binders = false;
    if !mentioned.is_empty() {
        pool.walk(&[term], |part, _| {
            has_binders |= !part.is_call() && !part.is_short_symbol() && may_bind(&part)?;
            Ok::<_, Error>(())
        })?;
    }
    if !has_binders {
        return rewrite(term);
    }
    let (mut fresh, mut originals) = (FreshNames::new([rules, &[term]].concat()), HashMap::new());
    let renamed = rename_bound(term, |&Bound { variable, is_also_free }, _| {
        let clashes = if is_also_free { &changed } else { &mentioned }.contains(&variable);
        let twin = clashes.then(|| fresh.twin(variable)).transpose()?;
        originals.extend(twin.map(|twin| (twin, variable)));
        Ok(twin)
    })?;
    let result = rewrite(renamed)?;
    if originals.is_empty() || result == renamed {
        return Ok(if originals.is_empty() { result } else { term });
    }
    rename_bound(result, |twin, scope| match originals.get(&twin.variable) {
        Some(original) if !free_symbols(scope, true)?.contains(original) => Ok(Some(*original)),
        _ => Ok(None),
    })
}

/// The x of `?x` is no variable of a rule.
fn without_patterns(rule: Term<'_>) -> Result<Term<'_>> {
    let pool = rule.pool();
    let blank = |part| Ok::<_, Error>(as_variable(&part)?.map(|_| pool.one()));
    let rebuild = |part, _, children: &[_]| match children {
        [head, args @ ..] => pool.call(*head, args),
        [] => Ok(part),
    };
    Ok(pool.fold_with(&[rule], &mut TermMap::new(pool), blank, rebuild)?[0])
}

/// `name` gets a bound variable and a list of all in its scope, and may give a name that is not free there.
fn rename_bound<'p>(
    term: Term<'p>,
    mut name: impl FnMut(&Bound<Term<'p>>, Term<'p>) -> Result<Option<Term<'p>>>,
) -> Result<Term<'p>> {
    let pool = term.pool();
    let rebuild = |part, view, children: &[Term<'p>]| {
        let (View::Call(_), [head, args @ ..]) = (view, children) else { return Ok(part) };
        let call = pool.call(*head, args)?;
        let Some(binder) = Binder::of(&call)? else { return Ok(call) };
        let mut slots: Vec<_> = binder.slots.iter().map(|slot| slot.term).collect();
        for (index, bound) in binder.variables.iter().enumerate().rev() {
            let scope: Vec<_> =
                (0..slots.len()).filter(|&at| binder.slots[at].depth > index).collect();
            let inside = pool
                .apply(crate::Builtin::List, &Vec::from_iter(scope.iter().map(|&at| slots[at])))?;
            let Some(new) = name(bound, inside)? else { continue };
            if binder.is_tied() {
                return Err(Error::invalid(
                    Reason::capture(call),
                    format!(
                        "a rule replaces or brings in {:?}, which is the variable of {call:?}",
                        bound.variable
                    ),
                ));
            }
            for at in scope {
                slots[at] = substitute(slots[at], &[(bound.variable, new)])?;
            }
        }
        binder.rebuild(&call, head, &slots)
    };
    Ok(pool.fold(&[term], rebuild)?[0])
}
