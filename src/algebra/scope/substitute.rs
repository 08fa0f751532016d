//! Substitution that touches no bound occurrence, and lets no variable be captured.
//!
//! The **keys** are the terms to replace, and their **values** what replaces them. Going under a
//! binder changes the **environment**: a bound variable hides the keys that mention it, and is
//! renamed if a value would bring a free variable of its name.

use hashbrown::{HashMap, HashSet};

use super::binder::Path;
use super::{Binder, FreshNames, may_bind, unknown, variable_of, variables_in};
use crate::algebra::canon::Operation;
use crate::algebra::number::Number;
use crate::functions::Row;
use crate::functions::kinds::Kind;
use crate::progress::Ticker;
use crate::{Builtin as B, Call, Error, Reason, Result, Term, TermMap, View, functions, limits};

type Pairs<'a, 'p> = &'a [(Term<'p>, Term<'p>)];

fn values_by_key<'p>(term: Term<'p>, pairs: Pairs<'_, 'p>) -> Result<TermMap<'p, Term<'p>>> {
    let mut values = TermMap::new(term.pool());
    for &(key, value) in pairs.iter().rev() {
        term.pool().word_of(value)?;
        values.insert(key, value)?;
    }
    Ok(values)
}

/// Replaces whole subterms as they are written, bound or not. `changed` sees each call that changes,
/// with its new children.
fn replace_noting<'p>(
    term: Term<'p>,
    values: &TermMap<'p, Term<'p>>,
    mut changed: impl FnMut(Call<'p>, &[Term<'p>]) -> Result<()>,
) -> Result<Term<'p>> {
    let pool = term.pool();
    let rebuild = |part, view, children: &[Term<'p>]| match view {
        View::Call(call)
            if call.head() != children[0] || call.args().ne(children[1..].iter().copied()) =>
        {
            changed(call, children)?;
            pool.call(children[0], &children[1..])
        }
        _ => Ok::<_, Error>(part),
    };
    let value = |part| Ok(values.get(part).copied());
    Ok(pool.fold_with(&[term], &mut TermMap::new(pool), value, rebuild)?[0])
}

/// Structural replacement, which knows nothing of scope.
pub fn replace<'p>(term: Term<'p>, pairs: Pairs<'_, 'p>) -> Result<Term<'p>> {
    replace_noting(term, &values_by_key(term, pairs)?, |_, _| Ok(()))
}

/// Replaces the free occurrences of the keys, all at once. All else stays as it is written.
pub fn substitute<'p>(term: Term<'p>, pairs: Pairs<'_, 'p>) -> Result<Term<'p>> {
    let (values, mut needs_care) = (values_by_key(term, pairs)?, false);
    // Most terms bind nothing, and for those the plain way is right and several times as fast.
    let plain = replace_noting(term, &values, |call, children| {
        let head = call.head();
        needs_care |= head != children[0] || head.as_builtin().is_none() && !head.is_short_symbol();
        needs_care |= may_bind(&head)?;
        if Operation::of(head.as_builtin(), call.arity()).is_none() {
            for arg in call.args() {
                needs_care |=
                    arg.as_call()?.is_some_and(|it| it.head().as_builtin() == Some(B::For));
            }
        }
        Ok(())
    })?;
    if needs_care { Substitution::new(term, pairs, values)?.run(term) } else { Ok(plain) }
}

/// The bound variables that matter here, each with what it is now called. Sorted by the first's word.
type Environment<'p> = Vec<(Term<'p>, Term<'p>)>;

/// A term, and the number of the environment that it is in.
type Site<'p> = (Term<'p>, usize);

enum Task<'p> {
    Enter(Site<'p>),
    /// The results for its head and its arguments are on top.
    LeaveCall(Site<'p>, Call<'p>),
    /// The results for its slots are on top. With each variable's new name.
    LeaveBinder(Site<'p>, Box<(Binder<Term<'p>>, Vec<Term<'p>>)>),
}

struct Substitution<'p> {
    values: TermMap<'p, Term<'p>>,
    /// The variables of each key.
    mentions: HashMap<Term<'p>, Vec<Term<'p>>>,
    /// For a variable, the keys that mention it.
    mentioned_by: HashMap<Term<'p>, Vec<Term<'p>>>,
    /// For a variable, the keys in whose values it is free.
    brought_by: HashMap<Term<'p>, Vec<Term<'p>>>,
    /// For some terms, the subterms that are known to hold one of them, or none.
    holders: HashMap<Vec<Term<'p>>, TermMap<'p, bool>>,
    environments: Vec<Environment<'p>>,
    numbers: HashMap<Environment<'p>, usize>,
    fresh: FreshNames<'p>,
}

