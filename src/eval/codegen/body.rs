//! The statements of generated functions, in any of the languages.

use std::fmt::{self, Write};

use hashbrown::HashMap;

use super::File;
use crate::eval::operation::{Math, Op, Relation};
use crate::eval::pieces::{Pieces, Source, Statement};
use crate::eval::program::{Id, Program};
use crate::{Error, Reason, Result, progress};

/// A longer expression gets a variable, which bounds both nesting and the length of lines.
const INLINED_BYTES: usize = 60;

pub struct Syntax {
    pub comment: &'static str,
    pub first_index: usize,
    /// Whether a thread counts its outputs from the first of its own.
    pub own_outputs: bool,
    pub declare: &'static str,
    pub end: &'static str,
    pub infinity: &'static str,
    pub nan: &'static str,
    /// What stands before, between and after a condition and its two values.
    pub select: [&'static str; 4],
    /// What to call for a function of C's library, in a file whose function has this name.
    pub math: fn(&str, Math) -> String,
    pub is_reserved: fn(&str) -> bool,
    pub file: fn(&File<'_>, &mut String) -> fmt::Result,
}

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    /// A comparison, which must become a number before anything but a choice takes it.
    Truth,
    Sum,
    Product,
    Atom,
}

struct Writer<'a> {
    program: &'a Program,
    pieces: &'a Pieces,
    syntax: &'a Syntax,
    name: &'a str,
    /// What stands for each value that this piece has worked out.
    texts: HashMap<Id, (String, Level)>,
}

/// The body of each piece. `math` gains the functions that they call.
pub fn write(
    program: &Program,
    pieces: &Pieces,
    first_output: usize,
    syntax: &Syntax,
    name: &str,
    math: &mut Vec<Math>,
) -> Result<Vec<String>> {
    let mut writer = Writer { program, pieces, syntax, name, texts: HashMap::new() };
    let first_output = if syntax.own_outputs { first_output } else { 0 };
    let mut bodies = Vec::new();
    for piece in &pieces.pieces {
        progress::report("Generating", bodies.len() as u64, Some(pieces.pieces.len() as u64))?;
        let (mut body, mut variables) = (String::new(), 0);
        let mut assign = |declare: &str, target: &str, value: &str| {
            _ = writeln!(body, "    {declare}{target} = {value}{}", syntax.end)
        };
        writer.texts.clear();
        for &statement in piece {
            let id = match statement {
                Statement::Step(id) => id,
                Statement::Output { index, value } => {
                    assign(
                        "",
                        &writer.element('y', index - first_output),
                        &writer.operand(value, Level::Sum),
                    );
                    continue;
                }
            };
            let Some((op, operands)) = program.step(id) else { continue };
            if let Op::Special(special, _) = op {
                let name = special.definition().name;
                return Err(Error::invalid(
                    Reason::no_spelling("C", name),
                    format!(
                        "the special function {name} is not in C's library, so generated code cannot call it"
                    ),
                ));
            }
            if let Op::Math(function) = op
                && !math.contains(&function)
            {
                math.push(function);
            }
            let mut text = writer.step(op, operands);
            if let Some(slot) = pieces.slots[id as usize] {
                assign(
                    "",
                    &writer.element('w', slot as usize),
                    &writer.at_level(&text, Level::Sum),
                );
                continue;
            }
            if pieces.uses[id as usize] > 1 || text.0.len() > INLINED_BYTES {
                let variable = format!("t{variables}");
                assign(syntax.declare, &variable, &writer.at_level(&text, Level::Sum));
                (text, variables) = ((variable, Level::Atom), variables + 1);
            }
            writer.texts.insert(id, text);
        }
        bodies.push(body);
    }
    Ok(bodies)
}

impl Writer<'_> {
    fn element(&self, array: char, index: usize) -> String {
        format!("{array}[{}]", index + self.syntax.first_index)
    }

    fn select(&self, condition: &str, then: &str, otherwise: &str) -> String {
        let [a, b, c, d] = self.syntax.select;
        format!("{a}{condition}{b}{then}{c}{otherwise}{d}")
    }

    fn at_level(&self, (text, level): &(String, Level), wanted: Level) -> String {
        match level {
            Level::Truth => self.select(text, "1.0", "0.0"),
            _ if *level < wanted => format!("({text})"),
            _ => text.clone(),
        }
    }

    fn operand(&self, id: Id, wanted: Level) -> String {
        let value = match (self.texts.get(&id), self.pieces.source(self.program, id)) {
            (Some(text), _) => return self.at_level(text, wanted),
            (_, Source::Input(index)) => return self.element('x', index as usize),
            (_, Source::Slot(slot)) => return self.element('w', slot as usize),
            (_, Source::Constant(value)) => value,
        };
        // `Debug` gives the shortest digits that read back, and always a point or an exponent.
        let digits = match value.abs() {
            f64::INFINITY => self.syntax.infinity.into(),
            value if value.is_nan() => self.syntax.nan.into(),
            value => format!("{value:?}"),
        };
        if value.is_sign_negative() {
            self.at_level(&(format!("-{digits}"), Level::Sum), wanted)
        } else {
            digits
        }
    }

    fn step(&self, op: Op, operands: &[Id]) -> (String, Level) {
        let operand = |at: usize, level| self.operand(operands[at], level);
        let joined = |first, between: &dyn Fn(usize) -> &'static str, level| {
            (1..operands.len())
                .fold(first, |text: String, at| text + between(at) + &operand(at, level))
        };
        match op {
            Op::Sum { minus, .. } => {
                let first = if minus & 1 == 1 {
                    format!("-{}", operand(0, Level::Product))
                } else {
                    operand(0, Level::Sum)
                };
                (
                    joined(
                        first,
                        &|at| if minus >> at & 1 == 1 { " - " } else { " + " },
                        Level::Product,
                    ),
                    Level::Sum,
                )
            }
            Op::Product { .. } => {
                (joined(operand(0, Level::Product), &|_| " * ", Level::Atom), Level::Product)
            }
            Op::Div => {
                (joined(operand(0, Level::Product), &|_| " / ", Level::Atom), Level::Product)
            }
            Op::Compare(relation) => {
                let sign = match relation {
                    Relation::Less => " < ",
                    Relation::LessEqual => " <= ",
                    Relation::Equal => " == ",
                    Relation::NotEqual => " != ",
                };
                (joined(operand(0, Level::Sum), &|_| sign, Level::Sum), Level::Truth)
            }
            Op::Select => {
                let condition = match self.texts.get(&operands[0]) {
                    Some((comparison, Level::Truth)) => comparison.clone(),
                    _ => operand(0, Level::Sum) + " != 0.0",
                };
                (
                    self.select(&condition, &operand(1, Level::Sum), &operand(2, Level::Sum)),
                    Level::Atom,
                )
            }
            Op::Math(math) => {
                let arguments = joined(operand(0, Level::Sum), &|_| ", ", Level::Sum);
                (format!("{}({arguments})", (self.syntax.math)(self.name, math)), Level::Atom)
            }
            Op::Special(..) => unreachable!("`write` refuses it"),
        }
    }
}

pub fn is_among(name: &str, words: &str) -> bool {
    words.split_whitespace().any(|word| word == name)
}
