//! The term for a name of Wolfram's, alone or with arguments.

use super::names::{self, ANY_CALL, ANY_SYMBOL, BINDERS, OURS};
pub use super::parts::{args_of, small};
use super::sparse::{compressed_rows, sparse};
use crate::{Atom, Builtin as B, Pool, Result, Term};

/// The terms with another head, if each has the head `from`.
pub fn with_head<'p>(
    from: Term<'p>,
    to: Term<'p>,
    terms: &[Term<'p>],
) -> Result<Option<Vec<Term<'p>>>> {
    terms
        .iter()
        .map(|&term| args_of(from, term)?.map(|args| to.pool().call(to, &args)).transpose())
        .collect()
}

fn is_zero(term: Term<'_>) -> Result<bool> {
    Ok(small(term)? == Some(0) || matches!(term.as_atom()?, Some(Atom::Float(0.0))))
}

/// The name within the `System` context, if it is of that. Its names do not start in lower case.
pub fn system(name: &str) -> Option<&str> {
    let bare = name
        .strip_prefix("System`")
        .or(Some(name).filter(|name| !name.starts_with(char::is_lowercase)));
    bare.filter(|bare| !bare.contains('`'))
}

pub fn symbol<'p>(pool: &'p Pool, name: &str) -> Result<Term<'p>> {
    let ours = name.strip_prefix(OURS).and_then(|name| match name.strip_prefix('$') {
        Some(number) => B::from_number(number.parse().ok()?),
        None => B::from_name(name),
    });
    let theirs =
        || names::pairs(None).find(|pair| Some(pair.theirs) == system(name)).map(|pair| pair.ours);
    match (ours.or_else(theirs), system(name)) {
        (Some(builtin), _) => Ok(pool.builtin(builtin)),
        (_, Some(bare)) => pool.symbol(&format!("System`{bare}")),
        _ => pool.symbol(
            name.strip_prefix("Global`").filter(|bare| !bare.contains('`')).unwrap_or(name),
        ),
    }
}

/// `Derivative[orders...][function]`. A name's meaning depends on its number of arguments, and one
/// whose arguments would be swapped stays Wolfram's.
pub fn derivative<'p>(
    name: Option<&str>,
    mut function: Term<'p>,
    orders: &[Term<'p>],
) -> Result<Term<'p>> {
    let pool = function.pool();
    if let Some(name) = name.and_then(system) {
        let pair = names::pairs(Some(orders.len())).find(|pair| pair.theirs == name && !pair.swaps);
        function = pair.map_or_else(
            || pool.symbol(&format!("System`{name}")),
            |pair| Ok(pool.builtin(pair.ours)),
        )?;
    }
    pool.apply(B::Derivative, &[&[function], orders].concat())
}

/// A real with a mark of precision, such as ``1.25`30.*^-5``, if that is what `real` is.
pub fn long_real<'p>(pool: &'p Pool, real: &str) -> Result<Option<Term<'p>>> {
    let Some(digits) = names::decimal_of(real) else { return Ok(None) };
    let decimal = |digits: &str| pool.apply(B::Decimal, &[pool.string(digits)?]);
    Ok(Some(match names::spelled_as(&digits, real) {
        Some(spelling) => decimal(&spelling)?,
        None => pool.apply(
            B::Annotated,
            &[decimal(&digits)?, pool.string("wolfram.Real")?, pool.string(real)?],
        )?,
    }))
}

