//! The names of variables: new ones, and those that text reads as something else.

use hashbrown::{HashMap, HashSet};

use crate::{Atom, Builtin, Error, Reason, Result, Term, View, functions};

/// Gives a variable a twin with the same assumptions, whose name occurs nowhere in some terms.
/// It depends on their content alone: `x_1`, or else `x_2`, and so on.
pub struct FreshNames<'p> {
    roots: Vec<Term<'p>>,
    taken: Option<HashSet<String>>,
    twins: HashMap<Term<'p>, Term<'p>>,
}

fn name_of(term: Term<'_>) -> Result<Option<String>> {
    Ok(match term.as_atom()? {
        Some(Atom::Symbol(name) | Atom::String(name)) => Some(name.to_string()),
        _ => None,
    })
}

impl<'p> FreshNames<'p> {
    pub fn new(roots: Vec<Term<'p>>) -> Self {
        Self { roots, taken: None, twins: HashMap::new() }
    }

    pub fn twin(&mut self, variable: Term<'p>) -> Result<Term<'p>> {
        if let Some(&twin) = self.twins.get(&variable) {
            return Ok(twin);
        }
        // The name is the atom that first arguments lead to.
        let (pool, mut calls, mut atom) = (variable.pool(), Vec::new(), variable);
        while let Some(call) = atom.as_call()?
            && let Some(first) = call.arg(0)
        {
            calls.push(call);
            atom = first;
        }
        let name = self.unused(&name_of(atom)?.unwrap_or_else(|| "x".into()))?;
        let mut twin = if calls.is_empty() { pool.symbol(&name) } else { pool.string(&name) }?;
        for call in calls.into_iter().rev() {
            let args: Vec<_> = [twin].into_iter().chain(call.args().skip(1)).collect();
            twin = pool.call(call.head(), &args)?;
        }
        self.twins.insert(variable, twin);
        Ok(twin)
    }

    fn unused(&mut self, stem: &str) -> Result<String> {
        let mut taken = self.taken.take().map_or_else(|| self.names_in_roots(), Ok)?;
        let mut names = (1u64..).map(|number| format!("{stem}_{number}"));
        let name = names.find(|name| taken.insert(name.clone())).unwrap_or_default();
        self.taken = Some(taken);
        Ok(name)
    }

    fn names_in_roots(&self) -> Result<HashSet<String>> {
        let mut atoms = HashSet::new();
        if let Some(first) = self.roots.first() {
            first.pool().walk(&self.roots, |term, _| {
                atoms.extend((!term.is_call()).then_some(term));
                Ok::<_, Error>(())
            })?;
        }
        atoms.into_iter().filter_map(|atom| name_of(atom).transpose()).collect()
    }
}

/// Text reads `Re` as the built-in. Where that stands as a number, and a variable is the symbol of
/// the same name, they were meant to be one.
pub fn check_not_read_as_builtin(roots: &[Term<'_>], variables: &[Term<'_>]) -> Result<()> {
    let mut namesakes = Vec::new();
    for &variable in variables {
        let named =
            variable.as_call()?.filter(|call| call.head().as_builtin() == Some(Builtin::Symbol));
        let name = match (variable.as_atom()?, named.and_then(|call| call.arg(0))) {
            (Some(Atom::Symbol(name)), _) => Builtin::from_bare_name(&name),
            (_, Some(name)) => name_of(name)?.and_then(|name| Builtin::from_bare_name(&name)),
            _ => None,
        };
        namesakes.extend(name.filter(|&name| functions::of_constant(name).is_none()));
    }
    let Some(first) = roots.first().filter(|_| !namesakes.is_empty()) else { return Ok(()) };
    let check = |operand: Term<'_>| match operand.as_builtin().filter(|it| namesakes.contains(it)) {
        Some(name) => Err(Error::invalid(
            Reason::BadVariable { variable: name.to_string() },
            format!(
                "{name} was read as a built-in, and is not the variable of that name; in text, write `{name}` with its backquotes"
            ),
        )),
        None => Ok(()),
    };
    roots.iter().copied().try_for_each(check)?;
    first.pool().walk(roots, |_, view| match view {
        View::Call(call) if call.head().as_builtin() != Some(Builtin::Derivative) => {
            call.args().try_for_each(check)
        }
        _ => Ok(()),
    })
}
