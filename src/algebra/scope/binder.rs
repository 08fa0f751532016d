//! One call that binds variables, taken apart in the same way whatever its head.

use crate::functions::kinds::{Binds, Declared, Kind};
use crate::functions::{self, Row};
use crate::traverse::top_down;
use crate::tree::{Tree, builtin_head, children};
use crate::{Atom, Builtin as B, Result};

#[derive(Debug)]
pub struct Binder<T> {
    /// The outermost first.
    pub variables: Vec<Bound<T>>,
    /// All the parts of the call.
    pub slots: Vec<Slot<T>>,
}

#[derive(Debug)]
pub struct Bound<T> {
    /// As it is declared, less its notes. SymPy also takes a call here, as in a derivative by `q(t)`.
    pub variable: T,
    /// Whether the call is also taken at this variable, as an indefinite integral is.
    pub is_also_free: bool,
}

#[derive(Debug)]
pub struct Slot<T> {
    pub term: T,
    /// How many of the variables, from the first, are bound in it.
    pub depth: usize,
    pub path: Path,
}

/// Where a slot is among the call's arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Path {
    Argument(usize),
    Member(usize, usize),
    /// The point that `For(x)` leaves unwritten, since it is x.
    Point(usize),
    /// The point of a call with no room to write one, so that it must stay the variable at this index.
    Tied(usize),
}

fn rows<T: Tree>(head: &T) -> Result<&'static [Row]> {
    Ok(head.atom()?.map_or(&[], |atom| functions::rows_of_atom(&atom)))
}

/// Whether a term that holds this atom may bind a variable.
pub fn may_bind<T: Tree>(atom: &T) -> Result<bool> {
    Ok(match atom.atom()? {
        Some(Atom::Builtin(name)) => matches!(name, B::For | B::Fun | B::Where),
        Some(Atom::String(_)) => rows(atom)?.iter().any(|row| row.binds.is_some()),
        _ => false,
    })
}

/// The variable that a term is, less any notes. `Idx(i, n)` is the variable i.
pub fn variable_of<T: Tree>(term: &T) -> Result<Option<T>> {
    let mut term = term.clone();
    while term.is_call() {
        let head = term.head()?;
        let is_wrapper = match head.atom()? {
            Some(Atom::Builtin(name)) => name == B::Annotated,
            Some(Atom::String(name)) => &*name == "sympy.Idx",
            _ => false,
        };
        match is_wrapper.then(|| children(&term)).transpose()? {
            Some(parts) if parts.len() > 1 => term = parts[1].clone(),
            _ => return Ok(rows(&head)?.iter().any(|row| row.is(Kind::Name)).then_some(term)),
        }
    }
    let is_symbol = matches!(term.atom()?, Some(Atom::Symbol(_)));
    Ok(is_symbol.then_some(term))
}

/// The arguments of a call with one of these heads.
fn members<T: Tree>(term: &T, heads: &[B]) -> Result<Option<Vec<T>>> {
    let is_wanted = builtin_head(term)?.is_some_and(|head| heads.contains(&head));
    is_wanted.then(|| Ok(children(term)?.split_off(1))).transpose()
}

const TUPLES: &[B] = &[B::Tuple, B::List];

impl<T: Tree> Binder<T> {
    /// `None` if the term binds nothing.
    pub fn of(term: &T) -> Result<Option<Self>> {
        let parts = children(term)?;
        let Some((head, args)) = parts.split_first() else { return Ok(None) };
        let row = rows(head)?.iter().find(|row| row.takes(args.len()));
        let mut binder = Self { variables: Vec::new(), slots: Vec::new() };
        match row.and_then(|row| row.binds.as_ref()) {
            Some(Binds::Declared(declared)) => binder.read_declared(declared, args)?,
            Some(Binds::Definitions) => binder.read_definitions(args)?,
            Some(Binds::Points) => binder.read_ranges(args, Shape::Points)?,
            _ if builtin_head(term)? == Some(B::Integral) => {
                binder.read_ranges(args, Shape::Integral)?
            }
            _ => binder.read_ranges(args, Shape::Nested)?,
        }
        Ok(Some(binder).filter(|binder| !binder.variables.is_empty()))
    }

    fn add_slot(&mut self, term: &T, depth: usize, path: Path) {
        self.slots.push(Slot { term: term.clone(), depth, path });
    }

    /// Binds a variable, or each in any nest of tuples.
    fn declare(&mut self, declaration: &T, is_also_free: bool) -> Result<()> {
        top_down([declaration.clone()], |term, below| {
            let found = (self.variables.len() + below.waiting()) as u64;
            crate::limits::check(
                "variables that one call binds",
                found,
                crate::limits::BOUND_VARIABLES,
            )?;
            match members(&term, TUPLES)? {
                Some(inner) => below.visit(inner),
                None => {
                    let variable = variable_of(&term)?.unwrap_or(term);
                    self.variables.push(Bound { variable, is_also_free });
                }
            }
            Ok(())
        })?;
        Ok(())
    }

