//! What Wolfram's text means.
//!
//! A name with a context means what it does in WXF. One without is Wolfram's own if the table of functions
//! or `system.txt` has it, and else the user's.

use std::sync::LazyLock;

use hashbrown::HashSet;

use super::GRAMMAR;
use crate::escape::clipped;
use crate::text::dialect::grammar::Meaning;
use crate::text::dialect::names::is_among;
use crate::text::dialect::shapes::{self, args_of};
use crate::text::number::literal;
use crate::text::wolfram::{meaning, names};
use crate::{Builtin as B, Error, Pool, Reason, Result, Term};

static SYSTEM: LazyLock<HashSet<&str>> =
    LazyLock::new(|| include_str!("system.txt").split_ascii_whitespace().collect());

pub fn is_system(name: &str) -> bool {
    let is_setting = name
        .strip_prefix('$')
        .is_some_and(|rest| rest.len() > 1 && rest.starts_with(char::is_uppercase));
    is_setting || SYSTEM.contains(name) || GRAMMAR.system.knows(name)
}

pub fn has_locals(name: &str) -> bool {
    let scoping = "Block Defer Do For Function Hold HoldComplete HoldForm HoldPattern Module RuleDelayed Set SetDelayed Table With";
    name.contains('_') || is_among(scoping, name)
}

pub fn number<'p>(pool: &'p Pool, is_negative: bool, text: &str) -> Result<Term<'p>> {
    let malformed = || Error::invalid(Reason::BadText, "this is not a number that can be read");
    let signed = || format!("{}{text}", if is_negative { "-" } else { "" });
    if let Some((base, digits)) = text.split_once("^^") {
        let base =
            base.parse().ok().filter(|base| (2..=36).contains(base) && digits.len() < 1 << 16);
        let value = base.and_then(|base| dashu_int::UBig::from_str_radix(digits, base).ok());
        return literal(pool, is_negative, &value.ok_or_else(malformed)?.to_string());
    }
    let (digits, exponent) =
        text.split_once("*^").map_or((text, None), |(digits, exponent)| (digits, Some(exponent)));
    let exponent =
        exponent.map(|exponent| exponent.parse::<i64>().map_err(|_| malformed())).transpose()?;
    let decimal = |digits: &str| {
        exponent.map_or_else(|| digits.to_owned(), |exponent| format!("{digits}e{exponent}"))
    };
    match (digits.split_once('`'), exponent) {
        (Some((digits, "")), _) => match decimal(digits).parse::<f64>() {
            Ok(value)
                if value.is_finite()
                    && (value != 0.0 || digits.trim_matches(['0', '.']).is_empty()) =>
            {
                pool.atom(if is_negative { -value } else { value })
            }
            _ => literal(pool, is_negative, &decimal(digits)),
        },
        (Some(_), _) => meaning::long_real(pool, &signed())?.ok_or_else(malformed),
        (None, Some(exponent)) if !digits.contains('.') => {
            let scale = pool.apply(B::Pow, &[pool.atom(10)?, pool.atom(exponent)?])?;
            pool.apply(B::Mul, &[literal(pool, is_negative, digits)?, scale])
        }
        (None, _) => literal(pool, is_negative, &decimal(digits)),
    }
}

fn system_call<'p>(pool: &'p Pool, name: &str, args: &[Term<'p>]) -> Result<Term<'p>> {
    pool.call(pool.symbol(&format!("System`{name}"))?, args)
}

pub fn atom<'p>(pool: &'p Pool, name: &str) -> Result<Term<'p>> {
    match name {
        _ if name.starts_with('#') => slot(pool, name),
        _ if name.contains('_') => pattern(pool, name),
        "π" => Ok(pool.builtin(B::Pi)),
        // Where they are not called, they are people's variables.
        "C" | "D" | "K" | "N" | "O" => pool.symbol(name),
        _ if name.contains('`') || is_system(name) => meaning::symbol(pool, name),
        _ => pool.symbol(name),
    }
}

fn slot<'p>(pool: &'p Pool, name: &str) -> Result<Term<'p>> {
    let (head, which) =
        name.strip_prefix("##").map_or(("Slot", &name[1..]), |which| ("SlotSequence", which));
    let which = match which.parse::<i64>() {
        Ok(number) => pool.atom(number)?,
        Err(_) if which.is_empty() => pool.atom(1)?,
        Err(_) if names::is_symbol(which) => pool.string(which)?,
        Err(_) => {
            return Err(Error::invalid(
                Reason::BadText,
                "this is not a slot; put a space or * after its number",
            ));
        }
    };
    system_call(pool, head, &[which])
}

/// Such as `x_`, `__Real` or `x_.`.
fn pattern<'p>(pool: &'p Pool, text: &str) -> Result<Term<'p>> {
    let (name, rest) = text.split_at(text.find('_').unwrap_or_default());
    let kind = rest.trim_start_matches('_');
    let blank = ["Blank", "BlankSequence", "BlankNullSequence"].get(rest.len() - kind.len() - 1);
    let Some(blank) = blank.filter(|_| matches!(kind, "" | ".") || names::is_symbol(kind)) else {
        return Err(Error::invalid(
            Reason::BadText,
            format!("{} is no pattern, and a name cannot have _", clipped(text)),
        ));
    };
    let kinds = if matches!(kind, "" | ".") { Vec::new() } else { vec![atom(pool, kind)?] };
    let mut term = system_call(pool, blank, &kinds)?;
    if !name.is_empty() {
        term = system_call(pool, "Pattern", &[atom(pool, name)?, term])?;
    }
    if kind == "." { system_call(pool, "Optional", &[term]) } else { Ok(term) }
}

