//! Maxima.

mod read;
mod write;

use super::grammar::Fixity::{Chain, Flat, Left, Postfix, Prefix, Right};
use super::grammar::{
    AND, ARITHMETIC, Brackets, Builds, COMPARISON, FACTORIAL, Grammar, INEQUALITIES, LineBreak,
    NOT, OR, Operator, POWER, Purpose, Style, TIGHTEST,
};
use super::layout::Spelling;
use super::names;
use crate::Builtin as B;
use crate::functions::foreign::System;

const FAMILY: &str = "maxima.";
/// Maxima's own, which bind variables or are no functions of their arguments' values.
const OPAQUE: &str = ". ^^ : := at %at block lambda diff integrate sum lsum product limit laplace ilt taylor makelist matrix hypergeometric del";
/// Keywords, and variables that have values from the start.
const RESERVED: &str = "and do else elseif for from if next not or step then thru unless while in off on minf ind zeroa zerob \
    values functions arrays labels props rules aliases dependencies gradefs macros numer float simp domain context contexts linel \
    linenum ibase obase fpprec ratprint radexpand expop expon error file_search_maxima packagefile factorflag keepfloat algebraic gcd \
    modulus tolerance pformat sparse trace timer verbose version prompt inchar outchar li psi";
const CONDITIONAL: u16 = 46;

#[rustfmt::skip]
const OPERATORS: &[Operator] = &[
    Operator::idle("'", TIGHTEST),
    Operator::new("~!", Postfix, FACTORIAL, B::Factorial),
    Operator::new("~!!", Postfix, FACTORIAL, B::DoubleFactorial),
    Operator::new("^", Right, POWER, B::Pow),
    Operator::new("~**", Right, POWER, B::Pow),
    Operator::named("^^", Right, POWER, "^^"),
    Operator::named(" . ", Right, 470, "."),
    // These compare how two expressions are written, so `equal` and `notequal` are what we write.
    Operator::new("~=", Chain, COMPARISON, B::Equal),
    Operator::new("~#", Chain, COMPARISON, B::NotEqual),
    Operator::new("not ", Prefix, NOT, B::Not),
    Operator::new(" and ", Flat, AND, B::And),
    Operator::new(" or ", Flat, OR, B::Or),
    Operator::idle("if", CONDITIONAL - 1),
    Operator::named("~then", Chain, CONDITIONAL, "then"),
    Operator::named("~elseif", Chain, CONDITIONAL, "elseif"),
    Operator::named("~else", Chain, CONDITIONAL, "else"),
    Operator::named("~:", Right, 20, ":"),
    Operator::named("~:=", Right, 20, ":="),
    Operator::refused("~::", Left, "this changes a variable, and nothing is run here"),
    Operator::refused("~for", Prefix, "loops are not read, since nothing is run here"),
    Operator::refused("~?", Prefix, "names of Lisp's are not read"),
];

pub static GRAMMAR: Grammar = Grammar {
    system: System::Maxima,
    operators: &[ARITHMETIC, INEQUALITIES, OPERATORS],
    brackets: &[
        Brackets::new("(", ")", Purpose::Group(Builds::Named("block"))),
        Brackets::new("[", "]", Purpose::Collection(Builds::Builtin(B::List))),
        Brackets::new("{", "}", Purpose::Collection(Builds::Builtin(B::Set))),
        Brackets::new("[", "]", Purpose::Index(Builds::Builtin(B::Subscript))),
        Brackets::new("(", ")", Purpose::Call),
    ],
    comments: &[("/*", "*/")],
    margin_comment: None,
    terminators: b";$",
    line_break: LineBreak::BeforeAnOperand,
    needs_terminator: true,
    assignments: &[":"],
    keeps_programs: false,
    has_one_namespace: false,
    has_implicit_products: false,
    has_entrywise_matrices: true,
    has_trailing_commas: false,
    exponents: b"eEbBdDfFsSlL",
    name_marks: b"_%",
    name: read::name,
    string: read::string,
    number: read::number,
    atom: |pool, name| (name == "minf").then(|| pool.parse("-Infinity")).transpose(),
    call: read::call,
    inert: |pool, name, args| pool.call(names::inert_head(pool, FAMILY, OPAQUE, name)?, args),
    apply: read::apply,
    has_locals: |name| names::is_among("block lambda makelist :=", name),
    is_abbreviation: |name| {
        name.strip_prefix("%xp").is_some_and(|number| number.parse::<u64>().is_ok())
    },
    preamble: |_| Ok(false),
    style: Style {
        title: "Maxima",
        is_lossless: false,
        atom: |term| Spelling::of_string(term),
        call: write::call,
        last_resort: write::last_resort,
        name: write::name,
        // With the quote, a command of that name is not run.
        head: |name| {
            if names::is_mathematical(name) { name.to_owned() } else { format!("'{name}") }
        },
        abbreviation: ["%xp", "%xp"],
        definition: ["", ": ", "$"],
        declarations: |_, _| Ok(String::new()),
        nests_operators: false,
    },
};
