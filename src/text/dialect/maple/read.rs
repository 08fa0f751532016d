//! What Maple's text means.

use std::borrow::Cow;

use super::{FAMILY, GRAMMAR, OPAQUE};
use crate::text::dialect::grammar::Meaning;
use crate::text::dialect::names::inert_head;
use crate::text::dialect::scanner::Scanner;
use crate::text::dialect::shapes::{self, Terms, args_of, args_of_class};
use crate::text::number::literal;
use crate::{Atom, Builtin as B, Pool, Reason, Result, Term};

/// The highest order of a derivative that is written with one index for each.
pub const HIGHEST_ORDER: i64 = 1000;

pub fn name<'s>(scanner: &mut Scanner<'s>) -> Result<Option<Cow<'s, str>>> {
    let mut ahead = *scanner;
    let (is_delayed, is_marked) = (ahead.eat("'"), ahead.eat("%"));
    let name = match quoted(&mut ahead, '`')? {
        Some(name) => Some(name.into()),
        None if is_marked && ahead.at_number() => {
            Some(format!("%{}", ahead.take_while(|c| c.is_ascii_digit())).into())
        }
        None => ahead.word("_"),
    };
    // The mark of a name that has assumptions.
    ahead.eat("~");
    let name = name.filter(|_| !is_delayed || ahead.eat("'"));
    *scanner = if name.is_some() { ahead } else { *scanner };
    Ok(name)
}

pub fn string(scanner: &mut Scanner<'_>) -> Result<Option<String>> {
    quoted(scanner, '"')
}

/// Two quotes in a row stand for one.
fn quoted(scanner: &mut Scanner<'_>, quote: char) -> Result<Option<String>> {
    let escape = |scanner: &mut Scanner<'_>, text: &mut String| {
        let controls = [('n', '\n'), ('t', '\t'), ('r', '\r')];
        text.extend(
            scanner
                .next_char()
                .map(|c| controls.into_iter().find(|it| it.0 == c).map_or(c, |it| it.1)),
        );
        Ok(())
    };
    let Some(mut text) = scanner.quoted(quote, escape)? else { return Ok(None) };
    while let Some(more) = scanner.quoted(quote, escape)? {
        text.push(quote);
        text.push_str(&more);
    }
    Ok(Some(text))
}

