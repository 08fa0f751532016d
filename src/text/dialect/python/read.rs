//! What SymPy's `str`, `srepr` and `python` mean.

use std::borrow::Cow;

use hashbrown::HashSet;

use crate::functions::{self, Head};
use crate::text::dialect::grammar::Meaning;
use crate::text::dialect::names;
use crate::text::dialect::reader::{Reader, Until};
use crate::text::dialect::scanner::Scanner;
use crate::text::dialect::shapes::{self, Terms, args_of, args_of_class, string_of};
use crate::text::number::literal;
use crate::{Atom, Builtin as B, Pool, Reason, Result, Term, View};

/// A name may have its module before it.
pub fn name<'s>(scanner: &mut Scanner<'s>) -> Result<Option<Cow<'s, str>>> {
    let _ = scanner.eat("sympy.") || scanner.eat("sp.");
    if scanner.eat("S.") {
        return Ok(Some(format!("S.{}", scanner.word("_").unwrap_or_default()).into()));
    }
    let interval = ["Interval.open", "Interval.Lopen", "Interval.Ropen"]
        .into_iter()
        .find(|name| scanner.eat(name));
    Ok(interval.map(Cow::from).or_else(|| scanner.word("_")))
}

pub fn atom<'p>(pool: &'p Pool, name: &str) -> Meaning<'p> {
    let constant = |class| {
        functions::rows()
            .iter()
            .find(|row| row.arity == Some(0) && row.sympy == Some(class))?
            .builtin()
    };
    let text = match name.strip_prefix("S.") {
        _ if matches!(name, "EmptySet" | "S.EmptySet") => "Set()",
        None => return Ok(None),
        Some("Zero") => "0",
        Some("One") => "1",
        Some("NegativeOne") => "-1",
        Some("Half") => "1/2",
        Some("NegativeInfinity") => "-Infinity",
        Some("true") => "True",
        Some("false") => "False",
        Some(class) if let Some(builtin) = constant(class) => {
            return Ok(Some(pool.builtin(builtin)));
        }
        Some(_) => {
            return Err(crate::Error::invalid(
                Reason::BadText,
                "this constant of SymPy's is not known",
            ));
        }
    };
    pool.parse(text).map(Some)
}

/// SymPy prints a float with all the digits of its precision, even zeros.
pub fn number<'p>(pool: &'p Pool, is_negative: bool, text: &str) -> Result<Term<'p>> {
    let digits = text.split(['e', 'E']).next().unwrap_or_default();
    match digits.contains('.') && digits.replace('.', "").trim_start_matches('0').len() > 17 {
        true => pool.apply(
            B::Decimal,
            &[pool.string(&format!("{}{text}", if is_negative { "-" } else { "" }))?],
        ),
        false => literal(pool, is_negative, text),
    }
}

pub fn string(scanner: &mut Scanner<'_>) -> Result<Option<String>> {
    let escape = |scanner: &mut Scanner<'_>, text: &mut String| {
        match scanner.next_char() {
            Some('n') => text.push('\n'),
            Some('t') => text.push('\t'),
            Some('r') => text.push('\r'),
            Some('x') => text.push(scanner.coded(2, 16)?),
            Some('u') => text.push(scanner.coded(4, 16)?),
            Some('U') => text.push(scanner.coded(8, 16)?),
            Some(c @ ('\\' | '\'' | '"')) => text.push(c),
            _ => {
                return Err(scanner
                    .error("this escape is not one that Python prints; write a backslash twice"));
            }
        }
        Ok(())
    };
    scanner.quoted(if scanner.sees("'") { '\'' } else { '"' }, escape)
}

