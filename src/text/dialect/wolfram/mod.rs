//! The Wolfram Language.

mod characters;
mod read;
mod write;

pub use characters::quoted;

use super::grammar::Fixity::{Chain, Flat, Left, Postfix, Prefix, Right};
use super::grammar::{
    AND, ARITHMETIC, Brackets, Builds, COMPARISON, FACTORIAL, Grammar, INEQUALITIES, LineBreak,
    NOT, OR, Operator, POWER, PRODUCT, Purpose, Style,
};
use crate::Builtin as B;
use crate::functions::foreign::System;

const CHANGES: &str = "this changes a variable, and nothing is run here";

#[rustfmt::skip]
const OPERATORS: &[Operator] = &[
    Operator::named("~?", Left, 680, "PatternTest"),
    Operator::named("~'", Postfix, 670, "'"),
    Operator::named("~@", Right, 640, "@"),
    Operator::named("~/@", Right, 620, "Map"),
    Operator::named("~//@", Right, 620, "MapAll"),
    Operator::named("~@@", Right, 620, "Apply"),
    Operator::named("~@@@", Right, 620, "MapApply"),
    Operator::new("~!", Postfix, FACTORIAL, B::Factorial),
    Operator::new("~!!", Postfix, FACTORIAL, B::DoubleFactorial),
    Operator::named("~<>", Flat, 600, "StringJoin"),
    Operator::new("^", Right, POWER, B::Pow),
    Operator::named("~**", Flat, 510, "NonCommutativeMultiply"),
    Operator::named("~.", Flat, 490, "Dot"),
    Operator::new("~\\[Times]", Flat, PRODUCT, B::Mul),
    Operator::new("~\\[InvisibleTimes]", Flat, PRODUCT, B::Mul),
    Operator::new("~\\[Divide]", Left, PRODUCT, B::Div),
    Operator::named("~;;", Flat, 305, "Span"),
    Operator::new(" == ", Chain, COMPARISON, B::Equal),
    Operator::new("~\\[Equal]", Chain, COMPARISON, B::Equal),
    Operator::new(" != ", Chain, COMPARISON, B::NotEqual),
    Operator::new("~\\[NotEqual]", Chain, COMPARISON, B::NotEqual),
    Operator::new("~≠", Chain, COMPARISON, B::NotEqual),
    Operator::new("~\\[LessEqual]", Chain, COMPARISON, B::LessEqual),
    Operator::new("~≤", Chain, COMPARISON, B::LessEqual),
    Operator::new("~\\[GreaterEqual]", Chain, COMPARISON, B::GreaterEqual),
    Operator::new("~≥", Chain, COMPARISON, B::GreaterEqual),
    Operator::named("~===", Flat, 280, "SameQ"),
    Operator::named("~=!=", Flat, 280, "UnsameQ"),
    Operator::new("~\\[Element]", Left, 250, B::Element),
    Operator::new("~∈", Left, 250, B::Element),
    Operator::new("!", Prefix, NOT, B::Not),
    Operator::new("~\\[Not]", Prefix, NOT, B::Not),
    Operator::new(" && ", Flat, AND, B::And),
    Operator::new("~\\[And]", Flat, AND, B::And),
    Operator::new(" || ", Flat, OR, B::Or),
    Operator::new("~\\[Or]", Flat, OR, B::Or),
    Operator::named("~..", Postfix, 170, "Repeated"),
    Operator::named("~...", Postfix, 170, "RepeatedNull"),
    Operator::named("~|", Flat, 160, "Alternatives"),
    Operator::named("~:", Left, 150, ":"),
    Operator::named("~/;", Left, 130, "Condition"),
    Operator::new(" -> ", Right, 120, B::Rule),
    Operator::new("~\\[Rule]", Right, 120, B::Rule),
    Operator::new("~→", Right, 120, B::Rule),
    Operator::named("~:>", Right, 120, "RuleDelayed"),
    Operator::named("~\\[RuleDelayed]", Right, 120, "RuleDelayed"),
    Operator::named("~/.", Left, 110, "ReplaceAll"),
    Operator::named("~//.", Left, 110, "ReplaceRepeated"),
    Operator::named("~&", Postfix, 90, "Function"),
    Operator::named("~//", Left, 70, "//"),
    Operator::named("~=", Right, 40, "Set"),
    Operator::named("~:=", Right, 40, "SetDelayed"),
    Operator::named("~^=", Right, 40, "UpSet"),
    Operator::named("~^:=", Right, 40, "UpSetDelayed"),
    Operator::named("~;", Flat, 10, "CompoundExpression"),
    Operator::named("~::", Flat, 750, "::"),
    Operator::refused("~++", Postfix, CHANGES),
    Operator::refused("~--", Postfix, CHANGES),
    Operator::refused("~++", Prefix, CHANGES),
    Operator::refused("~--", Prefix, CHANGES),
    Operator::refused("~+=", Left, CHANGES),
    Operator::refused("~-=", Left, CHANGES),
    Operator::refused("~*=", Left, CHANGES),
    Operator::refused("~/=", Left, CHANGES),
    Operator::refused("~<<", Prefix, "this reads another file, and nothing is run here; import that file too"),
    Operator::refused("~%", Prefix, "this stands for an earlier output, which the file does not have"),
];

pub static GRAMMAR: Grammar = Grammar {
    system: System::Wolfram,
    operators: &[ARITHMETIC, INEQUALITIES, OPERATORS],
    brackets: &[
        Brackets::new(
            "(",
            ")",
            Purpose::Group(Builds::Refusal(
                "round brackets hold one expression; a call takes [ ], and a list { }",
            )),
        ),
        Brackets::new("{", "}", Purpose::Collection(Builds::Builtin(B::List))),
        Brackets::new("<|", "|>", Purpose::Collection(Builds::Named("Association"))),
        Brackets::new("[[", "]]", Purpose::Index(Builds::Named("Part"))),
        Brackets::new("[", "]", Purpose::Call),
    ],
    comments: &[("(*", "*)")],
    margin_comment: None,
    terminators: b";",
    line_break: LineBreak::Always,
    needs_terminator: false,
    assignments: &["=", ":="],
    keeps_programs: true,
    has_one_namespace: true,
    has_implicit_products: true,
    has_entrywise_matrices: false,
    has_trailing_commas: false,
    exponents: b"",
    name_marks: b"$`_#",
    name: characters::name,
    string: characters::string,
    number: read::number,
    atom: |pool, name| read::atom(pool, name).map(Some),
    call: read::call,
    inert: read::inert,
    apply: read::apply,
    has_locals: read::has_locals,
    is_abbreviation: |name| {
        name.strip_prefix("Exprpack`t").is_some_and(|number| number.parse::<u64>().is_ok())
    },
    preamble: |_| Ok(false),
    style: Style {
        title: "Wolfram",
        is_lossless: true,
        atom: write::atom,
        call: write::call,
        last_resort: write::last_resort,
        name: write::label,
        head: str::to_owned,
        abbreviation: ["Exprpack`t", "Exprpack`t"],
        definition: ["", " = ", ";"],
        declarations: |_, _| Ok(String::new()),
        nests_operators: false,
    },
};
