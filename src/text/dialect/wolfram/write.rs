//! Terms as Wolfram's text. Each gets Wolfram's own spelling if that reads back the same, and else one in our context.

use super::characters::{self, push_ascii, quoted};
use super::{GRAMMAR, read};
use crate::text::dialect::grammar::TIGHTEST;
use crate::text::dialect::layout::{Layout, Spelling};
use crate::text::dialect::names::is_mathematical;
use crate::text::dialect::scanner::Scanner;
use crate::text::dialect::shapes::{self, Sparse, Terms};
use crate::text::wolfram::names::{self, ANY_CALL, ANY_SYMBOL, BINDERS, OURS};
use crate::{Atom, Builtin as B, Call, Pool, Result, Term, View};

/// The text that is read as this name, if it is a symbol's.
fn spelled(name: &str) -> Option<String> {
    let mut text = String::new();
    name.chars().for_each(|c| push_ascii(&mut text, c));
    let mut scanner = Scanner { grammar: &GRAMMAR, source: &text, at: 0 };
    let is_whole =
        characters::name(&mut scanner).is_ok_and(|read| read.is_some_and(|read| read == name));
    (is_whole && names::is_symbol(&name.replace("\\[", "").replace(']', ""))).then_some(text)
}

pub fn label(name: &str) -> Option<String> {
    spelled(name).filter(|_| !name.contains('`') && !read::is_system(name))
}

/// The names that may mean an atom, in the order of preference.
fn names_of(atom: &Atom<'_>, is_head: bool) -> Vec<String> {
    match atom {
        Atom::Builtin(builtin) => {
            let theirs = names::pairs(None)
                .find(|pair| pair.ours == *builtin)
                .map(|pair| pair.theirs.to_owned());
            let ours =
                builtin.name().map_or_else(|| builtin.to_string().replace('%', "$"), str::to_owned);
            theirs.into_iter().chain([format!("{OURS}{ours}")]).collect()
        }
        Atom::Symbol(name) if let Some(bare) = name.strip_prefix("System`") => {
            vec![bare.to_owned(), name.to_string()]
        }
        Atom::Symbol(name) if (GRAMMAR.is_abbreviation)(name) => Vec::new(),
        Atom::Symbol(name) if name.contains('`') => vec![name.to_string()],
        Atom::Symbol(name) => {
            // Wolfram has thousands of commands that we do not list, and each starts with a capital.
            let may_be_command = is_head
                && name.starts_with(|c: char| c.is_ascii_uppercase() || c == '$')
                && !is_mathematical(name);
            (!may_be_command)
                .then(|| name.to_string())
                .into_iter()
                .chain([format!("Global`{name}")])
                .collect()
        }
        _ => Vec::new(),
    }
}

