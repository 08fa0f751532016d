//! What makes one dialect differ from another: a table, and a few functions for its odd corners.

use std::borrow::Cow;

use super::layout::{Layout, Spelling};
use super::reader::Reader;
use super::scanner::Scanner;
use crate::functions::foreign::System;
use crate::{Builtin as B, Call, Pool, Result, Term};

/// How tightly an operator binds. The numbers are Wolfram's, which has the most operators.
pub type Level = u16;

pub const LOOSEST: Level = 0;
pub const OR: Level = 214;
pub const AND: Level = 215;
pub const NOT: Level = 230;
pub const COMPARISON: Level = 290;
pub const SUM: Level = 310;
pub const PRODUCT: Level = 400;
pub const SIGN: Level = 480;
pub const POWER: Level = 590;
pub const FACTORIAL: Level = 610;
/// That of a name, a number or a call.
pub const TIGHTEST: Level = 1000;

/// Where an operator stands, and what a run of it means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fixity {
    Prefix,
    Postfix,
    Left,
    Right,
    /// A run makes one call.
    Flat,
    /// A run of any operators of its level is read as a whole, as `a < b <= c` is.
    Chain,
    /// A run is an error.
    Alone,
}

/// What an operator or a pair of brackets makes of its operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Builds {
    Builtin(B),
    /// What a call of this name does.
    Named(&'static str),
    /// The one operand itself.
    Nothing,
    Refusal(&'static str),
}

#[derive(Clone, Copy)]
pub struct Operator {
    /// What is read.
    pub text: &'static str,
    /// With its spaces, if it is one that is written.
    pub written: Option<&'static str>,
    pub fixity: Fixity,
    pub level: Level,
    pub builds: Builds,
}

impl Operator {
    /// The spelling of one that is not for writing starts with `~`.
    const fn of(spelling: &'static str, fixity: Fixity, level: Level, builds: Builds) -> Self {
        let (text, written) = match spelling.as_bytes() {
            [b'~', ..] => (spelling.split_at(1).1, None),
            _ => (spelling.trim_ascii(), Some(spelling)),
        };
        Self { text, written, fixity, level, builds }
    }

    pub const fn new(spelling: &'static str, fixity: Fixity, level: Level, head: B) -> Self {
        Self::of(spelling, fixity, level, Builds::Builtin(head))
    }

    pub const fn named(
        spelling: &'static str,
        fixity: Fixity,
        level: Level,
        name: &'static str,
    ) -> Self {
        Self::of(spelling, fixity, level, Builds::Named(name))
    }

    /// A prefix that changes nothing.
    pub const fn idle(spelling: &'static str, level: Level) -> Self {
        Self::of(spelling, Fixity::Prefix, level, Builds::Nothing)
    }

    pub const fn refused(spelling: &'static str, fixity: Fixity, why: &'static str) -> Self {
        Self::of(spelling, fixity, LOOSEST, Builds::Refusal(why))
    }
}

pub const TIMES: Operator = Operator::new("*", Fixity::Flat, PRODUCT, B::Mul);

/// They group as in our own text, so a formula has one address in all.
pub const ARITHMETIC: &[Operator] = &[
    Operator::new(" + ", Fixity::Flat, SUM, B::Add),
    Operator::new(" - ", Fixity::Left, SUM, B::Sub),
    TIMES,
    Operator::new("/", Fixity::Left, PRODUCT, B::Div),
    Operator::new("-", Fixity::Prefix, SIGN, B::Neg),
    Operator::idle("+", SIGN),
    // As pasted from a paper.
    Operator::new("~−", Fixity::Left, SUM, B::Sub),
    Operator::new("~−", Fixity::Prefix, SIGN, B::Neg),
    Operator::new("~×", Fixity::Flat, PRODUCT, B::Mul),
];

pub const INEQUALITIES: &[Operator] = &[
    Operator::new(" < ", Fixity::Chain, COMPARISON, B::Less),
    Operator::new(" <= ", Fixity::Chain, COMPARISON, B::LessEqual),
    Operator::new(" > ", Fixity::Chain, COMPARISON, B::Greater),
    Operator::new(" >= ", Fixity::Chain, COMPARISON, B::GreaterEqual),
];

/// What brackets are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// They group one expression. With commas, they build this.
    Group(Builds),
    /// They hold the elements of this.
    Collection(Builds),
    /// They follow a head.
    Call,
    /// They follow the first operand of this.
    Index(Builds),
}

#[derive(Clone, Copy)]
pub struct Brackets {
    pub open: &'static str,
    pub close: &'static str,
    pub purpose: Purpose,
}

impl Brackets {
    pub const fn new(open: &'static str, close: &'static str, purpose: Purpose) -> Self {
        Self { open, close, purpose }
    }

    pub fn follows_an_operand(&self) -> bool {
        matches!(self.purpose, Purpose::Call | Purpose::Index(_))
    }
}

/// When a line break outside brackets ends a statement that is complete.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LineBreak {
    Always,
    /// If the next line could not go on with it.
    BeforeAnOperand,
    Never,
}

/// A term that the dialect gives a meaning of its own, or `None` for the usual one.
pub type Meaning<'p> = Result<Option<Term<'p>>>;