    /// Makes a slot of each argument that has none yet.
    fn add_other_arguments(&mut self, args: &[T], depth: impl Fn(usize) -> usize) {
        let mut is_taken = vec![false; args.len()];
        for slot in &self.slots {
            if let Path::Member(place, _) = slot.path {
                is_taken[place] = true;
            }
        }
        for (place, arg) in args.iter().enumerate().filter(|(place, _)| !is_taken[*place]) {
            self.add_slot(arg, depth(place), Path::Argument(place));
        }
    }

    fn read_ranges(&mut self, args: &[T], shape: Shape) -> Result<()> {
        for (place, arg) in args.iter().enumerate().rev() {
            let Some(range) = members(arg, &[B::For])? else { continue };
            let Some((variable, rest)) = range.split_first() else { continue };
            let outside = if shape == Shape::Points { 0 } else { self.variables.len() };
            let has_no_point = shape != Shape::Nested && rest.is_empty();
            let is_at_itself = shape == Shape::Points && rest.first() == Some(variable);
            self.declare(variable, has_no_point || is_at_itself)?;
            self.add_slot(variable, self.variables.len(), Path::Member(place, 0));
            for (index, term) in rest.iter().enumerate() {
                self.add_slot(term, outside, Path::Member(place, index + 1));
            }
            if has_no_point {
                self.add_slot(variable, outside, Path::Point(place));
            }
        }
        let all = self.variables.len();
        if all > 0 {
            self.add_other_arguments(args, |_| all);
        }
        Ok(())
    }

    fn read_definitions(&mut self, args: &[T]) -> Result<()> {
        for (place, arg) in args.iter().enumerate().skip(1) {
            if let Some([variable, value]) = members(arg, &[B::Equal, B::Def])?.as_deref() {
                self.add_slot(value, self.variables.len(), Path::Member(place, 1));
                self.declare(variable, false)?;
                self.add_slot(variable, self.variables.len(), Path::Member(place, 0));
            }
        }
        let all = self.variables.len();
        self.add_other_arguments(args, |_| all);
        Ok(())
    }

    fn read_declared(&mut self, declared: &Declared, args: &[T]) -> Result<()> {
        for (place, arg) in args.iter().enumerate().filter(|it| declared.places.contains(&it.0)) {
            match members(arg, TUPLES)?.filter(|_| declared.first_only).as_deref() {
                Some([variable, rest @ ..]) => {
                    self.declare(variable, declared.is_tied)?;
                    self.add_slot(variable, self.variables.len(), Path::Member(place, 0));
                    for (index, term) in rest.iter().enumerate() {
                        self.add_slot(term, 0, Path::Member(place, index + 1));
                    }
                }
                _ => self.declare(arg, declared.is_tied)?,
            }
        }
        let all = self.variables.len();
        let is_in_scope =
            |place| declared.scope.contains(&place) || declared.places.contains(&place);
        self.add_other_arguments(args, |place| if is_in_scope(place) { all } else { 0 });
        for index in (0..all).filter(|_| declared.is_tied) {
            self.add_slot(&self.variables[index].variable.clone(), 0, Path::Tied(index));
        }
        Ok(())
    }

    /// The variables that are bound in a slot.
    pub fn bound_in(&self, slot: &Slot<T>) -> impl Iterator<Item = &T> {
        self.variables[..slot.depth].iter().map(|bound| &bound.variable)
    }

    /// Whether its variables cannot be renamed without renaming them outside it too.
    pub fn is_tied(&self) -> bool {
        self.slots.iter().any(|slot| matches!(slot.path, Path::Tied(_)))
    }

    /// The call with these terms in its slots.
    pub fn rebuild(&self, call: &T, head: &T, terms: &[T]) -> Result<T> {
        let mut args = children(call)?.split_off(1);
        let mut opened = vec![Vec::new(); args.len()];
        for (slot, term) in self.slots.iter().zip(terms) {
            match slot.path {
                Path::Argument(place) => args[place] = term.clone(),
                Path::Member(place, index) => {
                    if opened[place].is_empty() {
                        opened[place] = children(&args[place])?;
                    }
                    opened[place][1 + index] = term.clone();
                }
                Path::Point(place) if opened[place][1] != *term => opened[place].push(term.clone()),
                Path::Point(_) | Path::Tied(_) => {}
            }
        }
        for (arg, parts) in args.iter_mut().zip(opened) {
            if let Some((head, members)) = parts.split_first() {
                *arg = T::rebuild(head, members)?;
            }
        }
        T::rebuild(head, &args)
    }
}

/// How the `For`s of a call relate.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Nested,
    /// Nested, and `For(x)` is taken at x.
    Integral,
    Points,
}