pub fn atom(term: Term<'_>) -> Result<Option<Spelling<'_>>> {
    let (pool, Some(atom)) = (term.pool(), term.as_atom()?) else { return Ok(None) };
    let is_this = |name: &&String| GRAMMAR.meaning_of_name(pool, name).ok() == Some(term);
    let text = match (
        names_of(&atom, false).iter().filter(is_this).find_map(|name| spelled(name)),
        atom,
    ) {
        (Some(name), _) => name,
        (_, Atom::Symbol(name)) => format!("{ANY_SYMBOL}[{}]", quoted(&name)),
        (_, Atom::String(text)) => quoted(&text),
        (_, Atom::Float(value)) if value.is_nan() => "N[Indeterminate]".into(),
        (_, Atom::Float(value)) if value.is_infinite() => {
            format!("N[{}Infinity]", if value < 0.0 { "-" } else { "" })
        }
        (_, Atom::Float(value)) => machine_real(value),
        _ => return Ok(None),
    };
    Ok(Some(Spelling::Layout(Layout::new(text))))
}

/// Without the mark, one of many digits would be a long real.
fn machine_real(value: f64) -> String {
    let mut buffer = ryu::Buffer::new();
    let text = buffer.format_finite(value);
    let (digits, exponent) = text
        .split_once('e')
        .map_or((text, String::new()), |(digits, exponent)| (digits, format!("*^{exponent}")));
    let (point, mark) =
        (if digits.contains('.') { "" } else { "." }, if digits.len() > 16 { "`" } else { "" });
    format!("{digits}{point}{mark}{exponent}")
}

pub fn call(call: Call<'_>) -> Result<Option<Spelling<'_>>> {
    let (pool, args) = (call.head().pool(), Vec::from_iter(call.args()));
    let term = pool.call(call.head(), &args)?;
    let list = |terms: &[_]| pool.apply(B::List, terms);
    let real = |text: Option<String>| {
        let is_this = |text: &String| {
            let (is_negative, digits) =
                text.strip_prefix('-').map_or((false, &**text), |digits| (true, digits));
            let mut scanner = Scanner { grammar: &GRAMMAR, source: digits, at: 0 };
            scanner.at_number()
                && scanner.number() == digits
                && read::number(pool, is_negative, digits).ok() == Some(term)
        };
        text.filter(is_this).map(|text| Spelling::Layout(Layout::new(text)))
    };
    Ok(match (call.head().as_builtin(), &args[..]) {
        (Some(B::Decimal), &[digits]) => {
            real(shapes::string_of(digits)?.map(|digits| names::real_of(&digits)))
        }
        (Some(B::Annotated), &[_, _, text]) => real(shapes::string_of(text)?),
        (Some(B::Matrix), rows) if let Some(rows) = shapes::rows_of(pool, rows)? => {
            Spelling::call("Identity", [list(&rows)?])
        }
        (Some(B::SparseMatrix), _) if let Some(matrix) = Sparse::of(&args)? => {
            let places = matrix
                .entries
                .iter()
                .map(|entry| list(&[pool.atom(entry.0 + 1)?, pool.atom(entry.1 + 1)?]));
            let entries =
                pool.apply(B::Rule, &[list(&places.collect::<Result<Vec<_>>>()?)?, args[4]])?;
            Spelling::call("SparseArray", [entries, list(&args[..2])?])
        }
        (Some(B::Cases), _) if let Some(choice) = shapes::choice_of(pool, &args)? => {
            let cases = choice.cases.iter().map(|case| list(case)).collect::<Result<Vec<_>>>()?;
            Spelling::call("Piecewise", [list(&cases)?, choice.default])
        }
        (Some(B::Derivative), _) if let Some((body, by)) = shapes::derivative_of(call)? => {
            let one = pool.atom(1)?;
            let by = by.iter().map(|by| if by[1] == one { Ok(by[0]) } else { list(by) });
            Spelling::call("D", [Ok(body)].into_iter().chain(by).collect::<Result<Vec<_>>>()?)
        }
        (Some(B::Derivative), [function, orders @ ..])
            if shapes::ranges_of(&args)?.is_none()
                && read::apply(
                    pool.call(pool.symbol("System`Derivative")?, orders)?,
                    &[*function],
                )
                .ok()
                    == Some(term) =>
        {
            Some(Spelling::Layout(Layout::new("Derivative").list("[", orders, "]").list(
                "[",
                &[*function],
                "]",
            )))
        }
        (Some(head), _) if let Some((body, ranges)) = shapes::ranges_of(&args)? => {
            binder(pool, head, body, &ranges)?
        }
        (Some(B::Fun), &[variables, body]) => {
            let parts = [
                shapes::args_of(B::Tuple, variables)?.map_or(Ok(variables), |all| list(&all))?,
                body,
            ];
            let is_this = read::call(pool, "Function", &parts).ok() == Some(Some(term));
            is_this
                .then(|| Spelling::Layout(Layout::new("Function").list("[", &parts, "]").holding()))
        }
        (None, _) => shapes::hyper_of(call, B::List)?
            .and_then(|args| Spelling::call("HypergeometricPFQ", args)),
        _ => None,
    })
}

fn binder<'p>(
    pool: &'p Pool,
    head: B,
    body: Term<'p>,
    ranges: &[Terms<'p>],
) -> Result<Option<Spelling<'p>>> {
    if let (B::Limit, [range]) = (head, ranges) {
        return Ok(Spelling::call("Limit", [body, pool.apply(B::Rule, range)?]));
    }
    let Some(&(_, name)) = BINDERS.iter().find(|binder| binder.0 == head) else { return Ok(None) };
    let ranges = ranges.iter().rev().map(|range| {
        if let &[variable] = &range[..] { Ok(variable) } else { pool.apply(B::List, range) }
    });
    Ok(Spelling::call(name, [Ok(body)].into_iter().chain(ranges).collect::<Result<Vec<_>>>()?))
}

pub fn last_resort(term: Term<'_>) -> Result<Option<Layout<'_>>> {
    let (pool, Some(call)) = (term.pool(), term.as_call()?) else { return Ok(None) };
    let (head, args) = (call.head(), Vec::from_iter(call.args()));
    let written = match head.view()? {
        View::Call(_) | View::Atom(Atom::String(_)) => (read::apply(head, &args).ok()
            == Some(term))
        .then(|| Layout::new("").operand(head, TIGHTEST)),
        View::Atom(atom) => {
            let is_this =
                |name: &&String| GRAMMAR.meaning_of_call(pool, name, &args).ok() == Some(term);
            names_of(&atom, true)
                .iter()
                .filter(is_this)
                .find_map(|name| spelled(name))
                .map(Layout::new)
        }
    };
    let layout = match written {
        Some(head) => head.list("[", &args, "]"),
        None => Layout::new(ANY_CALL).list("[", &[&[head], &args[..]].concat(), "]"),
    };
    let may_hold = shapes::symbol_name(head)?
        .is_some_and(|name| name.starts_with("System`") && name != "System`SeriesData");
    Ok(Some(if may_hold { layout.holding() } else { layout }))
}
