//! What a match gives its variables.

use std::sync::Arc;

use super::shape::Variable;
use super::{Theory, Tree};
use crate::{Reason, Result};

/// The value of one variable.
#[derive(Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Binding<'m, T> {
    /// A subterm.
    Term(&'m T),
    /// Two or more operands of an associative head. Their call has not been made.
    Part {
        /// The head.
        head: &'m T,
        /// The operands, in the subject's order.
        arguments: &'m [T],
    },
    /// The arguments that a sequence variable stands for.
    Sequence(&'m [T]),
}

#[derive(Clone, Debug)]
pub(super) struct Value<T> {
    pub terms: Vec<T>,
    /// The head over `terms`, if they are a part of its call.
    pub head: Option<T>,
}

impl<T: Tree> Value<T> {
    /// Whether this, as the value of a plain variable, is `term`.
    #[inline]
    pub fn is(&self, term: &T) -> Result<bool> {
        let Some(head) = &self.head else { return Ok(self.terms[0] == *term) };
        let mut arguments = Vec::new();
        Ok(term.is_call()
            && term.head()? == *head
            && term.arguments(&mut arguments).map(|()| arguments == self.terms)?)
    }

    /// The term for the value of a plain variable.
    pub fn build(&self, theory: &Theory<T>) -> Result<T> {
        self.head
            .as_ref()
            .map_or_else(|| Ok(self.terms[0].clone()), |head| theory.call(head, &self.terms))
    }
}

/// One way in which a pattern matches.
#[derive(Clone, Debug)]
pub struct Match<T> {
    pub(super) variables: Arc<[Variable]>,
    pub(super) values: Vec<Value<T>>,
}

impl<T: Tree> Match<T> {
    fn binding(&self, number: usize) -> Binding<'_, T> {
        match &self.values[number] {
            Value { terms, .. } if self.variables[number].sequence => Binding::Sequence(terms),
            Value { terms, head: Some(head) } => Binding::Part { head, arguments: terms },
            Value { terms, .. } => Binding::Term(&terms[0]),
        }
    }

    /// The value of the variable with this name, which has no `?`.
    pub fn get(&self, name: &str) -> Option<Binding<'_, T>> {
        self.iter().find(|named| named.0 == name).map(|named| named.1)
    }

    /// The value of a plain variable as a term. For a part of a call, this makes the call.
    pub fn term(&self, name: &str) -> Result<T> {
        match self.get(name) {
            Some(Binding::Term(term)) => Ok(term.clone()),
            Some(Binding::Part { head, arguments }) => T::rebuild(head, arguments),
            _ => Err(crate::Error::invalid(
                Reason::no_such_name(name),
                format!("the pattern has no plain variable ?{name}"),
            )),
        }
    }

    /// Each variable's name and value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Binding<'_, T>)> {
        let named =
            self.variables.iter().enumerate().filter(|(_, variable)| !variable.name.is_empty());
        named.map(|(number, variable)| (&*variable.name, self.binding(number)))
    }
}
