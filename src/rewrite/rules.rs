//! Rules, and indexed sets of them.

use std::sync::Arc;

use super::index::Index;
use super::pattern::Predicate;
use super::shape::{self, Part};
use super::{Context, Match, Pattern, Rewriter, Theory, Tree};
use crate::text::Parser;
use crate::tree::{builtin_head, children};
use crate::{Builtin, Error, Pool, Reason, Result, Term};

/// `left => right`, perhaps with conditions.
#[derive(Clone)]
pub struct Rule<T> {
    left: T,
    right: T,
    guard: Option<T>,
    predicate: Option<Predicate<T>>,
}

impl<T: Tree> Rule<T> {
    /// The rule that rewrites what matches `left` to `right`.
    pub fn new(left: T, right: T) -> Self {
        Self { left, right, guard: None, predicate: None }
    }

    /// The rule that `left => right if guard` stands for. One with `<=>` is read from left to right.
    pub fn from_tree(rule: &T) -> Result<Self> {
        match (builtin_head(rule)?, &children(rule)?[..]) {
            (Some(Builtin::Rule | Builtin::TwoWayRule), [_, left, right, guard @ ..])
                if guard.len() <= 1 =>
            {
                Ok(Self { guard: guard.first().cloned(), ..Self::new(left.clone(), right.clone()) })
            }
            _ => Err(Error::invalid(Reason::BadRule, "expected a rule, such as ?x + 0 => ?x")),
        }
    }

    /// Applies the rule only to the matches that `predicate` accepts.
    #[must_use]
    pub fn when(
        self,
        predicate: impl Fn(&Match<T>) -> Result<bool> + Send + Sync + 'static,
    ) -> Self {
        Self { predicate: Some(Arc::new(predicate)), ..self }
    }
}

impl<T: std::fmt::Debug> std::fmt::Debug for Rule<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?} => {:?}", self.left, self.right)
    }
}

#[derive(Clone)]
struct Compiled<T> {
    pattern: Pattern<T>,
    right: Vec<Part<T>>,
}

/// Rules in order, indexed so that only those which could match a term are tried.
///
/// As a [`Rewriter`] it applies the first rule that changes the term, at its root. A rule whose left
/// side is a call of an associative head also applies to a part of a longer call.
#[derive(Clone)]
pub struct Rules<T> {
    rules: Vec<Compiled<T>>,
    index: Index<T>,
}

/// The rules of a file, one on each line, as terms. Any name before a rule is ignored.
///
/// A line that is not a sound rule is an error that gives its place.
pub fn parse_rules<'p>(parser: Parser<'p>, text: &str) -> Result<Vec<Term<'p>>> {
    let check = |rule: Term<'p>| Rules::new(&Theory::new(), [Rule::from_tree(&rule)?]).map(drop);
    let placed = |statement: &crate::text::Statement<'p>| {
        check(statement.term)
            .map(|()| statement.term)
            .map_err(|error| crate::SyntaxError::at(text, statement.start, error.to_string()))
    };
    parser.file(text)?.iter().map(placed).collect()
}

impl<'p> Rules<Term<'p>> {
    /// The rules of a file.
    pub fn parse(theory: &Theory<Term<'p>>, pool: &'p Pool, text: &str) -> Result<Self> {
        Self::from_trees(theory, &parse_rules(Parser::new(pool), text)?)
    }
}

impl<T: Tree> Rules<T> {
    /// Compiles rules for terms that are normal in `theory`.
    pub fn new(theory: &Theory<T>, rules: impl IntoIterator<Item = Rule<T>>) -> Result<Self> {
        let (mut compiled, mut patterns) = (Vec::new(), Vec::new());
        for Rule { left, right, guard, predicate } in rules {
            let left = theory.normalize(&left)?;
            // Such a rule changes nothing, but only every match of it could show that.
            if left == theory.normalize(&right)? {
                continue;
            }
            let pattern = Pattern {
                predicate,
                ..Pattern::compile(theory, &left, guard.as_ref(), Some(&right))?
            };
            let mut right = shape::parts(&right, &mut pattern.variables.to_vec(), false)?;
            for part in &mut right {
                if let Part::Ground(ground) = part {
                    *ground = theory.normalize(ground)?;
                }
            }
            compiled.push(Compiled { pattern, right });
            patterns.push(left);
        }
        Ok(Self { rules: compiled, index: Index::new(&patterns, theory)? })
    }

    /// As [`new`](Self::new), from what [`Rule::from_tree`] takes.
    pub fn from_trees(theory: &Theory<T>, rules: &[T]) -> Result<Self> {
        Self::new(theory, rules.iter().map(Rule::from_tree).collect::<Result<Vec<_>>>()?)
    }
}

impl<T> std::fmt::Debug for Rules<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rules").field("len", &self.rules.len()).finish()
    }
}

impl<T: Tree> Rewriter<T> for Rules<T> {
    fn rewrite(&self, term: &T, context: &Context<'_, T>) -> Result<Option<T>> {
        for candidate in self.index.candidates(term, context.budget)? {
            let rule = &self.rules[candidate];
            let mut matches = rule.pattern.matches(term, context.budget);
            while let Some(found) = matches.advance()? {
                let result = rule.instantiate(term, found, context)?;
                if result != *term {
                    return Ok(Some(result));
                }
            }
        }
        Ok(None)
    }
}

impl<T: Tree> Compiled<T> {
    /// The right side under a match, with the rest of the subject's operands around it.
    fn instantiate(&self, subject: &T, found: &Match<T>, context: &Context<'_, T>) -> Result<T> {
        let mut built: Vec<Option<T>> = vec![None; self.right.len()];
        let whole = |place: usize, built: &mut [Option<T>]| match &self.right[place] {
            Part::Ground(ground) => Ok(ground.clone()),
            Part::Variable(variable) => found.values[*variable].build(context.theory),
            Part::Call(_) => built[place]
                .take()
                .ok_or_else(|| Error::invalid(Reason::Internal, "a part of a rule is used twice")),
        };
        let mut arguments = Vec::new();
        for (place, part) in self.right.iter().enumerate().rev() {
            let Part::Call(children) = part else { continue };
            let head = whole(children[0], &mut built)?;
            for &child in &children[1..] {
                match self.right[child] {
                    // A part of a sum goes into another sum without becoming a term of its own.
                    Part::Variable(it)
                        if found.variables[it].sequence
                            || found.values[it].head.as_ref() == Some(&head) =>
                    {
                        arguments.extend_from_slice(&found.values[it].terms);
                    }
                    _ => arguments.push(whole(child, &mut built)?),
                }
            }
            built[place] = Some(context.call(&head, &arguments)?);
            arguments.clear();
        }
        let result = whole(0, &mut built)?;
        let mut rests = found
            .variables
            .iter()
            .zip(&found.values)
            .filter(|(variable, _)| variable.name.is_empty())
            .map(|(_, rest)| &rest.terms[..]);
        match [rests.next(), rests.next()].map(Option::unwrap_or_default) {
            [[], []] => Ok(result),
            [before, after] => context.call(&subject.head()?, &[before, &[result], after].concat()),
        }
    }
}
