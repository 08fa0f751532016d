//! The formulas of SBML's level 1, in which `-a^2` is `(-a)^2`, and `a^b^c` is `(a^b)^c`.

use super::grammar::{Fixity, Grammar, Meaning, Operator, POWER, PRODUCT, SUM, TIMES};
use super::reader::{Reader, Until};
use super::{form, names};
use crate::escape::clipped;
use crate::functions::foreign::System;
use crate::{Builtin as B, Error, Pool, Reason, Result, Term};

static GRAMMAR: Grammar = Grammar {
    system: System::MathMl,
    operators: &[&[
        Operator::new("+", Fixity::Flat, SUM, B::Add),
        Operator::new("-", Fixity::Left, SUM, B::Sub),
        TIMES,
        Operator::new("/", Fixity::Left, PRODUCT, B::Div),
        Operator::new("^", Fixity::Left, POWER, B::Pow),
        Operator::new("-", Fixity::Prefix, POWER + 1, B::Neg),
    ]],
    margin_comment: None,
    terminators: b"",
    name_marks: b"_",
    name: |scanner| Ok(scanner.word("_")),
    atom: |pool, name| pool.string(name).map(Some),
    call,
    inert: |_, name, _| {
        Err(Error::invalid(
            Reason::BadText,
            format!("the function {} is not supported", clipped(name)),
        ))
    },
    apply: |_, _| {
        Err(Error::invalid(Reason::BadText, "an operator is missing here; write a product with *"))
    },
    ..form::GRAMMAR
};

fn call<'p>(pool: &'p Pool, name: &str, args: &[Term<'p>]) -> Meaning<'p> {
    match (name, args) {
        ("pow", [_, _]) => pool.apply(B::Pow, args).map(Some),
        ("sqr", &[x]) => pool.apply(B::Pow, &[x, pool.atom(2)?]).map(Some),
        (_, [_]) if names::is_among("acos asin atan ceil log log10 sqrt", name) => {
            crate::text::spelling::builtin(name, true)
                .map(|head| pool.apply(head, args))
                .transpose()
        }
        _ => Ok(None),
    }
}

/// Each identifier becomes a string.
pub fn sbml_formula<'p>(pool: &'p Pool, text: &str) -> Result<Term<'p>> {
    Reader::new(pool, &GRAMMAR, text).expression(Until::EndOfStatement)
}
