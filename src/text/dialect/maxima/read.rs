//! What Maxima's text means.

use std::borrow::Cow;

use super::GRAMMAR;
use crate::text::dialect::grammar::Meaning;
use crate::text::dialect::scanner::Scanner;
use crate::text::dialect::shapes::{self, args_of, args_of_class};
use crate::text::dialect::statements::with_values;
use crate::text::number::literal;
use crate::text::spelling::continues_identifier;
use crate::{Builtin as B, Pool, Result, Term};

/// A backslash makes any character part of a name.
pub fn name<'s>(scanner: &mut Scanner<'s>) -> Result<Option<Cow<'s, str>>> {
    let mut text = String::new();
    loop {
        text.push_str(scanner.take_while(|c| continues_identifier(c) || c == '%'));
        if scanner.eat_continuation() {
            continue;
        }
        if !scanner.eat("\\") {
            return Ok((!text.is_empty()).then(|| text.into()));
        }
        text.extend(scanner.next_char());
    }
}

pub fn string(scanner: &mut Scanner<'_>) -> Result<Option<String>> {
    scanner.quoted('"', |scanner, text| {
        text.extend(scanner.next_char());
        Ok(())
    })
}

/// `1.` is an integer, and `1.5b0` a float of any precision.
pub fn number<'p>(pool: &'p Pool, is_negative: bool, text: &str) -> Result<Term<'p>> {
    let plain = text.trim_end_matches('.').replace(|c: char| c.is_ascii_alphabetic(), "e");
    match text.contains(['b', 'B']) {
        true => pool.apply(
            B::Decimal,
            &[pool.string(&format!("{}{plain}", if is_negative { "-" } else { "" }))?],
        ),
        false => literal(pool, is_negative, &plain),
    }
}

pub fn call<'p>(pool: &'p Pool, name: &str, args: &[Term<'p>]) -> Meaning<'p> {
    match (name, args) {
        // Maxima was told elsewhere that one depends on the other.
        ("diff", &[body, variable, ..]) if body != variable && shapes::is_variable(body)? => {
            Ok(None)
        }
        ("diff", &[body, variable]) => shapes::derivative(body, &[[variable, pool.atom(1)?]]),
        ("diff", [body, by @ ..]) if let (by, []) = by.as_chunks() => shapes::derivative(*body, by),
        ("integrate", [body, range @ ..]) if matches!(range.len(), 1 | 3) => {
            shapes::binder(B::Integral, *body, &[range.to_vec()])
        }
        ("sum", [body, range @ ..]) if range.len() == 3 && !shapes::is_reversed(range)? => {
            shapes::binder(B::Sum, *body, &[range.to_vec()])
        }
        ("product", [body, range @ ..]) if range.len() == 3 && !shapes::is_reversed(range)? => {
            shapes::binder(B::Product, *body, &[range.to_vec()])
        }
        ("limit", &[body, variable, point]) => {
            shapes::binder(B::Limit, body, &[vec![variable, point]])
        }
        ("limit", &[body, variable, point, side]) => match shapes::symbol_name(side)?.as_deref() {
            Some("plus") => shapes::binder(B::RightLimit, body, &[vec![variable, point]]),
            Some("minus") => shapes::binder(B::LeftLimit, body, &[vec![variable, point]]),
            _ => Ok(None),
        },
        ("lambda", &[variables, body]) if let Some(variables) = args_of(B::List, variables)? => {
            shapes::function(&variables, body)
        }
        ("matrix", rows) => shapes::matrix(pool, rows),
        ("hypergeometric", _) => shapes::hyper(pool, args),
        ("expintegral_e1", &[z]) => pool.apply(B::ExpIntegralE, &[pool.atom(1)?, z]).map(Some),
        ("block", &[locals, ref steps @ .., result]) => optimized(locals, steps, result),
        _ => Ok(None),
    }
}

/// What `optimize` writes: `block([%1, %2], %1: a, %2: b, result)`.
fn optimized<'p>(locals: Term<'p>, steps: &[Term<'p>], result: Term<'p>) -> Meaning<'p> {
    let (Some(locals), Some(steps)) =
        (args_of(B::List, locals)?, shapes::each(steps, |step| args_of_class("maxima.:", step))?)
    else {
        return Ok(None);
    };
    for &local in &locals {
        let is_label = |name: String| {
            name.strip_prefix('%').is_some_and(|number| number.parse::<u64>().is_ok())
        };
        if !shapes::symbol_name(local)?.is_some_and(is_label) {
            return Ok(None);
        }
    }
    let definitions: Vec<_> = steps.iter().map(|step| (step[0], step[1])).collect();
    let is_each_set_once = definitions.iter().map(|definition| definition.0).eq(locals);
    is_each_set_once.then(|| with_values(&definitions, result)).transpose()
}

pub fn apply<'p>(head: Term<'p>, args: &[Term<'p>]) -> Result<Term<'p>> {
    let pool = head.pool();
    shapes::check_callable(head)?;
    if let Some(name) = shapes::symbol_name(head)? {
        return GRAMMAR.meaning_of_call(pool, &name, args);
    }
    let (Some(&[name, order]), &[z]) = (args_of(B::Subscript, head)?.as_deref(), args) else {
        return pool.call(head, args);
    };
    match shapes::symbol_name(name)?.as_deref() {
        Some("li") => pool.apply(B::PolyLog, &[order, z]),
        Some("psi") => pool.apply(B::DigammaFunction, &[z, order]),
        _ => pool.call(head, args),
    }
}
