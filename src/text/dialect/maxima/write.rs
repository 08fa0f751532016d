//! Terms as Maxima's text.

use super::{CONDITIONAL, FAMILY, GRAMMAR, OPAQUE, RESERVED};
use crate::text::dialect::grammar::TIGHTEST;
use crate::text::dialect::layout::{Layout, Spelling};
use crate::text::dialect::names::{is_among, opaque_call};
use crate::text::dialect::shapes::{self, Sparse};
use crate::{Builtin as B, Call, Result, Term};

pub fn name(name: &str) -> Option<String> {
    let is_ours = !name.is_empty()
        && !name.starts_with(['%', '_', '?'])
        && !is_among(RESERVED, name)
        && !is_among(OPAQUE, name);
    // Alone, a mark such as `+` is an operator even with a backslash.
    let is_safe = name.chars().all(|c| c.is_ascii_graphic())
        && name.contains(|c: char| c.is_ascii_alphabetic());
    let escaped = |(place, c): (usize, char)| {
        let is_plain = c.is_ascii_alphabetic() || c == '_' || c.is_ascii_digit() && place > 0;
        if is_plain { c.to_string() } else { format!("\\{c}") }
    };
    (is_ours && is_safe).then(|| name.chars().enumerate().map(escaped).collect())
}

pub fn call(call: Call<'_>) -> Result<Option<Spelling<'_>>> {
    let (pool, args) = (call.head().pool(), Vec::from_iter(call.args()));
    let layout = |layout| Some(Spelling::Layout(layout));
    let subscripted = |name: &'static str, index, z| {
        layout(Layout::new(name).list("[", &[index], "]").list("(", &[z], ")"))
    };
    if let Some(args) = shapes::hyper_of(call, B::List)? {
        return Ok(Spelling::call("hypergeometric", args));
    }
    if let Some((body, by)) = shapes::derivative_of(call)? {
        return Ok(Spelling::call("'diff", [vec![body], by.concat()].concat()));
    }
    Ok(match (call.head().as_builtin(), &args[..]) {
        (Some(B::Decimal), &[digits]) => shapes::decimal_of(digits)?.and_then(|digits| {
            let has_exponent = digits.contains(['e', 'E']);
            layout(Layout::new(if has_exponent {
                digits.replace(['e', 'E'], "b")
            } else {
                digits + "b0"
            }))
        }),
        (Some(B::Tuple), _) => Some(Spelling::Same(pool.apply(B::List, &args)?)),
        (Some(B::Equal), [_, _, _, ..]) => {
            Some(Spelling::Same(shapes::pairwise(pool, B::Equal, &args)?))
        }
        (Some(B::Subscript), [base, indices @ ..]) => {
            layout(Layout::new("").operand(*base, TIGHTEST).list("[", indices, "]"))
        }
        (Some(B::PolyLog), &[order, z]) => subscripted("li", order, z),
        (Some(B::DigammaFunction), &[z]) => subscripted("psi", pool.atom(0)?, z),
        (Some(B::DigammaFunction), &[z, order]) => subscripted("psi", order, z),
        (Some(B::Matrix), rows) if let Some(rows) = shapes::rows_of(pool, rows)? => {
            Spelling::call("matrix", rows)
        }
        (Some(B::SparseMatrix), _) if let Some(matrix) = Sparse::of(&args)? => {
            Some(Spelling::Same(matrix.dense(pool)?))
        }
        (Some(B::Cases), _) if let Some(choice) = shapes::choice_of(pool, &args)? => {
            let mut text = Layout::new("").at(CONDITIONAL - 1);
            for (place, &[value, condition]) in choice.cases.iter().enumerate() {
                text = text
                    .text(if place == 0 { "if " } else { " elseif " })
                    .operand(condition, CONDITIONAL + 1);
                text = text.text(" then ").operand(value, CONDITIONAL + 1);
            }
            match choice.cases.is_empty() {
                true => Some(Spelling::Same(choice.default)),
                false => layout(text.text(" else ").operand(choice.default, CONDITIONAL + 1)),
            }
        }
        (Some(B::Fun), &[variables, body]) => layout(
            Layout::new("lambda")
                .list("([", &shapes::one_or_many(variables)?, "], ")
                .part(body)
                .text(")")
                .holding(),
        ),
        (Some(head), _) if let Some((body, ranges)) = shapes::ranges_of(&args)? => {
            let (name, side) = match (head, ranges[0].len()) {
                _ if let Some(nested) = shapes::nested(call, &args)? => {
                    return Ok(Some(Spelling::Same(nested)));
                }
                (B::Integral, 1 | 3) => ("'integrate", None),
                (B::Sum | B::Product, 3) if shapes::is_reversed(&ranges[0])? => {
                    return Ok(Some(Spelling::Refused("its range would be empty there")));
                }
                (B::Sum, 3) => ("'sum", None),
                (B::Product, 3) => ("'product", None),
                (B::Limit, 2) => ("'limit", None),
                (B::LeftLimit, 2) => ("'limit", Some(pool.symbol("minus")?)),
                (B::RightLimit, 2) => ("'limit", Some(pool.symbol("plus")?)),
                _ => return Ok(None),
            };
            Spelling::call(
                name,
                Vec::from_iter([body].into_iter().chain(ranges[0].iter().copied()).chain(side)),
            )
        }
        _ => None,
    })
}

/// One of Maxima's own that was read from it, with the quote that keeps it from being run.
pub fn last_resort(term: Term<'_>) -> Result<Option<Layout<'_>>> {
    let is_safe = |name: &str| is_among("at %at laplace ilt del diff sum lsum product", name);
    opaque_call(&GRAMMAR, FAMILY, term, |name| is_safe(name).then(|| format!("'{name}")))
}