impl<'p> Substitution<'p> {
    fn new(term: Term<'p>, pairs: Pairs<'_, 'p>, values: TermMap<'p, Term<'p>>) -> Result<Self> {
        let (mut mentions, mut mentioned_by, mut brought_by) =
            (HashMap::new(), HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
        for (key, &value) in values.iter() {
            for &variable in &*mentions.entry(key).or_insert(variables_in(key)?) {
                mentioned_by.entry(variable).or_default().push(key);
            }
            for variable in variables_in(value)? {
                brought_by.entry(variable).or_default().push(key);
            }
        }
        let all = pairs.iter().flat_map(|&(key, value)| [key, value]).chain([term]);
        Ok(Self {
            values,
            mentions,
            mentioned_by,
            brought_by,
            holders: HashMap::new(),
            environments: vec![Vec::new()],
            numbers: HashMap::from([(Vec::new(), 0)]),
            fresh: FreshNames::new(all.collect()),
        })
    }

    fn run(mut self, root: Term<'p>) -> Result<Term<'p>> {
        let (mut tasks, mut results) = (vec![Task::Enter((root, 0))], Vec::new());
        let (mut done, mut ticker) = (HashMap::new(), Ticker::new("Substituting", None));
        while let Some(task) = tasks.pop() {
            let (site, result) = match task {
                Task::Enter(site) => {
                    match done.get(&site).copied().or_else(|| self.value_at(site)) {
                        Some(known) => results.push(known),
                        None if site.0.is_call() => self.open(site, &mut tasks)?,
                        None => results.push(site.0),
                    }
                    continue;
                }
                Task::LeaveCall(site, call) => {
                    let children = results.split_off(results.len() - 1 - call.arity());
                    (site, self.rebuild_call(site.0, call, &children)?)
                }
                Task::LeaveBinder(site, parts) => {
                    let slots = results.split_off(results.len() - 1 - parts.0.slots.len());
                    (site, rebuild_binder(site.0, &parts.0, &parts.1, slots[0], &slots[1..])?)
                }
            };
            done.insert(site, result);
            results.push(result);
            ticker.tick()?;
        }
        Ok(results[0])
    }

    fn name_in(&self, environment: usize, variable: Term<'p>) -> Option<Term<'p>> {
        self.environments[environment].iter().find(|entry| entry.0 == variable).map(|entry| entry.1)
    }

    /// What replaces the whole term, if anything does.
    fn value_at(&self, (term, environment): Site<'p>) -> Option<Term<'p>> {
        self.name_in(environment, term).or_else(|| {
            let is_hidden = |variable: &Term<'p>| self.name_in(environment, *variable).is_some();
            let value = *self.values.get(term)?;
            (!self.mentions[&term].iter().any(is_hidden)).then_some(value)
        })
    }

    fn open(&mut self, site @ (term, outer): Site<'p>, tasks: &mut Vec<Task<'p>>) -> Result<()> {
        let Some(call) = term.as_call()? else { return Ok(()) };
        let mut children = vec![(call.head(), outer)];
        match Binder::of(&term)? {
            None => {
                children.extend(call.args().map(|arg| (arg, outer)));
                tasks.push(Task::LeaveCall(site, call));
            }
            Some(binder) => {
                let (mut environments, mut names) = (vec![outer], Vec::new());
                for index in 0..binder.variables.len() {
                    let (variable, around) =
                        (binder.variables[index].variable, environments[index]);
                    let name = self.name_for(term, &binder, index, around)?;
                    environments
                        .push(name.map_or(Ok(around), |it| self.bind(around, variable, it))?);
                    names.push(name.unwrap_or(variable));
                }
                children
                    .extend(binder.slots.iter().map(|slot| (slot.term, environments[slot.depth])));
                tasks.push(Task::LeaveBinder(site, Box::new((binder, names))));
            }
        }
        tasks.extend(children.into_iter().rev().map(Task::Enter));
        Ok(())
    }

    /// The number of an environment with one more bound variable.
    fn bind(&mut self, around: usize, variable: Term<'p>, name: Term<'p>) -> Result<usize> {
        let mut environment = self.environments[around].clone();
        environment.retain(|entry| entry.0 != variable);
        environment.push((variable, name));
        environment.sort_by_key(|entry| entry.0.word());
        let next = self.environments.len();
        limits::check("clashes among bound variables", environment.len() as u64, limits::CLASHES)?;
        Ok(*self.numbers.entry(environment).or_insert_with_key(|environment| {
            self.environments.push(environment.clone());
            next
        }))
    }

    /// Whether any of `terms` holds one of the `wanted`, as it is written.
    fn holds(&mut self, terms: &[Term<'p>], wanted: Vec<Term<'p>>) -> Result<bool> {
        let Some(pool) = wanted.first().map(|term| term.pool()) else { return Ok(false) };
        let set: HashSet<_> = wanted.iter().copied().collect();
        let known = self.holders.entry(wanted).or_insert_with(|| TermMap::new(pool));
        let is_wanted = |part| Ok(set.contains(&part).then_some(true));
        let below = |_, _, children: &[bool]| Ok::<_, Error>(children.contains(&true));
        Ok(pool.fold_with(terms, known, is_wanted, below)?.contains(&true))
    }

    /// What a bound variable is to be called, or `None` if the environment need not know of it.
    fn name_for(
        &mut self,
        call: Term<'p>,
        binder: &Binder<Term<'p>>,
        index: usize,
        around: usize,
    ) -> Result<Option<Term<'p>>> {
        let bound = &binder.variables[index];
        let scope = binder.slots.iter().filter(|slot| slot.depth > index).map(|slot| slot.term);
        let (variable, scope) = (bound.variable, scope.collect::<Vec<_>>());
        if variable_of(&variable)?.is_none() {
            return self.check_bound_call(call, variable, &scope).map(|()| None);
        }
        let mentioning = self.mentioned_by.get(&variable).cloned().unwrap_or_default();
        let mut bringing = self.brought_by.get(&variable).cloned().unwrap_or_default();
        bringing.retain(|key| !mentioning.contains(key));
        let clashes = self.holds(&scope, bringing)?;
        if bound.is_also_free {
            let outside = self.value_at((variable, around)).filter(|&value| value != variable);
            // With `q(t)` for a key, the t of a derivative is the t outside it.
            let functions = mentioning
                .iter()
                .copied()
                .filter(|&key| key != variable && self.value_at((key, around)).is_some());
            if self.holds(&scope, functions.collect())? {
                return match clashes || outside.is_some() {
                    false => Ok(None),
                    true => Err(Error::invalid(
                        Reason::capture(call),
                        format!(
                            "cannot replace {variable:?} and a function of it at once in {call:?}; replace the function first"
                        ),
                    )),
                };
            }
            if let Some(value) = outside.map(|value| variable_of(&value)).transpose()?.flatten()
                && self.is_unused_in(&scope, value, variable, around)?
            {
                return Ok(Some(value));
            }
        }
        let matters = !mentioning.is_empty() || self.name_in(around, variable).is_some();
        if clashes { self.fresh.twin(variable).map(Some) } else { Ok(matters.then_some(variable)) }
    }

    /// Whether `name` can be given to a bound `variable`, since nothing else in its scope will have it.
    fn is_unused_in(
        &mut self,
        scope: &[Term<'p>],
        name: Term<'p>,
        variable: Term<'p>,
        around: usize,
    ) -> Result<bool> {
        let mut sources = self.brought_by.get(&name).cloned().unwrap_or_default();
        let renamed = self.environments[around].iter().filter(|entry| entry.1 == name);
        sources.extend(renamed.map(|entry| entry.0));
        sources.extend(self.value_at((name, around)).is_none().then_some(name));
        sources.retain(|&source| source != variable);
        Ok(!self.holds(scope, sources)?)
    }

    /// A call that is bound, as `q(t)` is by a derivative by it, cannot be renamed to make room.
    fn check_bound_call(
        &mut self,
        call: Term<'p>,
        bound: Term<'p>,
        scope: &[Term<'p>],
    ) -> Result<()> {
        let pairs: Vec<_> = self.values.iter().map(|(key, &value)| (key, value)).collect();
        for (key, value) in pairs {
            let merges = key != bound && self.holds(&[value], vec![bound])?;
            let dissolves = key == bound && !can_be_bound(value)?;
            if dissolves || merges && self.holds(scope, vec![key])? {
                return Err(Error::invalid(
                    Reason::capture(call),
                    format!(
                        "cannot replace {key:?} by {value:?} in {call:?}, which binds {bound:?}"
                    ),
                ));
            }
        }
        Ok(())
    }

    fn rebuild_call(
        &mut self,
        term: Term<'p>,
        call: Call<'p>,
        new: &[Term<'p>],
    ) -> Result<Term<'p>> {
        let head = head_for(call.head(), new[0])?;
        // The rows of other systems' series say only that two of them differ.
        let is_vague = |row: &Row| row.is(Kind::Interval) && row.arity.is_none();
        let is_unknown =
            functions::is_class(head)? && functions::rows_of(head)?.iter().all(is_vague);
        if is_unknown && call.args().ne(new[1..].iter().copied()) {
            self.check_unknown(term, call)?;
        }
        // The function of a formal derivative is a head too.
        if let (Some(B::Derivative), Some(function)) = (head.as_builtin(), call.arg(0)) {
            let args = [&[head_for(function, new[1])?], &new[2..]].concat();
            return term.pool().call(head, &args);
        }
        term.pool().call(head, &new[1..])
    }

    /// A class that has no row may bind a variable that is one of its arguments, or in a tuple that is.
    fn check_unknown(&mut self, term: Term<'p>, call: Call<'p>) -> Result<()> {
        let head = call.head().as_atom()?;
        let class = head.as_ref().and_then(functions::class_of).unwrap_or_default();
        if matches!(class, "python.tuple" | "python.set" | "python.frozenset" | "python.dict") {
            return Ok(());
        }
        if unknown::hides_its_variables(class) {
            return Err(Error::invalid(
                Reason::capture(term),
                format!(
                    "cannot substitute in {term:?}: the variables that its head binds cannot be told; a raw replacement does not ask"
                ),
            ));
        }
        let old: Vec<_> = call.args().collect();
        for (place, &arg) in old.iter().enumerate() {
            let others = || [&old[..place], &old[place + 1..]].concat();
            for variable in unknown::perhaps_bound(class, place, arg)? {
                let mut touching = self.brought_by.get(&variable).cloned().unwrap_or_default();
                touching.extend(self.mentioned_by.get(&variable).into_iter().flatten());
                if self.holds(&others(), touching)? {
                    return Err(Error::invalid(
                        Reason::capture(term),
                        format!(
                            "cannot substitute in {term:?}: nothing is known of its head, which may bind {variable:?}; a raw replacement does not ask"
                        ),
                    ));
                }
            }
        }
        Ok(())
    }
}

/// Whether a derivative can be taken by it: a variable, or a call of an unknown function.
fn can_be_bound(term: Term<'_>) -> Result<bool> {
    let head = term.as_call()?.map(|call| call.head().as_builtin());
    Ok(variable_of(&term)?.is_some() || head == Some(None))
}

/// The symbol x and the function x are one atom, and a number is no value for the function.
fn head_for<'p>(old: Term<'p>, new: Term<'p>) -> Result<Term<'p>> {
    if new == old {
        return Ok(old);
    }
    let new = new.without_notes()?;
    let is_value = match new.as_call()? {
        None if let Some(name) = new.as_builtin() => functions::of_constant(name).is_some(),
        None => Number::of(new)?.is_some(),
        Some(call) => Operation::of(call.head().as_builtin(), call.arity()).is_some(),
    };
    Ok(if is_value && !old.is_call() { old } else { new })
}

fn rebuild_binder<'p>(
    call: Term<'p>,
    binder: &Binder<Term<'p>>,
    names: &[Term<'p>],
    head: Term<'p>,
    slots: &[Term<'p>],
) -> Result<Term<'p>> {
    for (slot, &point) in binder.slots.iter().zip(slots) {
        if let Path::Tied(index) = slot.path
            && point.without_notes()? != names[index]
        {
            return Err(Error::invalid(
                Reason::capture(call),
                format!(
                    "cannot substitute in {call:?}: its variable {:?} can only be given a name that is new to it",
                    slot.term
                ),
            ));
        }
    }
    binder.rebuild(&call, &head, slots)
}
