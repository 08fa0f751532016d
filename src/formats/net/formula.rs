//! BioNetGen's formulas: its names, its functions, and its truth values that are numbers.

use hashbrown::HashMap;

use super::blocks::Span;
use crate::escape::clipped;
use crate::functions::{self, Row};
use crate::text::parse_foreign;
use crate::{Atom, Builtin, Call, Error, Pool, Result, Term, View};

/// What the names in a formula stand for.
pub struct Names<'s, 'p> {
    pub pool: &'p Pool,
    pub terms: HashMap<&'s str, Term<'p>>,
    /// `None` where a formula must be constant.
    pub time: Option<Term<'p>>,
}

/// The built-in that BioNetGen has under this name, for this many arguments.
fn builtin(name: &str, arity: usize) -> Option<Builtin> {
    let is_meant = |row: &&Row| row.bionetgen == Some(name) && arity > 0 && row.takes(arity);
    functions::rows().iter().find(is_meant)?.builtin()
}

/// The names that a formula mentions.
pub fn identifiers(formula: &str) -> impl Iterator<Item = &str> {
    formula
        .split(|c: char| !c.is_alphanumeric() && !matches!(c, '_' | '.'))
        .filter(|word| word.starts_with(|c: char| c.is_alphabetic() || c == '_'))
}

fn error_at_name(formula: Span<'_>, name: &str, message: String) -> Error {
    identifiers(formula.text)
        .find(|&word| word == name)
        .map_or(formula, |word| formula.part(word))
        .error(message)
}

fn is_condition(head: Builtin) -> bool {
    use Builtin as B;
    matches!(
        head,
        B::Equal
            | B::NotEqual
            | B::Less
            | B::LessEqual
            | B::Greater
            | B::GreaterEqual
            | B::And
            | B::Or
            | B::Not
    )
}

