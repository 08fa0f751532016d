//! What a head that the table does not describe may bind.

use super::variable_of;
use crate::algebra::scaled::call_of;
use crate::{Builtin as B, Result, Term, functions};

/// Whether its variables are implied, or are marked somewhere within its arguments.
pub fn hides_its_variables(class: &str) -> bool {
    let wolfram = ["Function", "O", "Pattern", "ReplaceAll", "RuleDelayed", "Set", "SetDelayed"];
    let others = [
        "maple.O",
        "maple.RootOf",
        "maple.eval",
        "maple.subs",
        "maxima.:",
        "maxima.:=",
        "maxima.at",
        "maxima.%at",
    ];
    class.strip_prefix("System`").is_some_and(|name| wolfram.contains(&name))
        || class.starts_with("python.")
        || others.contains(&class)
}

/// The variable that an argument is or starts with, as in `{k, 1, n}` or `k = 1..n`. A list that comes
/// first may be one of local variables, except in SymPy.
pub fn perhaps_bound<'p>(class: &str, place: usize, arg: Term<'p>) -> Result<Vec<Term<'p>>> {
    if class.starts_with("sympy.geometry.") && !class.ends_with(".Curve") {
        return Ok(Vec::new());
    }
    let is_of_sympy = class.starts_with("sympy.");
    let members = call_of(B::Tuple, arg)?.or(call_of(B::List, arg)?);
    let members = members.map_or_else(|| vec![arg], |members| members.args().collect());
    let count = if place == 0 && !is_of_sympy { members.len() } else { 1 };
    let mut variables = Vec::new();
    for member in members.into_iter().take(count) {
        let named = if is_of_sympy { None } else { left_side(member)? };
        variables.extend(variable_of(&named.unwrap_or(member))?);
    }
    Ok(variables)
}

/// Of an equation, a rule or an assignment.
fn left_side(term: Term<'_>) -> Result<Option<Term<'_>>> {
    let Some(call) = term.as_call()? else { return Ok(None) };
    let head = call.head().as_atom()?;
    let is_assignment =
        matches!(head.as_ref().and_then(functions::class_of), Some("System`Set" | "maxima.:"));
    let has_sides = is_assignment || matches!(call.head().as_builtin(), Some(B::Equal | B::Rule));
    Ok(call.arg(0).filter(|_| has_sides))
}