/// Of `x` or `x = a..b`.
fn range(term: Term<'_>) -> Result<Option<Terms<'_>>> {
    let Some(&[variable, limits]) = args_of(B::Equal, term)?.as_deref() else {
        return Ok(Some(vec![term]));
    };
    Ok(args_of_class("maple...", limits)?.map(|limits| [vec![variable], limits].concat()))
}

pub fn call<'p>(pool: &'p Pool, name: &str, args: &[Term<'p>]) -> Meaning<'p> {
    let made = |head, args: &[Term<'p>]| pool.apply(head, args).map(Some);
    match (name, args) {
        ("->", &[variables, body]) => {
            match shapes::function(&shapes::one_or_many(variables)?, body)? {
                None => Err(crate::Error::invalid(
                    Reason::BadText,
                    "only variables can stand before this arrow",
                )),
                function => Ok(function),
            }
        }
        ("diff" | "Diff", [body, by @ ..]) => {
            let by =
                by.iter().map(|&by| shapes::one_or_many(by)).collect::<Result<Vec<_>>>()?.concat();
            let with_order = |by| match args_of_class("maple.$", by)?.as_deref() {
                Some(&[variable, order]) => Ok([variable, order]),
                _ => Ok([by, pool.atom(1)?]),
            };
            shapes::derivative(*body, &by.into_iter().map(with_order).collect::<Result<Vec<_>>>()?)
        }
        ("D", &[function])
            if let Some(&[inner, order]) = args_of(B::Derivative, function)?.as_deref()
                && let Some(order) = shapes::small(order)? =>
        {
            made(B::Derivative, &[inner, pool.atom(order.saturating_add(1))?])
        }
        ("D", &[function]) if shapes::is_variable(function)? => {
            made(B::Derivative, &[function_named(function, 1)?, pool.atom(1)?])
        }
        ("int" | "Int", &[body, ranges]) => shapes::each(&shapes::one_or_many(ranges)?, range)?
            .map_or(Ok(None), |ranges| shapes::binder(B::Integral, body, &ranges)),
        ("sum" | "Sum" | "product" | "Product", &[body, over])
            if let Some(range) = range(over)?.filter(|range| range.len() == 3) =>
        {
            shapes::binder(if name.len() == 3 { B::Sum } else { B::Product }, body, &[range])
        }
        ("limit" | "Limit", &[body, point, ref side @ ..])
            if let Some(range) = args_of(B::Equal, point)? =>
        {
            let sides =
                side.iter().map(|&side| shapes::symbol_name(side)).collect::<Result<Vec<_>>>()?;
            let head = match Vec::from_iter(sides.iter().map(Option::as_deref))[..] {
                [] => B::Limit,
                [Some("left")] => B::LeftLimit,
                [Some("right")] => B::RightLimit,
                _ => return Ok(None),
            };
            shapes::binder(head, body, &[range])
        }
        ("piecewise", [_, ..]) => shapes::cases_by_turns(pool, args, pool.atom(0)?).map(Some),
        ("max" | "min", _) => {
            shapes::extremum(pool, if name == "max" { B::Max } else { B::Min }, args)
        }
        ("Complex", &[im]) => made(B::Mul, &[im, pool.builtin(B::NumberI)]),
        ("Complex", &[re, im]) => {
            made(B::Add, &[re, pool.apply(B::Mul, &[im, pool.builtin(B::NumberI)])?])
        }
        ("hypergeom", _) => shapes::hyper(pool, args),
        ("Matrix" | "matrix", _) => matrix(pool, args),
        // Maple's has values between 0 and pi, and its elliptic integrals take the modulus.
        ("arccot", &[x]) => made(B::Sub, &[pool.parse("pi/2")?, pool.apply(B::Atan, &[x])?]),
        ("EllipticK" | "EllipticE", &[modulus]) => {
            let parameter = match args_of(B::Sqrt, modulus)?.as_deref() {
                Some(&[parameter]) => parameter,
                _ => pool.apply(B::Pow, &[modulus, pool.atom(2)?])?,
            };
            made(if name == "EllipticK" { B::EllipticK } else { B::EllipticE }, &[parameter])
        }
        ("Float" | "HFloat", &[value]) => Ok(match (value.as_builtin(), value.as_atom()?) {
            (Some(B::Infinity), _) => Some(pool.atom(f64::INFINITY)?),
            (Some(B::Undefined), _) => Some(pool.atom(f64::NAN)?),
            (_, Some(Atom::Float(_))) => Some(value),
            _ => args_of(B::Decimal, value)?.map(|_| value),
        }),
        ("Float", &[digits, exponent])
            if let (Some(Atom::Int(digits)), Some(exponent)) =
                (digits.as_atom()?, shapes::small(exponent)?) =>
        {
            literal(
                pool,
                digits.is_negative(),
                format!("{digits}e{exponent}").trim_start_matches('-'),
            )
            .map(Some)
        }
        _ => Ok(None),
    }
}

/// A name that we know with other arguments, as in `Zeta(1, z)`, is still Maple's own.
pub fn inert<'p>(pool: &'p Pool, name: &str, args: &[Term<'p>]) -> Result<Term<'p>> {
    pool.call(
        inert_head(pool, FAMILY, if GRAMMAR.system.knows(name) { name } else { OPAQUE }, name)?,
        args,
    )
}

/// As people write one, or as `lprint` does. A shape such as `symmetric` would imply more entries.
fn matrix<'p>(pool: &'p Pool, args: &[Term<'p>]) -> Meaning<'p> {
    let mut parts = Vec::new();
    for &arg in args {
        match args_of(B::Equal, arg)?.as_deref() {
            Some(&[option, value]) => {
                let is_harmless = match shapes::symbol_name(option)?.as_deref() {
                    Some("shape") => value == pool.apply(B::List, &[])?,
                    option => matches!(option, Some("datatype" | "storage" | "order")),
                };
                if !is_harmless {
                    return Ok(None);
                }
            }
            _ => parts.push(arg),
        }
    }
    match parts[..] {
        [rows] if let Some(rows) = args_of(B::List, rows)? => shapes::matrix(pool, &rows),
        [height, width, rows] if let Some(rows) = args_of(B::List, rows)? => {
            let first_width = rows
                .first()
                .map(|&row| args_of(B::List, row))
                .transpose()?
                .flatten()
                .map(|row| row.len() as i64);
            let fits = shapes::small(height)? == Some(rows.len() as i64)
                && shapes::small(width)? == first_width;
            if fits { shapes::matrix(pool, &rows) } else { Ok(None) }
        }
        [height, width, entries] if let Some(entries) = args_of(B::Set, entries)? => {
            let entries = shapes::each(&entries, |entry| args_of(B::Equal, entry))?;
            entries.map_or(Ok(None), |entries| shapes::sparse([height, width], &entries, 1))
        }
        _ => Ok(None),
    }
}

/// The head that a name means when it is called with this many arguments.
fn function_named(function: Term<'_>, arity: usize) -> Result<Term<'_>> {
    let named =
        shapes::symbol_name(function)?.and_then(|name| GRAMMAR.system.function(&name, arity));
    named.filter(|named| !named.swaps).map_or(Ok(function), |named| named.head(function.pool()))
}

pub fn apply<'p>(head: Term<'p>, args: &[Term<'p>]) -> Result<Term<'p>> {
    let pool = head.pool();
    shapes::check_callable(head)?;
    if let Some(name) = shapes::symbol_name(head)? {
        return GRAMMAR.meaning_of_call(pool, &name, args);
    }
    let d = pool.symbol("D")?;
    // `log[b](x)`, and `(D@@n)(f)`.
    if let (Some(&[name, base]), &[x]) = (args_of(B::Subscript, head)?.as_deref(), args)
        && name == pool.symbol("log")?
    {
        return pool.apply(B::Div, &[pool.apply(B::Log, &[x])?, pool.apply(B::Log, &[base])?]);
    }
    if let (Some(&[name, order]), &[function]) = (args_of_class("maple.@@", head)?.as_deref(), args)
        && name == d
    {
        return pool.apply(B::Derivative, &[function_named(function, 1)?, order]);
    }
    // `D[1, 1, 2](f)(x, y)`, whose orders are known only with the arguments.
    if let Some(operator) = head.as_call()?
        && let (Some([name, places @ ..]), Some([function])) =
            (args_of(B::Subscript, operator.head())?.as_deref(), operator.args_array())
        && *name == d
    {
        let mut orders = vec![0; args.len()];
        for &place in places {
            let order = shapes::small(place)?
                .and_then(|place| orders.get_mut(usize::try_from(place.checked_sub(1)?).ok()?));
            *order.ok_or_else(|| {
                crate::Error::invalid(
                    Reason::BadText,
                    "this derivative is by an argument that the call does not have",
                )
            })? += 1;
        }
        let orders = orders.into_iter().map(|order: i64| pool.atom(order));
        let parts = [function_named(function, args.len())]
            .into_iter()
            .chain(orders)
            .collect::<Result<Vec<_>>>()?;
        return pool.call(pool.apply(B::Derivative, &parts)?, args);
    }
    pool.call(head, args)
}
