//! SBML's subset of MathML.
//!
//! A formula is first an **open** term, in which an identifier is a string, and so is the head of a call of the
//! model's own function. `equations` then puts their meanings in.

use super::xml::Element;
use crate::escape::clipped;
use crate::functions::foreign::System;
use crate::{Builtin as B, Pool, Result, Term};

/// What stands for the time, and the head of `rateOf`. No identifier can be either.
pub const TIME: &str = "#time";
pub const RATE: &str = "#rate";
/// As SBML's level 3 fixes it.
const AVOGADRO: f64 = 6.02214179e23;

pub fn number<'p>(pool: &'p Pool, element: Element<'_>, text: &str) -> Result<Term<'p>> {
    match (text.parse::<i64>(), text.parse::<f64>()) {
        (Ok(integer), _) => pool.atom(integer),
        (_, Ok(float)) => pool.atom(float),
        _ => {
            Err(element.error(format!("\"{}\" is not a number", clipped(&text.replace('\0', " ")))))
        }
    }
}

pub fn identifier<'p>(pool: &'p Pool, element: Element<'_>, text: &str) -> Result<Term<'p>> {
    let is_sound = text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_sound {
        pool.string(text)
    } else {
        Err(element.error(format!("\"{}\" is not an identifier", clipped(text))))
    }
}

/// The open term of a `<math>`, or `None` if it is empty. That of a `<lambda>` is a `Fun` of a list.
pub fn read<'p>(pool: &'p Pool, math: Element<'_>) -> Result<Option<Term<'p>>> {
    let mut children = math.children();
    let Some(root) = children.next() else { return Ok(None) };
    if let Some(second) = children.next() {
        return Err(second.unexpected());
    }
    // Each element that waits for its children, with the place of the first one's value.
    let (mut waiting, mut values) = (vec![(root, operands_of(root), 0)], Vec::new());
    while let Some((element, children, first)) = waiting.last_mut() {
        match children.next() {
            Some(child) => waiting.push((child, operands_of(child), values.len())),
            None => {
                let value = meaning(pool, *element, &values[*first..])?;
                values.truncate(*first);
                values.push(value);
                waiting.pop();
            }
        }
    }
    Ok(values.pop())
}

fn operands_of(element: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    element.children().skip(usize::from(element.name() == "apply"))
}

/// The last part of a `<csymbol>`'s address.
fn symbol_of(element: Element<'_>) -> Result<&str> {
    let address = element.required("definitionURL")?;
    Ok(address.strip_prefix("http://www.sbml.org/sbml/symbols/").unwrap_or(address))
}

fn meaning<'p>(pool: &'p Pool, element: Element<'_>, parts: &[Term<'p>]) -> Result<Term<'p>> {
    match (element.name(), parts) {
        ("ci", []) => identifier(pool, element, element.text()),
        ("cn", []) => constant(pool, element),
        ("apply", _) => application(pool, element, parts),
        ("csymbol", []) => match symbol_of(element)? {
            "time" => pool.string(TIME),
            "avogadro" => pool.atom(AVOGADRO),
            other => Err(element.error(format!("the symbol {} is not supported", clipped(other)))),
        },
        ("piece", [_, _]) => pool.apply(B::Case, parts),
        ("otherwise", &[value]) => pool.apply(B::Case, &[value, pool.builtin(B::Otherwise)]),
        ("piecewise", []) => Ok(pool.builtin(B::Undefined)),
        ("piecewise", _) => {
            match element.children().find(|child| !matches!(child.name(), "piece" | "otherwise")) {
                Some(stray) => Err(stray.unexpected()),
                // `otherwise` may come first, and still counts last.
                None => {
                    let mut cases = Vec::from_iter(element.children().zip(parts));
                    cases.sort_by_key(|case| case.0.name() == "otherwise");
                    pool.apply(B::Cases, &Vec::from_iter(cases.into_iter().map(|case| *case.1)))
                }
            }
        }
        ("lambda", [variables @ .., body])
            if element.children().filter(|child| child.name() == "bvar").count()
                == variables.len() =>
        {
            pool.apply(B::Fun, &[pool.apply(B::List, variables)?, *body])
        }
        ("bvar" | "degree" | "logbase" | "semantics", &[inner]) => Ok(inner),
        (name, []) if let Some(constant) = System::MathMl.constant(name) => constant.head(pool),
        _ => Err(element.unexpected()),
    }
}

