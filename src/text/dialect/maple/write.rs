//! Terms as Maple's text.

use super::read::HIGHEST_ORDER;
use super::{FAMILY, GRAMMAR, OPAQUE, RESERVED};
use crate::text::dialect::grammar::TIGHTEST;
use crate::text::dialect::layout::{Layout, Spelling};
use crate::text::dialect::names::{is_among, is_plain, opaque_call};
use crate::text::dialect::shapes::{self, Sparse, Terms};
use crate::{Atom, Builtin as B, Call, Pool, Result, Term};

pub fn name(name: &str) -> Option<String> {
    let is_safe = |c: char| c.is_ascii_graphic() && !"`\\".contains(c) || c == ' ';
    match is_plain(name) || name.strip_prefix('_').is_some_and(is_plain) {
        true => (!is_among(RESERVED, name) && !is_among(OPAQUE, name)).then(|| name.to_owned()),
        // Maple's own routines have names with slashes, but only a call of one would run.
        false => (!name.is_empty() && !name.starts_with('%') && name.chars().all(is_safe))
            .then(|| format!("`{name}`")),
    }
}

pub fn atom(term: Term<'_>) -> Result<Option<Spelling<'_>>> {
    if let Some(Atom::Float(value)) = term.as_atom()?
        && !value.is_finite()
    {
        let sign = if value < 0.0 { "-" } else { "" };
        let name = if value.is_nan() { "undefined" } else { "infinity" };
        return Ok(Some(Spelling::Layout(Layout::new(format!("{sign}Float({name})")))));
    }
    Spelling::of_string(term)
}

/// `x` or `x = a..b`.
fn range<'p>(pool: &'p Pool, range: &[Term<'p>]) -> Result<Option<Term<'p>>> {
    match *range {
        [variable] => Ok(Some(variable)),
        [variable, low, high] => pool
            .apply(B::Equal, &[variable, pool.call(pool.string("maple...")?, &[low, high])?])
            .map(Some),
        _ => Ok(None),
    }
}

pub fn call(call: Call<'_>) -> Result<Option<Spelling<'_>>> {
    let (pool, args) = (call.head().pool(), Vec::from_iter(call.args()));
    let layout = |layout| Some(Spelling::Layout(layout));
    if let Some(args) = shapes::hyper_of(call, B::List)? {
        return Ok(Spelling::call("hypergeom", args));
    }
    Ok(match (call.head().as_builtin(), &args[..]) {
        (Some(B::Decimal), &[digits]) => {
            shapes::decimal_of(digits)?.and_then(|digits| layout(Layout::new(digits)))
        }
        (Some(B::Tuple), _) => Some(Spelling::Same(pool.apply(B::List, &args)?)),
        (Some(B::Subscript), [base, indices @ ..]) => {
            layout(Layout::new("").operand(*base, TIGHTEST).list("[", indices, "]"))
        }
        (Some(B::EllipticK), &[parameter]) => {
            Spelling::call("EllipticK", [pool.apply(B::Sqrt, &[parameter])?])
        }
        (Some(B::EllipticE), &[parameter]) => {
            Spelling::call("EllipticE", [pool.apply(B::Sqrt, &[parameter])?])
        }
        (Some(B::Matrix), rows) if let Some(rows) = shapes::rows_of(pool, rows)? => {
            Spelling::call("Matrix", [pool.apply(B::List, &rows)?])
        }
        (Some(B::SparseMatrix), _) if let Some(matrix) = Sparse::of(&args)? => {
            let mut text = Layout::new(format!("Matrix({}, {}, {{", matrix.height, matrix.width));
            for (place, &(row, col, value)) in matrix.entries.iter().enumerate() {
                let comma = if place == 0 { "" } else { ", " };
                text = text
                    .text(format!("{comma}({}, {}) = ", row + 1, col + 1))
                    .operand(value, crate::text::dialect::grammar::SUM);
            }
            layout(text.text("}, storage = sparse)"))
        }
        (Some(B::Cases), _) if let Some(choice) = shapes::choice_of(pool, &args)? => {
            let by_turns = choice.cases.iter().flat_map(|&[value, condition]| [condition, value]);
            Spelling::call("piecewise", Vec::from_iter(by_turns.chain([choice.default])))
        }
        (Some(B::Fun), &[variables, body]) => layout(
            Layout::new("")
                .list("(", &shapes::one_or_many(variables)?, ") -> ")
                .operand(body, 101)
                .at(100)
                .holding(),
        ),
        (Some(B::Derivative), _) if let Some((body, by)) = shapes::derivative_of(call)? => {
            let (one, repeated) = (pool.atom(1)?, pool.string("maple.$")?);
            let by =
                by.iter().map(|by| if by[1] == one { Ok(by[0]) } else { pool.call(repeated, by) });
            Spelling::call("diff", [Ok(body)].into_iter().chain(by).collect::<Result<Vec<_>>>()?)
        }
        (Some(_), _) if let Some((body, ranges)) = shapes::ranges_of(&args)? => {
            match shapes::nested(call, &args)? {
                Some(nested) => Some(Spelling::Same(nested)),
                None => binder(call, body, &ranges[0])?,
            }
        }
        (None, _)
            if let Some([function, orders @ ..]) =
                shapes::args_of(B::Derivative, call.head())?.as_deref() =>
        {
            partial_derivative(*function, orders, &args)?
        }
        _ => None,
    })
}

/// The forms with capitals are inert.
fn binder<'p>(call: Call<'p>, body: Term<'p>, over: &Terms<'p>) -> Result<Option<Spelling<'p>>> {
    let pool = body.pool();
    let limit = |side: &[&str]| {
        let parts = [Ok(body), pool.apply(B::Equal, over)]
            .into_iter()
            .chain(side.iter().map(|side| pool.symbol(side)));
        Ok(Spelling::call("Limit", parts.collect::<Result<Vec<_>>>()?))
    };
    match (call.head().as_builtin(), range(pool, over)?, over.len()) {
        (Some(B::Integral), Some(range), _) => Ok(Spelling::call("Int", [body, range])),
        (Some(B::Sum), Some(range), 3) => Ok(Spelling::call("Sum", [body, range])),
        (Some(B::Product), Some(range), 3) => Ok(Spelling::call("Product", [body, range])),
        (Some(B::Limit), _, 2) => limit(&[]),
        (Some(B::LeftLimit), _, 2) => limit(&["left"]),
        (Some(B::RightLimit), _, 2) => limit(&["right"]),
        _ => Ok(None),
    }
}

/// `D[1, 1, 2](f)(x, y)`.
fn partial_derivative<'p>(
    function: Term<'p>,
    orders: &[Term<'p>],
    args: &[Term<'p>],
) -> Result<Option<Spelling<'p>>> {
    let mut places = Vec::new();
    for (place, &order) in (1..).zip(orders) {
        let Some(order @ 0..=HIGHEST_ORDER) = shapes::small(order)? else { return Ok(None) };
        places.extend((0..order).map(|_| format!("{place}")));
    }
    let is_sound =
        shapes::is_variable(function)? && orders.len() == args.len() && !places.is_empty();
    let operator = Layout::new(format!("D[{}](", places.join(", "))).part(function);
    Ok(is_sound.then(|| Spelling::Layout(operator.list(")(", args, ")"))))
}

/// One of Maple's own that was read from it.
pub fn last_resort(term: Term<'_>) -> Result<Option<Layout<'_>>> {
    let is_own =
        |name: &str| is_plain(name) && (is_among(OPAQUE, name) || GRAMMAR.system.knows(name));
    opaque_call(&GRAMMAR, FAMILY, term, |name| is_own(name).then(|| name.to_owned()))
}