#[derive(Clone, Copy)]
enum Value<'p> {
    Number(Term<'p>),
    Condition(Term<'p>),
    /// A symbol that may yet turn out to be the head of a call.
    Name(Term<'p>),
}

impl<'p> Names<'_, 'p> {
    pub fn formula(&self, formula: Span<'_>) -> Result<Term<'p>> {
        if self.terms.contains_key(formula.text) {
            return self.lookup(formula, formula.text);
        }
        let written =
            parse_foreign(self.pool, formula.source, formula.range()).map_err(|error| {
                // Its lists and file names are met first, as faults of syntax.
                match identifiers(formula.text).find(|word| word.eq_ignore_ascii_case("tfun")) {
                    Some(name) => error_at_name(
                        formula,
                        name,
                        format!("unknown function \"{name}\": tables of values are not read"),
                    ),
                    None => error,
                }
            })?;
        let values = self.pool.fold(&[written], |term, view, children| match view {
            View::Atom(Atom::Symbol(_)) => Ok(Value::Name(term)),
            View::Atom(_) => Ok(Value::Number(term)),
            View::Call(call) => self.call(formula, call, &children[1..]),
        })?;
        self.number(formula, values[0])
    }

    fn lookup(&self, formula: Span<'_>, name: &str) -> Result<Term<'p>> {
        let predefined = match name {
            "time" => self.time,
            "_pi" => Some(self.pool.builtin(Builtin::Pi)),
            "_e" => Some(self.pool.builtin(Builtin::NumberE)),
            _ => None,
        };
        let kinds = if self.time.is_some() { "parameter, group or function" } else { "parameter" };
        let unknown = || {
            error_at_name(formula, name, format!("there is no {kinds} named \"{}\"", clipped(name)))
        };
        match (self.terms.get(name), predefined) {
            (Some(_), Some(_)) => Err(error_at_name(
                formula,
                name,
                format!(
                    "the simulator gives \"{name}\" its own meaning, whatever the file defines; rename that"
                ),
            )),
            (own, predefined) => own.copied().or(predefined).ok_or_else(unknown),
        }
    }

    fn number(&self, formula: Span<'_>, value: Value<'p>) -> Result<Term<'p>> {
        match value {
            Value::Number(term) => Ok(term),
            Value::Condition(condition) => {
                self.choice(condition, self.pool.atom(1)?, self.pool.atom(0)?)
            }
            Value::Name(symbol) => match symbol.as_atom()? {
                Some(Atom::Symbol(name)) => self.lookup(formula, &name),
                _ => Ok(symbol),
            },
        }
    }

    fn condition(&self, formula: Span<'_>, value: Value<'p>) -> Result<Term<'p>> {
        match value {
            Value::Condition(condition) => Ok(condition),
            _ => self
                .pool
                .apply(Builtin::NotEqual, &[self.number(formula, value)?, self.pool.atom(0)?]),
        }
    }

    fn choice(&self, condition: Term<'p>, then: Term<'p>, otherwise: Term<'p>) -> Result<Term<'p>> {
        let first = self.pool.apply(Builtin::Case, &[then, condition])?;
        let second =
            self.pool.apply(Builtin::Case, &[otherwise, self.pool.builtin(Builtin::Otherwise)])?;
        self.pool.apply(Builtin::Cases, &[first, second])
    }

    fn call(&self, formula: Span<'_>, call: Call<'p>, args: &[Value<'p>]) -> Result<Value<'p>> {
        let numbers =
            || args.iter().map(|&arg| self.number(formula, arg)).collect::<Result<Vec<_>>>();
        match call.head().as_atom()? {
            Some(Atom::Builtin(head @ (Builtin::And | Builtin::Or | Builtin::Not))) => {
                let conditions = args
                    .iter()
                    .map(|&arg| self.condition(formula, arg))
                    .collect::<Result<Vec<_>>>()?;
                self.pool.apply(head, &conditions).map(Value::Condition)
            }
            Some(Atom::Builtin(Builtin::Cases)) if let &[condition, then, otherwise] = args => {
                let [then, otherwise] = [then, otherwise].map(|arg| self.number(formula, arg));
                self.choice(self.condition(formula, condition)?, then?, otherwise?)
                    .map(Value::Number)
            }
            Some(Atom::Builtin(head)) if is_condition(head) && args.len() == 2 => {
                self.pool.apply(head, &numbers()?).map(Value::Condition)
            }
            Some(Atom::Builtin(head))
                if !is_condition(head) && !matches!(head, Builtin::Rule | Builtin::TwoWayRule) =>
            {
                self.pool.apply(head, &numbers()?).map(Value::Number)
            }
            Some(Atom::Symbol(name)) => match (&*name, args) {
                ("if", &[condition, _, _]) => {
                    let numbers = numbers()?;
                    // Unlike `?`, `&&` and `||`, which ask whether it is not zero.
                    let condition = match condition {
                        Value::Condition(condition) => condition,
                        _ => self
                            .pool
                            .apply(Builtin::Greater, &[numbers[0], self.pool.atom(0.5)?])?,
                    };
                    self.choice(condition, numbers[1], numbers[2])
                }
                (name, _) => self.function(formula, name, &numbers()?),
            }
            .map(Value::Number),
            _ => {
                Err(formula
                    .error("this is not a formula of BioNetGen's; it may need brackets or a *"))
            }
        }
    }

    fn function(&self, formula: Span<'_>, name: &str, args: &[Term<'p>]) -> Result<Term<'p>> {
        let pool = self.pool;
        match (name, args, builtin(name, args.len())) {
            (_, _, Some(function)) => pool.apply(function, args),
            (_, [], _) if builtin(name, 1).is_none() => self.lookup(formula, name),
            ("avg", [_, ..], _) => pool.apply(
                Builtin::Div,
                &[pool.apply(Builtin::Add, args)?, pool.atom(args.len() as i64)?],
            ),
            ("rint", &[x], _) => {
                pool.apply(Builtin::Floor, &[pool.apply(Builtin::Add, &[x, pool.atom(0.5)?])?])
            }
            // The ratio of Kummer's functions M(a + 1, b + 1, z) / M(a, b, z).
            ("mratio", &[a, b, z], _) => {
                let next = |x| pool.apply(Builtin::Add, &[x, pool.atom(1)?]);
                let above = pool.apply(Builtin::Hypergeometric1F1, &[next(a)?, next(b)?, z])?;
                pool.apply(Builtin::Div, &[above, pool.apply(Builtin::Hypergeometric1F1, args)?])
            }
            ("log", ..) => Err(error_at_name(
                formula,
                name,
                "log has no agreed base in BioNetGen; write ln or log10".into(),
            )),
            _ => {
                let plural = if args.len() == 1 { "" } else { "s" };
                Err(error_at_name(
                    formula,
                    name,
                    format!(
                        "unknown function \"{}\" of {} argument{plural}",
                        clipped(name),
                        args.len()
                    ),
                ))
            }
        }
    }
}