/// `name[args]`, where `head` is what the name means alone.
pub fn call<'p>(name: &str, head: Term<'p>, args: &[Term<'p>]) -> Result<Term<'p>> {
    let pool = head.pool();
    match (name, args) {
        (ANY_SYMBOL, [text]) if let Some(Atom::String(content)) = text.as_atom()? => {
            return pool.symbol(&content);
        }
        (ANY_CALL, [head, args @ ..]) => return pool.call(*head, args),
        _ => {}
    }
    let Some(name) = system(name) else { return pool.call(head, args) };
    match (names::pairs(Some(args.len())).find(|pair| pair.theirs == name), args) {
        (Some(pair), &[a, b]) if pair.swaps => pool.apply(pair.ours, &[b, a]),
        (Some(pair), _) => pool.apply(pair.ours, args),
        (None, _) => structure(pool, name, args)?
            .map_or_else(|| pool.call(pool.symbol(&format!("System`{name}"))?, args), Ok),
    }
}

/// The calls that have another shape here.
fn structure<'p>(pool: &'p Pool, name: &str, args: &[Term<'p>]) -> Result<Option<Term<'p>>> {
    let of = |builtin| pool.builtin(builtin);
    let (list, made) = (of(B::List), |head, args: &[Term<'p>]| pool.apply(head, args).map(Some));
    let lists_as = |head, term| {
        args_of(list, term)?.map_or(Ok(None), |lists| with_head(list, of(head), &lists))
    };
    match (name, args) {
        ("Rational", &[_, _]) => made(B::Div, args),
        ("Complex", &[re, im]) if (small(re)?, small(im)?) == (Some(0), Some(1)) => {
            Ok(Some(of(B::NumberI)))
        }
        ("Complex", &[re, im]) => made(B::Add, &[re, pool.apply(B::Mul, &[im, of(B::NumberI)])?]),
        ("DirectedInfinity", []) => Ok(Some(of(B::UnsignedInfinity))),
        ("DirectedInfinity", &[sign]) if small(sign)? == Some(1) => Ok(Some(of(B::Infinity))),
        ("DirectedInfinity", &[sign]) if small(sign)? == Some(-1) => {
            made(B::Neg, &[of(B::Infinity)])
        }
        ("Log", &[base, value]) => {
            made(B::Div, &[pool.apply(B::Log, &[value])?, pool.apply(B::Log, &[base])?])
        }
        ("Identity", &[rows]) if let Some(rows) = lists_as(B::Row, rows)? => made(B::Matrix, &rows),
        ("Piecewise", &[cases, ref default @ ..])
            if let (Some(mut cases), ..=1) = (lists_as(B::Case, cases)?, default.len()) =>
        {
            let default = default.first().map_or_else(|| pool.atom(0), |&given| Ok(given))?;
            if default != of(B::Undefined) {
                cases.push(pool.apply(B::Case, &[default, of(B::Otherwise)])?);
            }
            made(B::Cases, &cases)
        }
        ("SparseArray", &[entries, shape]) => sparse(entries, shape),
        ("SparseArray", &[entries, shape, zero]) if is_zero(zero)? => sparse(entries, shape),
        ("SparseArray", &[_, shape, zero, rows]) if is_zero(zero)? => compressed_rows(shape, rows),
        ("N", &[value]) if value == of(B::Infinity) => pool.atom(f64::INFINITY).map(Some),
        ("N", &[value]) if value == of(B::Undefined) => pool.atom(f64::NAN).map(Some),
        ("N", &[value]) if args_of(of(B::Neg), value)? == Some(vec![of(B::Infinity)]) => {
            pool.atom(f64::NEG_INFINITY).map(Some)
        }
        (_, [body, ranges @ ..])
            if let Some((head, _)) = BINDERS.iter().find(|binder| binder.1 == name)
                && let Some(ranges) = with_head(list, of(B::For), ranges)?
                && are_ranges(&ranges)? =>
        {
            // Wolfram lists the outermost range first.
            made(*head, &[*body].into_iter().chain(ranges.into_iter().rev()).collect::<Vec<_>>())
        }
        _ => Ok(None),
    }
}

fn are_ranges(ranges: &[Term<'_>]) -> Result<bool> {
    ranges.iter().try_fold(!ranges.is_empty(), |all, range| {
        Ok(all && range.as_call()?.is_some_and(|call| call.arity() == 3))
    })
}