/// How a dialect is read.
#[derive(Clone, Copy)]
pub struct Grammar {
    /// No two grammars have the same.
    pub system: System,
    pub operators: &'static [&'static [Operator]],
    /// Of two that start alike, the longer comes first.
    pub brackets: &'static [Brackets],
    /// The start and the end of each kind. Those that do not end with the line nest.
    pub comments: &'static [(&'static str, &'static str)],
    /// What starts a comment in the first column alone.
    pub margin_comment: Option<u8>,
    pub terminators: &'static [u8],
    pub line_break: LineBreak,
    /// Whether a statement that gives a name must have a terminator, so that a cut file is noticed.
    pub needs_terminator: bool,
    pub assignments: &'static [&'static str],
    /// Whether any other assignment is kept as a term, and not refused.
    pub keeps_programs: bool,
    /// Whether a name that was given a value has it as a head too.
    pub has_one_namespace: bool,
    pub has_implicit_products: bool,
    pub has_entrywise_matrices: bool,
    /// Whether a comma may end a list. Otherwise an element is missing there.
    pub has_trailing_commas: bool,
    /// The letters that start an exponent.
    pub exponents: &'static [u8],
    /// Beside letters and digits, the bytes at which `name` must look at a name.
    pub name_marks: &'static [u8],
    /// Reads any name. `None` if there is none here.
    pub name: for<'s> fn(&mut Scanner<'s>) -> Result<Option<Cow<'s, str>>>,
    /// Reads a string. `None` if there is none here.
    pub string: fn(&mut Scanner<'_>) -> Result<Option<String>>,
    /// The term for a number that is not a plain small integer.
    pub number: for<'p> fn(&'p Pool, bool, &str) -> Result<Term<'p>>,
    /// What a name means alone.
    pub atom: for<'p> fn(&'p Pool, &str) -> Meaning<'p>,
    /// What a call means, ahead of the table of functions.
    pub call: for<'p> fn(&'p Pool, &str, &[Term<'p>]) -> Meaning<'p>,
    /// What a call means that neither `call` nor the table knows.
    pub inert: for<'p> fn(&'p Pool, &str, &[Term<'p>]) -> Result<Term<'p>>,
    /// What a call means whose head is not written as a name.
    pub apply: for<'p> fn(Term<'p>, &[Term<'p>]) -> Result<Term<'p>>,
    /// Whether a name that has a value may stand for a local variable in a statement with this name.
    pub has_locals: fn(&str) -> bool,
    /// Whether a name is only that of a part of other expressions.
    pub is_abbreviation: fn(&str) -> bool,
    /// Reads what stands before a statement and is no expression. Returns whether anything did.
    pub preamble: fn(&mut Reader<'_, '_>) -> Result<bool>,
    pub style: Style,
}

/// How a dialect is written.
#[derive(Clone, Copy)]
pub struct Style {
    pub title: &'static str,
    /// Whether every term reads back the same. Otherwise its value does, or it is refused.
    pub is_lossless: bool,
    /// The spelling of an atom, ahead of the usual ones.
    pub atom: for<'p> fn(Term<'p>) -> Result<Option<Spelling<'p>>>,
    /// The spelling of a call, ahead of the usual ones.
    pub call: for<'p> fn(Call<'p>) -> Result<Option<Spelling<'p>>>,
    /// For a term that has no other spelling.
    pub last_resort: for<'p> fn(Term<'p>) -> Result<Option<Layout<'p>>>,
    /// A name that is read as this text and that the system leaves to users, if there is one.
    pub name: fn(&str) -> Option<String>,
    /// What a call of a user's function starts with, which must run nothing. It gets what `name` gave.
    pub head: fn(&str) -> String,
    /// What comes before the number of an abbreviation where it is defined, and where it is used.
    pub abbreviation: [&'static str; 2],
    /// What comes before the name of a definition, between that and its value, and after it.
    pub definition: [&'static str; 3],
    /// What a file starts with, given the names of its symbols and of its functions, as written.
    pub declarations: fn(&[&str], &[&str]) -> Result<String>,
    /// Whether the system's own parser goes deeper at each operator, and not only at each bracket.
    pub nests_operators: bool,
}

impl Grammar {
    pub fn all_operators(&self) -> impl Iterator<Item = &'static Operator> + use<> {
        self.operators.iter().copied().flatten()
    }

    pub fn brackets_for(&self, purpose: Purpose) -> Option<&'static Brackets> {
        self.brackets.iter().find(|brackets| brackets.purpose == purpose)
    }

    pub fn meaning_of_name<'p>(&self, pool: &'p Pool, name: &str) -> Result<Term<'p>> {
        match ((self.atom)(pool, name)?, self.system.constant(name)) {
            (Some(term), _) => Ok(term),
            (None, Some(constant)) => constant.head(pool),
            (None, None) => super::names::symbol(pool, name),
        }
    }

    pub fn meaning_of_call<'p>(
        &self,
        pool: &'p Pool,
        name: &str,
        args: &[Term<'p>],
    ) -> Result<Term<'p>> {
        match ((self.call)(pool, name, args)?, self.system.function(name, args.len())) {
            (Some(term), _) => Ok(term),
            (None, Some(function)) => function.call(pool, args),
            (None, None) => (self.inert)(pool, name, args),
        }
    }
}