fn constant<'p>(pool: &'p Pool, element: Element<'_>) -> Result<Term<'p>> {
    if element.attribute("base").is_some_and(|base| base != "10") {
        return Err(element.error("a number must have the base 10"));
    }
    match (element.attribute("type").unwrap_or("real"), element.text().split_once('\0')) {
        ("real" | "integer" | "double", None) => number(pool, element, element.text()),
        ("e-notation", Some((digits, exponent))) => {
            number(pool, element, &format!("{digits}e{exponent}"))
        }
        ("rational", Some((above, below))) => {
            pool.apply(B::Div, &[number(pool, element, above)?, number(pool, element, below)?])
        }
        _ => Err(element.error("this number does not fit its type, or SBML has no such type")),
    }
}

fn application<'p>(pool: &'p Pool, element: Element<'_>, args: &[Term<'p>]) -> Result<Term<'p>> {
    let operator =
        element.children().next().ok_or_else(|| element.error("this <apply> is empty"))?;
    let qualifiers = element.children().filter(|child| {
        matches!(child.name(), "degree" | "logbase" | "bvar" | "piece" | "otherwise" | "lambda")
    });
    let qualifier = match Vec::from_iter(qualifiers)[..] {
        [] => None,
        [one]
            if matches!((operator.name(), one.name()), ("root", "degree") | ("log", "logbase")) =>
        {
            Some(one)
        }
        [stray, ..] => return Err(stray.unexpected()),
    };
    // A qualifier may follow the operand that it should come before.
    let is_qualifier_last = qualifier.is_some()
        && element
            .children()
            .last()
            .is_some_and(|last| matches!(last.name(), "degree" | "logbase"));
    let reversed = Vec::from_iter(args.iter().rev().copied().filter(|_| is_qualifier_last));
    let args = if is_qualifier_last { &reversed } else { args };

    let apply = |head, args: &[Term<'p>]| pool.apply(head, args);
    let run = |head, empty| match *args {
        [] => empty,
        [one] => Ok(one),
        _ => apply(head, args),
    };
    let relation =
        |head| if args.len() < 2 { Ok(pool.builtin(B::True)) } else { apply(head, args) };
    let (two, ten) = (pool.atom(2)?, pool.atom(10)?);
    match (operator.name(), args) {
        ("ci", _) => pool.call(identifier(pool, operator, operator.text())?, args),
        ("csymbol", _) => match (symbol_of(operator)?, args) {
            ("rateOf", [_]) => pool.call(pool.string(RATE)?, args),
            ("delay", _) => Err(operator
                .error("a delay is not supported, since the equations would not be ordinary ones")),
            (other, _) => {
                Err(operator.error(format!("the function {} is not supported", clipped(other))))
            }
        },
        ("plus", _) => run(B::Add, pool.atom(0)),
        ("times", _) => run(B::Mul, pool.atom(1)),
        ("minus", [_]) => apply(B::Neg, args),
        ("minus", [_, _]) => apply(B::Sub, args),
        ("root", &[x]) if qualifier.is_none() => apply(B::Sqrt, &[x]),
        ("root", &[degree, x]) if degree == two => apply(B::Sqrt, &[x]),
        ("root", &[degree, x]) => apply(B::Pow, &[x, apply(B::Div, &[pool.atom(1)?, degree])?]),
        ("log", &[x]) if qualifier.is_none() => apply(B::Log10, &[x]),
        ("log", &[base, x]) if base == ten => apply(B::Log10, &[x]),
        ("log", &[base, x]) => apply(B::Div, &[apply(B::Log, &[x])?, apply(B::Log, &[base])?]),
        ("quotient", [_, _]) => {
            let exact = apply(B::Div, args)?;
            apply(
                B::Mul,
                &[apply(B::Sign, &[exact])?, apply(B::Floor, &[apply(B::Abs, &[exact])?])?],
            )
        }
        ("eq", _) => relation(B::Equal),
        ("lt", _) => relation(B::Less),
        ("leq", _) => relation(B::LessEqual),
        ("gt", _) => relation(B::Greater),
        ("geq", _) => relation(B::GreaterEqual),
        ("neq", [_, _]) => apply(B::NotEqual, args),
        ("not", [_]) => apply(B::Not, args),
        ("and", []) => Ok(pool.builtin(B::True)),
        ("or" | "xor", []) => Ok(pool.builtin(B::False)),
        ("and", _) => apply(B::And, args),
        ("or", _) => apply(B::Or, args),
        ("xor", _) => pool.call(pool.string("sympy.Xor")?, args),
        ("implies", &[premise, conclusion]) => {
            apply(B::Or, &[apply(B::Not, &[premise])?, conclusion])
        }
        (name, [_, ..]) if let Some(function) = System::MathMl.function(name, args.len()) => {
            function.call(pool, args)
        }
        (name, _) => Err(operator.error(format!(
            "SBML has no function <{}> of {} arguments",
            clipped(name),
            args.len()
        ))),
    }
}
