//! Terms as Python that SymPy's `sympify` reads, and as files that Python runs.

use std::fmt::Write;

use crate::text::dialect::grammar::{POWER, PRODUCT};
use crate::text::dialect::layout::{Layout, Piece, Role, Spelling};
use crate::text::dialect::names::{is_among, is_mathematical, is_plain};
use crate::text::dialect::shapes::{self, Sparse};
use crate::{Atom, Builtin as B, Call, Result, Term, View};

const KEYWORDS: &str = "False None True and as assert async await break class continue def del elif else except finally for from global \
    if import in is lambda nonlocal not or pass raise return try while with yield";
/// They look like variables, but `from sympy import *` brings them.
const OF_SYMPY: &str = "E E1 I N O Q S";
/// SymPy has them in `codegen`, where `sympify` does not look.
const NOT_EXPORTED: &str = "Cbrt Sqrt cosm1 exp2 expm1 fma hypot isinf isnan log10 log1p log2 logaddexp logaddexp2 powm1 betainc betainc_regularized";
/// Python's compiler goes a level deeper for each operator.
const LONGEST_RUN: usize = 50;

pub fn name(name: &str) -> Option<String> {
    (is_plain(name) && !is_among(KEYWORDS, name) && !is_among("Function Symbol", name))
        .then(|| name.to_owned())
}

pub fn declarations(symbols: &[&str], _: &[&str]) -> Result<String> {
    Ok(symbols.iter().fold("from sympy import *\n\n".to_owned(), |text, name| {
        text + &format!("{name} = Symbol('{name}')\n")
    }))
}

fn quoted(content: &str) -> String {
    let mut text = String::from('\'');
    for c in content.chars() {
        let _ = match c {
            '\'' | '\\' => write!(text, "\\{c}"),
            ' '..='~' => write!(text, "{c}"),
            _ => write!(text, "\\U{:08x}", u32::from(c)),
        };
    }
    text + "'"
}

/// `Symbol('x', positive=True)` or the like, for a variable.
fn constructor(class: &str, variable: Term<'_>) -> Result<Option<String>> {
    let variable = variable.without_notes()?;
    if let Some(name) = shapes::symbol_name(variable)? {
        return Ok(Some(format!("{class}({})", quoted(&name))));
    }
    let parts = shapes::args_of(B::Symbol, variable)?.unwrap_or_default();
    let [name, rules @ ..] = &parts[..] else { return Ok(None) };
    let Some(name) = shapes::string_of(*name)? else { return Ok(None) };
    let mut text = format!("{class}({}", quoted(&name));
    for &rule in rules {
        let Some(&[fact, value]) = shapes::args_of(B::Rule, rule)?.as_deref() else {
            return Ok(None);
        };
        match (shapes::string_of(fact)?.and_then(|fact| self::name(&fact)), value.as_builtin()) {
            (Some(fact), Some(truth @ (B::True | B::False))) => {
                _ = write!(text, ", {fact}={truth}")
            }
            _ => return Ok(None),
        }
    }
    Ok(Some(text + ")"))
}