/// Skips imports, and reads `x = Symbol('x')` and `x, y = symbols('x y')`.
pub fn preamble(reader: &mut Reader<'_, '_>) -> Result<bool> {
    if reader.scanner.sees("import ") || reader.scanner.sees("from ") {
        reader.scanner.take_line();
        return Ok(true);
    }
    let mut ahead = reader.scanner;
    let targets = ahead
        .take_while(|c| crate::text::spelling::continues_identifier(c) || c == ',' || c == ' ');
    let targets =
        Vec::from_iter(targets.split(',').map(str::trim).filter(|target| !target.is_empty()));
    if !ahead.eat("=") {
        return Ok(false);
    }
    ahead.take_while(|c| c == ' ');
    let (start, mut rest) = (ahead, ahead);
    let is_declaration = match (name(&mut rest)?.as_deref(), rest.eat("("), &targets[..]) {
        (Some("symbols"), true, _) => true,
        (Some("Symbol" | "Function"), true, [target]) => {
            string(&mut rest)?.as_deref() == Some(*target)
        }
        _ => false,
    };
    if !is_declaration {
        return Ok(false);
    }
    reader.scanner = start;
    let value = reader.expression(Until::EndOfStatement)?;
    let values = if targets.len() == 1 { vec![value] } else { shapes::one_or_many(value)? };
    if values.len() != targets.len() {
        return Err(start.error("the numbers of names and of symbols differ"));
    }
    for (target, value) in targets.into_iter().zip(values) {
        let id = reader.scope.id_of(target.into())?;
        reader.scope.define(id, value, true);
    }
    Ok(true)
}

type Keyword<'p> = (String, Term<'p>);

/// The arguments without keywords, and each keyword with its value.
fn split<'a, 'p>(args: &'a [Term<'p>]) -> Result<(&'a [Term<'p>], Vec<Keyword<'p>>)> {
    let (mut plain, mut keywords) = (args, Vec::new());
    while let [earlier @ .., last] = plain
        && let Some(&[keyword, value]) = args_of_class("python.=", *last)?.as_deref()
    {
        keywords.push((shapes::symbol_name(keyword)?.unwrap_or_default(), value));
        plain = earlier;
    }
    keywords.sort_by(|a, b| a.0.cmp(&b.0));
    Ok((plain, keywords))
}

