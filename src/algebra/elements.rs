//! Elements of arrays as variables.

use hashbrown::HashMap;

use super::dag::Dag;
use crate::functions::{self, kinds::Kind};
use crate::{Atom, Error, Reason, Result, Term};

/// For an element such as `b[i]`, its base, and whether all its indices are integers.
fn element(term: Term<'_>) -> Result<Option<(Term<'_>, bool)>> {
    let is_element = functions::is(term, Kind::Element)?;
    let Some(call) = term.as_call()?.filter(|_| is_element) else { return Ok(None) };
    let is_fixed =
        call.args().skip(1).all(|index| matches!(index.as_atom(), Ok(Some(Atom::Int(_)))));
    Ok(call.arg(0).map(|base| (base, is_fixed)))
}

/// A variable is found as it is written, which would miss `b[1]` in `b[i]`, or in a whole matrix.
pub fn check<'p>(
    dag: &Dag<'p>,
    is_variable: impl Fn(Term<'p>) -> bool,
    variables: &[Term<'p>],
) -> Result<()> {
    let mut bases = HashMap::new();
    for &variable in variables {
        if let Some((base, is_fixed)) = element(variable)? {
            *bases.entry(base).or_insert(true) &= is_fixed;
        }
    }
    for node in (0..dag.len()).take_while(|_| !bases.is_empty()) {
        let term = dag.terms[node];
        if let Some(&are_fixed) =
            dag.args(node).iter().find_map(|&arg| bases.get(&dag.terms[arg as usize]))
            && !is_variable(term)
            && !(are_fixed && element(term)?.is_some_and(|element| element.1))
        {
            return Err(Error::invalid(
                Reason::no_derivative(term),
                format!(
                    "cannot differentiate {term:?}: it may hold the variable, which is an element of the same array"
                ),
            ));
        }
    }
    Ok(())
}
