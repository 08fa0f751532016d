//! One side of a rule, with its variables found and numbered.

use hashbrown::HashMap;

use crate::escape::clipped;
use crate::traverse::{bottom_up, top_down};
use crate::tree::{Tree, builtin_head, children};
use crate::{Atom, Builtin, Error, Reason, Result, limits};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// Empty for one that stands for the rest of a sum.
    pub name: String,
    pub sequence: bool,
}

#[derive(Clone, Debug)]
pub enum Part<T> {
    /// A subterm with no variable.
    Ground(T),
    Variable(usize),
    /// The places of the head and the arguments, which come later in the list.
    Call(Vec<usize>),
}

/// The name of `?x` or `?x...`, and whether it is the second.
pub fn as_variable<T: Tree>(tree: &T) -> Result<Option<Variable>> {
    let Some(head @ (Builtin::Pattern | Builtin::PatternSequence)) = builtin_head(tree)? else {
        return Ok(None);
    };
    let [_, name] = &children(tree)?[..] else { return Ok(None) };
    let Some(Atom::Symbol(name)) = name.atom()? else { return Ok(None) };
    Ok(Some(Variable { name: name.to_string(), sequence: head == Builtin::PatternSequence }))
}

/// The number of a variable. One that is new is added if `binding`, and is otherwise an error.
pub fn number(variable: Variable, variables: &mut Vec<Variable>, binding: bool) -> Result<usize> {
    let name = clipped(&variable.name);
    match variables.iter().position(|known| known.name == variable.name) {
        Some(known) if variables[known] == variable => Ok(known),
        Some(_) => Err(Error::invalid(
            Reason::BadRule,
            format!("?{name} is written both with and without \"...\""),
        )),
        None if binding => {
            variables.push(variable);
            Ok(variables.len() - 1)
        }
        None => Err(Error::invalid(
            Reason::BadRule,
            format!("?{name} is not in the pattern, so it has no value"),
        )),
    }
}

/// For each distinct call, whether it holds a variable.
pub fn find_variables<T: Tree>(tree: &T) -> Result<HashMap<T, bool>> {
    let open = |tree: &T, into: &mut Vec<T>| {
        into.extend(children(tree)?);
        Ok((!tree.is_call()).then_some(false))
    };
    let holds =
        |call: &T, children: &[bool]| Ok(children.contains(&true) || as_variable(call)?.is_some());
    let mut found = HashMap::new();
    bottom_up(tree.clone(), &mut found, open, holds)?;
    Ok(found)
}

/// The parts of `tree`, the whole first. Variables are numbered from left to right.
pub fn parts<T: Tree>(
    tree: &T,
    variables: &mut Vec<Variable>,
    binding: bool,
) -> Result<Vec<Part<T>>> {
    let holds_variable = find_variables(tree)?;
    let (mut parts, mut open) = (vec![Part::Ground(tree.clone())], 0);
    // Each with whether it is an argument.
    top_down([(0, tree.clone(), false)], |(place, tree, is_argument), below| {
        if holds_variable.get(&tree) != Some(&true) {
            return Ok(());
        }
        open += 1;
        limits::check("subterms with variables in a pattern", open, limits::PATTERN_NODES)?;
        parts[place] = match as_variable(&tree)? {
            Some(variable) if variable.sequence && !is_argument => {
                return Err(Error::invalid(
                    Reason::BadRule,
                    format!("?{}... can only be an argument of a call", clipped(&variable.name)),
                ));
            }
            Some(variable) => Part::Variable(number(variable, variables, binding)?),
            None => {
                let (children, first) = (children(&tree)?, parts.len());
                parts.extend(children.iter().cloned().map(Part::Ground));
                let placed = |(index, child)| (first + index, child, index > 0);
                below.visit(children.into_iter().enumerate().map(placed));
                Part::Call((first..parts.len()).collect())
            }
        };
        Ok(())
    })?;
    Ok(parts)
}