pub fn atom(term: Term<'_>) -> Result<Option<Spelling<'_>>> {
    let Some(name) = shapes::symbol_name(term)? else { return Ok(None) };
    let layout = match is_mathematical(&name) && !is_among(OF_SYMPY, &name) {
        true => Layout::new("").piece(Piece::Name(name, Role::Symbol)),
        false => Layout::new(format!("Symbol({})", quoted(&name))),
    };
    Ok(Some(Spelling::Layout(layout)))
}

/// Whether Python's own arithmetic could give its value. It errs towards yes.
fn may_be_an_int(term: Term<'_>) -> Result<bool> {
    let mut waiting = vec![term];
    for _ in 0..16 {
        match waiting.pop().map(|term| term.without_notes()?.view()).transpose()? {
            None => break,
            Some(View::Atom(Atom::Int(_))) => {}
            Some(View::Call(call))
                if matches!(
                    call.head().as_builtin(),
                    Some(B::Add | B::Sub | B::Mul | B::Neg | B::Pos | B::Parentheses | B::Pow)
                ) =>
            {
                waiting.extend(call.args().take(16));
            }
            Some(_) => return Ok(false),
        }
    }
    Ok(true)
}

pub fn call(call: Call<'_>) -> Result<Option<Spelling<'_>>> {
    let (pool, args) = (call.head().pool(), Vec::from_iter(call.args()));
    let layout = |layout| Some(Spelling::Layout(layout));
    let is_int = |term: Term<'_>| Result::<_>::Ok(matches!(term.as_atom()?, Some(Atom::Int(_))));
    if let Some(args) = shapes::hyper_of(call, B::Tuple)? {
        return Ok(Spelling::call("hyper", args));
    }
    if let Some((body, by)) = shapes::derivative_of(call)? {
        let by = by.iter().map(|by| {
            if shapes::small(by[1])? == Some(1) { Ok(by[0]) } else { pool.apply(B::Tuple, by) }
        });
        return Ok(Spelling::call(
            "Derivative",
            [Ok(body)].into_iter().chain(by).collect::<Result<Vec<_>>>()?,
        ));
    }
    if let Some(function) = constructor("Function", call.head())? {
        return Ok(layout(Layout::new(function).list("(", &args, ")")));
    }
    Ok(match (call.head().as_builtin(), &args[..]) {
        (Some(B::Symbol), _) => constructor("Symbol", pool.call(call.head(), &args)?)?
            .and_then(|text| layout(Layout::new(text))),
        (Some(B::Dummy), &[name, index])
            if let Some(name) = shapes::string_of(name)?
                && is_int(index)? =>
        {
            layout(Layout::new(format!("Dummy({}, dummy_index={index})", quoted(&name))))
        }
        (Some(B::Decimal), &[digits]) => shapes::decimal_of(digits)?
            .and_then(|digits| layout(Layout::new(format!("Float('{digits}')")))),
        (Some(B::Div), &[above, below]) if is_int(above)? && is_int(below)? => {
            Spelling::call("Rational", args)
        }
        (Some(head @ (B::Div | B::Pow)), &[left, right])
            if may_be_an_int(left)? && may_be_an_int(right)? =>
        {
            let (operator, level) = if head == B::Div { (")/", PRODUCT) } else { (")**", POWER) };
            layout(Layout::new("S(").part(left).text(operator).operand(right, POWER + 1).at(level))
        }
        (Some(B::Add), _) if args.len() > LONGEST_RUN => Spelling::call("Add", args),
        (Some(B::Mul), _) if args.len() > LONGEST_RUN => Spelling::call("Mul", args),
        (
            Some(head @ (B::Equal | B::Less | B::LessEqual | B::Greater | B::GreaterEqual)),
            [_, _, _, ..],
        ) => Some(Spelling::Same(shapes::pairwise(pool, head, &args)?)),
        (Some(B::Tuple), _) => {
            layout(Layout::new("").list("(", &args, if args.len() == 1 { ",)" } else { ")" }))
        }
        (Some(B::Interval), [_, _]) => Spelling::call("Interval", args),
        (Some(B::OpenInterval), [_, _]) => Spelling::call("Interval.open", args),
        (Some(B::OpenClosedInterval), [_, _]) => Spelling::call("Interval.Lopen", args),
        (Some(B::ClosedOpenInterval), [_, _]) => Spelling::call("Interval.Ropen", args),
        (Some(B::DigammaFunction), &[z]) => Spelling::call("digamma", [z]),
        (Some(B::DigammaFunction), &[z, order]) => Spelling::call("polygamma", [order, z]),
        (Some(B::Log2 | B::Log10), &[x]) => Spelling::call(
            "log",
            [x, pool.atom(if call.head().as_builtin() == Some(B::Log2) { 2 } else { 10 })?],
        ),
        (Some(B::Matrix), rows) if let Some(rows) = shapes::rows_of(pool, rows)? => {
            Spelling::call("Matrix", [pool.apply(B::List, &rows)?])
        }
        (Some(B::SparseMatrix), _) if let Some(matrix) = Sparse::of(&args)? => {
            let mut text =
                Layout::new(format!("SparseMatrix({}, {}, {{", matrix.height, matrix.width));
            for (place, &(row, col, value)) in matrix.entries.iter().enumerate() {
                text = text
                    .text(format!("{}({row}, {col}): ", if place == 0 { "" } else { ", " }))
                    .part(value);
            }
            layout(text.text("})"))
        }
        (Some(B::Cases), _) => match shapes::choice_of(pool, &args)? {
            Some(choice) => {
                let last = (choice.default.as_builtin() != Some(B::Undefined)
                    || choice.cases.is_empty())
                .then(|| [choice.default, pool.builtin(B::True)]);
                let cases = choice.cases.iter().chain(&last).map(|case| pool.apply(B::Tuple, case));
                Spelling::call("Piecewise", cases.collect::<Result<Vec<_>>>()?)
            }
            None => Some(Spelling::Refused("each of its arguments must be Case(value, condition)")),
        },
        (Some(B::Fun), [_, _]) => Spelling::call("Lambda", args),
        (Some(head), _) if let Some((body, ranges)) = shapes::ranges_of(&args)? => {
            match (head, &ranges[..]) {
                (B::Integral | B::Sum | B::Product, _) => {
                    let ranges = ranges.iter().map(|range| {
                        if range.len() == 1 { Ok(range[0]) } else { pool.apply(B::Tuple, range) }
                    });
                    Spelling::call(
                        head.name().unwrap_or_default(),
                        [Ok(body)].into_iter().chain(ranges).collect::<Result<Vec<_>>>()?,
                    )
                }
                (B::Limit | B::LeftLimit | B::RightLimit, [range]) if range.len() == 2 => {
                    let side = if head == B::Limit {
                        "+-"
                    } else if head == B::LeftLimit {
                        "-"
                    } else {
                        "+"
                    };
                    layout(
                        Layout::new("Limit")
                            .list("(", &[body, range[0], range[1]], "")
                            .text(format!(", dir='{side}')")),
                    )
                }
                _ => None,
            }
        }
        (None, _) if shapes::class_of(call)?.as_deref() == Some("python.tuple") => {
            Some(Spelling::Same(pool.apply(B::Tuple, &args)?))
        }
        (None, _) if shapes::class_of(call)?.as_deref() == Some("python.dict") => dict(&args)?,
        (None, _) => {
            match shapes::class_of(call)?.as_deref().and_then(|class| class.strip_prefix("sympy."))
            {
                Some("Subs") => Spelling::call("Subs", args),
                Some("Order") => Spelling::call("O", args),
                Some("Lambda") => Spelling::call("Lambda", args),
                Some("Mul") => Spelling::call("Mul", args),
                Some(class) if is_among(NOT_EXPORTED, class) => {
                    Some(Spelling::Refused("sympify does not know this function"))
                }
                _ => None,
            }
        }
        _ => None,
    })
}

fn dict<'p>(entries: &[Term<'p>]) -> Result<Option<Spelling<'p>>> {
    let mut layout = Layout::new("{");
    for (place, &entry) in entries.iter().enumerate() {
        let Some(&[key, value]) = shapes::args_of(B::Rule, entry)?.as_deref() else {
            return Ok(None);
        };
        layout = layout.text(if place == 0 { "" } else { ", " }).part(key).text(": ").part(value);
    }
    Ok(Some(Spelling::Layout(layout.text("}"))))
}
