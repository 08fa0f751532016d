//! Maple.

mod read;
mod write;

use super::grammar::Fixity::{Alone, Chain, Flat, Left, Postfix, Prefix, Right};
use super::grammar::{
    AND, ARITHMETIC, Brackets, Builds, COMPARISON, FACTORIAL, Grammar, INEQUALITIES, LineBreak,
    NOT, OR, Operator, POWER, PRODUCT, Purpose, Style,
};
use super::names;
use crate::Builtin as B;
use crate::functions::foreign::System;

const FAMILY: &str = "maple.";
/// Maple's own, which bind variables or are no functions of their arguments' values.
const OPAQUE: &str = ".. . @ @@ $ D O RootOf add mul seq eval subs series sum Sum product Product int Int limit Limit diff Diff \
    Matrix Vector matrix vector array Array table rtable piecewise hypergeom MeijerG laplace invlaplace fourier invfourier DESol";
/// Keywords, and names that Maple protects.
const RESERVED: &str = "and assuming break by catch description do done elif else end error export fi finally for from global if implies \
    in intersect local minus mod module next not od option options or proc quit read return save stop subset then to try union until use uses \
    while xor Digits FAIL NULL Order arccot length order degree list set type name real range symbol term radical rational integer float";

#[rustfmt::skip]
const OPERATORS: &[Operator] = &[
    Operator::new("~!", Postfix, FACTORIAL, B::Factorial),
    Operator::new("^", Alone, POWER, B::Pow),
    Operator::new("~**", Alone, POWER, B::Pow),
    Operator::named("@@", Alone, POWER, "@@"),
    Operator::named("@", Left, PRODUCT, "@"),
    Operator::named(" . ", Left, PRODUCT, "."),
    Operator::named(" .. ", Alone, 300, ".."),
    Operator::new(" = ", Chain, COMPARISON, B::Equal),
    Operator::new(" <> ", Chain, COMPARISON, B::NotEqual),
    Operator::named(" $ ", Alone, 280, "$"),
    Operator::new("not ", Prefix, NOT, B::Not),
    Operator::new(" and ", Flat, AND, B::And),
    Operator::new(" or ", Flat, OR, B::Or),
    Operator::new(" implies ", Alone, 200, B::Implies),
    Operator::named("~->", Right, 100, "->"),
    Operator::refused("~:=", Left, "only a name can be given a value"),
    Operator::refused("~::", Left, "types are not read"),
    Operator::refused("~proc", Prefix, "procedures are not read, since nothing is run here"),
    Operator::refused("~<", Prefix, "this notation is not read; write Matrix([[...]]), as lprint does"),
];

pub static GRAMMAR: Grammar = Grammar {
    system: System::Maple,
    operators: &[ARITHMETIC, INEQUALITIES, OPERATORS],
    brackets: &[
        Brackets::new("(", ")", Purpose::Group(Builds::Builtin(B::Tuple))),
        Brackets::new("'", "'", Purpose::Group(Builds::Nothing)),
        Brackets::new("[", "]", Purpose::Collection(Builds::Builtin(B::List))),
        Brackets::new("{", "}", Purpose::Collection(Builds::Builtin(B::Set))),
        Brackets::new("[", "]", Purpose::Index(Builds::Builtin(B::Subscript))),
        Brackets::new("(", ")", Purpose::Call),
    ],
    comments: &[("#", "\n"), ("(*", "*)")],
    margin_comment: None,
    terminators: b";:",
    line_break: LineBreak::BeforeAnOperand,
    needs_terminator: true,
    assignments: &[":="],
    keeps_programs: false,
    has_one_namespace: true,
    has_implicit_products: false,
    has_entrywise_matrices: false,
    has_trailing_commas: false,
    exponents: b"eE",
    name_marks: b"_`%~",
    name: read::name,
    string: read::string,
    number: crate::text::number::literal,
    atom: |_, _| Ok(None),
    call: read::call,
    inert: read::inert,
    apply: read::apply,
    has_locals: |name| names::is_among("-> add mul seq", name),
    is_abbreviation: |name| {
        name.strip_prefix('%')
            .or(name.strip_prefix("_xp"))
            .is_some_and(|number| number.parse::<u64>().is_ok())
    },
    preamble: |_| Ok(false),
    style: Style {
        title: "Maple",
        is_lossless: false,
        atom: write::atom,
        call: write::call,
        last_resort: write::last_resort,
        name: write::name,
        // With the mark, a command of that name is inert.
        head: |name| {
            if names::is_mathematical(name) || name.starts_with(['`']) || name.starts_with("xp_") {
                name.to_owned()
            } else {
                format!("%{name}")
            }
        },
        abbreviation: ["_xp", "_xp"],
        definition: ["", " := ", ":"],
        declarations: |_, _| Ok(String::new()),
        nests_operators: false,
    },
};
