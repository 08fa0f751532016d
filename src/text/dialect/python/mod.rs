//! Python, as SymPy prints it. `1/2` is a fraction.

mod read;
mod write;

use super::grammar::Fixity::{Alone, Chain, Flat, Left, Prefix, Right};
use super::grammar::{
    ARITHMETIC, Brackets, Builds, COMPARISON, Grammar, INEQUALITIES, LineBreak, Operator, POWER,
    PRODUCT, Purpose, SIGN, Style,
};
use crate::Builtin as B;
use crate::functions::foreign::System;

const KEYWORD: &str = "only what SymPy prints is read, and nothing is run here";

#[rustfmt::skip]
const OPERATORS: &[Operator] = &[
    Operator::new("**", Right, POWER, B::Pow),
    Operator::new("~~", Prefix, SIGN, B::Not),
    Operator::new("~%", Left, PRODUCT, B::Mod),
    Operator::new("~&", Flat, 304, B::And),
    Operator::new("~|", Flat, 302, B::Or),
    Operator::new("~==", Chain, COMPARISON, B::Equal),
    Operator::new("~!=", Chain, COMPARISON, B::NotEqual),
    Operator::new("~:", Alone, 30, B::Rule),
    Operator::named("~=", Alone, 20, "="),
    Operator::refused("~^", Left, "this may be a power or an exclusive or; write ** or Xor(a, b)"),
    Operator::refused("~//", Left, "write floor(a/b)"),
    Operator::refused("~.", Left, "attributes are not read, since nothing is run here"),
    Operator::refused("~if", Left, KEYWORD),
    Operator::refused("~for", Left, KEYWORD),
    Operator::refused("~def", Prefix, KEYWORD),
    Operator::refused("~class", Prefix, KEYWORD),
];

pub static GRAMMAR: Grammar = Grammar {
    system: System::Python,
    operators: &[ARITHMETIC, INEQUALITIES, OPERATORS],
    brackets: &[
        Brackets::new("(", ")", Purpose::Group(Builds::Builtin(B::Tuple))),
        Brackets::new("[", "]", Purpose::Collection(Builds::Builtin(B::List))),
        Brackets::new("{", "}", Purpose::Collection(Builds::Named("{}"))),
        Brackets::new("[", "]", Purpose::Index(Builds::Builtin(B::Subscript))),
        Brackets::new("(", ")", Purpose::Call),
    ],
    comments: &[("#", "\n")],
    margin_comment: None,
    terminators: b";",
    line_break: LineBreak::Always,
    needs_terminator: false,
    assignments: &["="],
    keeps_programs: false,
    has_one_namespace: true,
    has_implicit_products: false,
    has_entrywise_matrices: false,
    has_trailing_commas: true,
    exponents: b"eE",
    name_marks: b"_.",
    name: read::name,
    string: read::string,
    number: read::number,
    atom: read::atom,
    call: read::call,
    inert: read::inert,
    apply: |head, args| {
        super::shapes::check_callable(head).and_then(|()| head.pool().call(head, args))
    },
    has_locals: |_| false,
    is_abbreviation: |name| {
        name.strip_prefix("_xp").is_some_and(|number| number.parse::<u64>().is_ok())
    },
    preamble: read::preamble,
    style: Style {
        title: "SymPy",
        is_lossless: false,
        atom: write::atom,
        call: write::call,
        last_resort: |_| Ok(None),
        name: write::name,
        head: str::to_owned,
        abbreviation: ["_xp", "_xp"],
        definition: ["", " = ", ""],
        declarations: write::declarations,
        nests_operators: true,
    },
};