pub fn call<'p>(pool: &'p Pool, name: &str, args: &[Term<'p>]) -> Meaning<'p> {
    match (name, args) {
        ("@", &[head, arg]) | ("//", &[arg, head]) => apply(head, &[arg]).map(Some),
        ("'", &[function]) => primed(function).map(Some),
        (":", &[left, _]) => {
            system_call(pool, if shapes::is_variable(left)? { "Pattern" } else { "Optional" }, args)
                .map(Some)
        }
        ("::", [symbol, tags @ ..]) => {
            let tags = tags
                .iter()
                .map(|&tag| shapes::symbol_name(tag)?.map_or(Ok(tag), |name| pool.string(&name)));
            system_call(
                pool,
                "MessageName",
                &[Ok(*symbol)].into_iter().chain(tags).collect::<Result<Vec<_>>>()?,
            )
            .map(Some)
        }
        ("D", [body, by @ ..]) => shapes::derivative(
            *body,
            &by.iter().map(|&by| shapes::with_order(by)).collect::<Result<Vec<_>>>()?,
        ),
        ("Integrate" | "Sum" | "Product", [body, ranges @ ..]) => binder(name, *body, ranges),
        ("Limit", &[body, point]) => args_of(B::Rule, point)?
            .map_or(Ok(None), |range| shapes::binder(B::Limit, body, &[range])),
        ("Function", &[variables, body]) => {
            shapes::function(&shapes::one_or_many(variables)?, body)
        }
        ("Max" | "Min", _) => {
            shapes::extremum(pool, if name == "Max" { B::Max } else { B::Min }, args)
        }
        ("HypergeometricPFQ", _) => shapes::hyper(pool, args),
        _ => Ok(None),
    }
}

fn binder<'p>(name: &str, body: Term<'p>, ranges: &[Term<'p>]) -> Meaning<'p> {
    let head =
        names::BINDERS.iter().find(|binder| binder.1 == name).map_or(B::Sum, |binder| binder.0);
    let mut parts = Vec::new();
    // Wolfram lists the outermost range first.
    for &range in ranges.iter().rev() {
        parts.push(match (head, args_of(B::List, range)?.as_deref()) {
            (B::Integral, None) => vec![range],
            (_, Some(range @ [_, _, _])) => range.to_vec(),
            (B::Sum | B::Product, Some(&[variable, last])) if args_of(B::List, last)?.is_none() => {
                vec![variable, body.pool().atom(1)?, last]
            }
            _ => return Ok(None),
        });
    }
    for range in &parts {
        if head != B::Integral && shapes::is_reversed(range)? {
            return system_call(body.pool(), name, &[&[body], ranges].concat()).map(Some);
        }
    }
    shapes::binder(head, body, &parts)
}

pub fn inert<'p>(pool: &'p Pool, name: &str, args: &[Term<'p>]) -> Result<Term<'p>> {
    match name {
        _ if name.contains(['_', '#']) => pool.call(atom(pool, name)?, args),
        _ if name.contains('`') || is_system(name) => {
            meaning::call(name, meaning::symbol(pool, name)?, args)
        }
        _ => pool.call(atom(pool, name)?, args),
    }
}

/// Wolfram's name for an atom that is its own.
fn own_name(term: Term<'_>) -> Result<Option<String>> {
    let theirs = |builtin| {
        names::pairs(None).find(|pair| pair.ours == builtin).map(|pair| pair.theirs.to_owned())
    };
    let symbol =
        shapes::symbol_name(term)?.and_then(|name| Some(name.strip_prefix("System`")?.to_owned()));
    Ok(symbol.filter(|name| is_system(name)).or_else(|| theirs(term.as_builtin()?)))
}

pub fn apply<'p>(head: Term<'p>, args: &[Term<'p>]) -> Result<Term<'p>> {
    let pool = head.pool();
    if let Some(name) = own_name(head)? {
        return GRAMMAR.meaning_of_call(pool, &name, args);
    }
    match (meaning::args_of(pool.symbol("System`Derivative")?, head)?, args) {
        (Some(orders), &[function]) => {
            meaning::derivative(own_name(function)?.as_deref(), function, &orders)
        }
        _ => pool.call(head, args),
    }
}

/// `f'`, which is `Derivative[2][f]` if it is `f''`.
fn primed(function: Term<'_>) -> Result<Term<'_>> {
    let pool = function.pool();
    if let Some(&[inner, order]) = args_of(B::Derivative, function)?.as_deref()
        && let Some(order) = shapes::small(order)?
    {
        return pool.apply(B::Derivative, &[inner, pool.atom(order.saturating_add(1))?]);
    }
    meaning::derivative(own_name(function)?.as_deref(), function, &[pool.atom(1)?])
}