fn symbol<'p>(pool: &'p Pool, name: &str, assumptions: &[Keyword<'p>]) -> Result<Term<'p>> {
    let is_implied = |(name, value): &&(String, Term<'_>)| {
        name == "commutative" && value.as_builtin() == Some(B::True)
    };
    let rules = assumptions
        .iter()
        .filter(|it| !is_implied(it))
        .map(|(name, value)| pool.apply(B::Rule, &[pool.string(name)?, *value]));
    let parts = [pool.string(name)].into_iter().chain(rules).collect::<Result<Vec<_>>>()?;
    if parts.len() == 1 { pool.symbol(name) } else { pool.apply(B::Symbol, &parts) }
}

pub fn call<'p>(pool: &'p Pool, name: &str, all: &[Term<'p>]) -> Meaning<'p> {
    let made = |head, args: &[Term<'p>]| pool.apply(head, args).map(Some);
    let (args, keywords) = split(all)?;
    let keyword = |wanted: &str| keywords.iter().find(|it| it.0 == wanted).map(|it| it.1);
    let ranges = |terms: &[Term<'p>]| {
        terms.iter().map(|&term| shapes::one_or_many(term)).collect::<Result<Vec<_>>>()
    };
    match (name, args) {
        ("Symbol" | "Function", &[name]) if let Some(name) = string_of(name)? => {
            symbol(pool, &name, &keywords).map(Some)
        }
        ("Dummy", &[name]) if let (Some(index), 1) = (keyword("dummy_index"), keywords.len()) => {
            made(B::Dummy, &[name, index])
        }
        ("symbols", &[names])
            if let Some(names) = string_of(names)?.filter(|it| !it.contains([':', '\\']))
                && keyword("cls").is_none() =>
        {
            let symbols = names
                .split([' ', ','])
                .filter(|name| !name.is_empty())
                .map(|name| symbol(pool, name, &keywords));
            let symbols = symbols.collect::<Result<Vec<_>>>()?;
            if let &[one] = &symbols[..] { Ok(Some(one)) } else { made(B::Tuple, &symbols) }
        }
        ("symbols", _) => Err(crate::Error::invalid(
            Reason::BadText,
            "only plain names are read here, with no ranges or classes",
        )),
        ("Float", &[digits, ..]) if let Some(text) = shapes::decimal_of(digits)? => {
            let (is_negative, size) =
                text.strip_prefix('-').map_or((false, &*text), |size| (true, size));
            Ok(Some(match keyword("precision").map(shapes::small).transpose()?.flatten() {
                Some(53)
                    if let Ok(value) = text.parse::<f64>()
                        && (value.is_normal() || size == "0.0") =>
                {
                    pool.atom(value)?
                }
                None if args.len() == 1 && size.contains(['.', 'e']) => {
                    number(pool, is_negative, size)?
                }
                _ => pool.apply(B::Decimal, &[digits])?,
            }))
        }
        ("Limit", &[body, variable, point]) => {
            let head = match keyword("dir").map(string_of).transpose()?.flatten().as_deref() {
                Some("+-") => B::Limit,
                Some("-") => B::LeftLimit,
                None if point.as_builtin() == Some(B::Infinity) => B::LeftLimit,
                _ => B::RightLimit,
            };
            shapes::binder(head, body, &[vec![variable, point]])
        }
        _ if matches!(&keywords[..], [(word, _)] if word == "evaluate") => {
            super::GRAMMAR.meaning_of_call(pool, name, args).map(Some)
        }
        _ if !keywords.is_empty() => inert_class(pool, name, all).map(Some),
        ("Integer" | "S", &[value]) if string_of(value)?.is_none() => Ok(Some(value)),
        ("Rational", [_, _]) => made(B::Div, args),
        ("{}", _) if shapes::each(args, |entry| args_of(B::Rule, entry))?.is_some() => {
            pool.call(pool.string("python.dict")?, args).map(Some)
        }
        ("{}", _) => made(B::Set, args),
        ("Interval", [_, _]) => made(B::Interval, args),
        ("Interval", &[low, high, left, right]) => match (left.as_builtin(), right.as_builtin()) {
            (Some(B::False), Some(B::False)) => made(B::Interval, &[low, high]),
            (Some(B::True), Some(B::False)) => made(B::OpenClosedInterval, &[low, high]),
            (Some(B::False), Some(B::True)) => made(B::ClosedOpenInterval, &[low, high]),
            (Some(B::True), Some(B::True)) => made(B::OpenInterval, &[low, high]),
            _ => inert_class(pool, name, args).map(Some),
        },
        ("Interval.open", [_, _]) => made(B::OpenInterval, args),
        ("Interval.Lopen", [_, _]) => made(B::OpenClosedInterval, args),
        ("Interval.Ropen", [_, _]) => made(B::ClosedOpenInterval, args),
        ("ExprCondPair" | "TupleArg", _) => made(B::Tuple, args),
        ("Piecewise", _) => piecewise(pool, args),
        ("Derivative", [body, by @ ..]) => derivative(*body, by),
        ("Integral", [body, over @ ..]) => shapes::binder(B::Integral, *body, &ranges(over)?),
        ("Sum", [body, over @ ..]) => shapes::binder(B::Sum, *body, &ranges(over)?),
        ("Product", [body, over @ ..]) => shapes::binder(B::Product, *body, &ranges(over)?),
        ("Lambda", &[variables, body]) => shapes::function(&shapes::one_or_many(variables)?, body),
        ("Subs", &[body, variables, points]) => {
            let [variables, points] =
                [variables, points].map(|it| pool.apply(B::Tuple, &shapes::one_or_many(it)?));
            pool.call(pool.string("sympy.Subs")?, &[body, variables?, points?]).map(Some)
        }
        ("O" | "Order", &[size, ref at @ ..]) => order(size, &ranges(at)?),
        ("hyper", _) => shapes::hyper(pool, args),
        ("Matrix" | "MutableDenseMatrix" | "ImmutableDenseMatrix" | "ImmutableMatrix", &[rows])
            if let Some(rows) = args_of(B::List, rows)? =>
        {
            let is_a_column = shapes::each(&rows, |row| args_of(B::List, row))?.is_none();
            shapes::matrix(
                pool,
                &if is_a_column {
                    shapes::calls(pool, B::List, &Vec::from_iter(rows.iter().map(|&it| vec![it])))?
                } else {
                    rows
                },
            )
        }
        ("SparseMatrix", &[height, width, entries])
            if let Some(entries) = args_of_class("python.dict", entries)? =>
        {
            let entries = shapes::each(&entries, |entry| args_of(B::Rule, entry))?;
            entries.map_or(Ok(None), |entries| shapes::sparse([height, width], &entries, 0))
        }
        _ => Ok(None),
    }
}

fn piecewise<'p>(pool: &'p Pool, args: &[Term<'p>]) -> Meaning<'p> {
    let Some(mut cases) = shapes::each(args, shapes::elements)?
        .filter(|cases| cases.iter().all(|case| case.len() == 2))
    else {
        return inert_class(pool, "Piecewise", args).map(Some);
    };
    for case in cases.iter_mut().filter(|case| case[1].as_builtin() == Some(B::True)) {
        case[1] = pool.builtin(B::Otherwise);
    }
    pool.apply(B::Cases, &shapes::calls(pool, B::Case, &cases)?).map(Some)
}

/// By `x`, `(x, 2)` or `x, 2`.
fn derivative<'p>(body: Term<'p>, args: &[Term<'p>]) -> Meaning<'p> {
    let mut by: Vec<[Term<'p>; 2]> = Vec::new();
    for &arg in args {
        match (shapes::small(arg)?, by.last_mut()) {
            (Some(_), Some(last)) => last[1] = arg,
            _ => by.push(shapes::with_order(arg)?),
        }
    }
    shapes::derivative(body, &by)
}

/// A variable with no point goes to 0. With none named, it is the one that the size has.
fn order<'p>(size: Term<'p>, at: &[Terms<'p>]) -> Meaning<'p> {
    let pool = size.pool();
    let mut at = at.to_vec();
    if at.is_empty() {
        let mut symbols = HashSet::new();
        pool.walk(&[size], |term, view| {
            if matches!(view, View::Atom(Atom::Symbol(_))) || shapes::is_variable(term)? {
                symbols.insert(term);
            }
            Result::<_>::Ok(())
        })?;
        if symbols.len() != 1 {
            return inert_class(pool, "O", &[size]).map(Some);
        }
        at.push(symbols.into_iter().collect());
    }
    let zero = pool.atom(0)?;
    at.iter_mut().filter(|point| point.len() == 1).for_each(|point| point.push(zero));
    pool.call(
        pool.string("sympy.Order")?,
        &[vec![size], shapes::calls(pool, B::Tuple, &at)?].concat(),
    )
    .map(Some)
}

fn inert_class<'p>(pool: &'p Pool, name: &str, args: &[Term<'p>]) -> Result<Term<'p>> {
    pool.call(pool.string(&format!("python.{name}"))?, args)
}

/// One of SymPy's classes may bind variables, and is printed with other arguments than ours has.
pub fn inert<'p>(pool: &'p Pool, name: &str, args: &[Term<'p>]) -> Result<Term<'p>> {
    let is_class = |row: &functions::Row| matches!(row.head, Head::Class(class) if class.strip_prefix("sympy.") == Some(name));
    let is_opaque = names::is_among(
        "= CRootOf Derivative Integral Sum Product Limit Matrix SparseMatrix MutableSparseMatrix ImmutableSparseMatrix MutableDenseMatrix",
        name,
    ) || name.len() > 3
        && name.starts_with(char::is_uppercase)
        && functions::rows().iter().any(is_class);
    if is_opaque {
        inert_class(pool, name, args)
    } else {
        pool.call(names::symbol(pool, name)?, args)
    }
}
