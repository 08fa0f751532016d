//! The call and infix printers.

use std::fmt::Write;

use super::abbreviate::Abbreviations;
use super::operators::{self, Level};
use super::spelling;
use crate::escape::Quoted;
use crate::memory::Buffer;
use crate::progress::Ticker;
use crate::{Atom, Builtin, Call, Pool, Result, Term, View};

/// Text is handed on once there is this much.
const PIECE_BYTES: usize = 1 << 16;

/// Takes text a piece at a time.
pub type Sink<'a> = &'a mut dyn FnMut(&str) -> Result<()>;

pub fn file(named: &[(&str, Term<'_>)], infix: bool, sink: Sink<'_>) -> Result<()> {
    let Some(pool) = named.first().map(|first| first.1.pool()) else { return Ok(()) };
    let roots = Buffer::of(pool.scratch(), named.iter().map(|root| root.1))?;
    let abbreviations = Abbreviations::choose(pool, &roots)?;
    let mut printer = Printer::new(pool, &abbreviations, infix, usize::MAX);
    for (term, number) in abbreviations.iter() {
        let _ = write!(printer.out, "${number} = ");
        printer.write(term, true, Some(sink))?;
        printer.out.push('\n');
    }
    for (index, &(name, term)) in named.iter().enumerate() {
        let _ = match name {
            "" => Ok(()),
            _ if spelling::bare_name(name) == name => write!(printer.out, "{name} = "),
            _ => write!(printer.out, "{} = ", Quoted('`', name)),
        };
        // A line that starts with a sign would be taken for the rest of the one above.
        let (start, may_continue) = (printer.out.len(), name.is_empty() && index > 0);
        printer.write(term, false, if may_continue { None } else { Some(sink) })?;
        if may_continue && printer.out[start..].starts_with(['-', '+']) {
            printer.out.insert(start, '(');
            printer.out.push(')');
        }
        printer.out.push('\n');
    }
    sink(&printer.out)
}

/// The start of a term's call form, in time that does not depend on its size.
pub fn excerpt(term: Term<'_>, bytes: usize) -> Result<String> {
    let none = Abbreviations::none(term.pool());
    let mut printer = Printer::new(term.pool(), &none, false, bytes);
    printer.write(term, false, None)?;
    if printer.out.len() > bytes {
        printer.out.truncate(printer.out.floor_char_boundary(bytes));
        printer.out.push_str("...");
    }
    Ok(printer.out)
}

fn push_atom(out: &mut String, atom: &Atom<'_>, called: bool) {
    let _ = match *atom {
        Atom::Int(int) => write!(out, "{int}"),
        Atom::Float(value) if value.is_nan() => out.write_str("%nan"),
        Atom::Float(value) if value.is_infinite() => {
            out.write_str(if value < 0.0 { "-%inf" } else { "%inf" })
        }
        Atom::Float(value) => out.write_str(ryu::Buffer::new().format_finite(value)),
        Atom::Builtin(builtin) => write!(out, "{builtin}"),
        Atom::Symbol(name)
            if spelling::is_identifier(&name) && spelling::builtin(&name, called).is_none() =>
        {
            out.write_str(&name)
        }
        Atom::Symbol(name) => write!(out, "{}", Quoted('`', &name)),
        Atom::String(text) => write!(out, "{}", Quoted('"', &text)),
    };
}

/// Where a term stands, which decides whether it needs brackets.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Free,
    Head,
    /// The operand at this index of an operator.
    Operand(Builtin, Level, usize),
}

#[derive(Clone, Copy)]
enum Step<'p> {
    Term(Term<'p>, Place),
    /// The arguments from this index on, as operands of the operator if there is one.
    Arguments(Call<'p>, usize, Option<Builtin>),
    Text(&'static str),
}

struct Printer<'a, 'p> {
    out: String,
    abbreviations: &'a Abbreviations<'p>,
    infix: bool,
    enough: usize,
    /// Last first.
    steps: Buffer<Step<'p>>,
    ticker: Ticker,
}

impl<'a, 'p> Printer<'a, 'p> {
    fn new(pool: &Pool, abbreviations: &'a Abbreviations<'p>, infix: bool, enough: usize) -> Self {
        Self {
            out: String::new(),
            abbreviations,
            infix,
            enough,
            steps: Buffer::new(pool.scratch()),
            ticker: Ticker::new("Printing", None),
        }
    }

    /// `defining` spells the term out even if it has an abbreviation. With no `sink`, all stays in `out`.
    fn write(&mut self, term: Term<'p>, defining: bool, mut sink: Option<Sink<'_>>) -> Result<()> {
        match defining {
            true => self.spell(term, Place::Free)?,
            false => self.steps.push(Step::Term(term, Place::Free))?,
        }
        while let Some(step) = self.steps.pop().filter(|_| self.out.len() <= self.enough) {
            match step {
                Step::Text(text) => self.out.push_str(text),
                Step::Term(term, place) => match self.abbreviations.get(term) {
                    Some(number) => _ = write!(self.out, "${number}"),
                    None => self.spell(term, place)?,
                },
                Step::Arguments(call, index, operator) => self.argument(call, index, operator)?,
            }
            if let Some(sink) = sink.as_mut().filter(|_| self.out.len() >= PIECE_BYTES) {
                sink(&self.out)?;
                self.out.clear();
            }
            self.ticker.tick()?;
        }
        Ok(())
    }

    fn argument(&mut self, call: Call<'p>, index: usize, operator: Option<Builtin>) -> Result<()> {
        let Some(argument) = call.arg(index) else { return Ok(()) };
        let (separator, place) = match operator.zip(operator.and_then(operators::infix)) {
            Some((head, (Level::Rule, _))) if index == 2 => {
                (" if ", Place::Operand(head, Level::Rule, index))
            }
            Some((head, (level, text))) => (text, Place::Operand(head, level, index)),
            None => (", ", Place::Free),
        };
        if index > 0 {
            self.out.push_str(separator);
        }
        self.steps.extend_from_slice(&[
            Step::Arguments(call, index + 1, operator),
            Step::Term(argument, place),
        ])
    }

    fn spell(&mut self, term: Term<'p>, place: Place) -> Result<()> {
        match term.view()? {
            View::Atom(atom) => self.atom(&atom, place)?,
            View::Call(call)
                if self.infix && place != Place::Head && self.sugar(call, place)? => {}
            View::Call(call) => self.steps.extend_from_slice(&[
                Step::Text(")"),
                Step::Arguments(call, 0, None),
                Step::Text("("),
                Step::Term(call.head(), Place::Head),
            ])?,
        }
        Ok(())
    }

    fn atom(&mut self, atom: &Atom<'_>, place: Place) -> Result<()> {
        let negative = match *atom {
            Atom::Int(int) if int.magnitude().len() > self.enough => {
                let _ = write!(self.out, "<integer of {} bytes>", int.magnitude().len());
                return Ok(());
            }
            Atom::Int(int) => Some(int.is_negative()),
            Atom::Float(value) => Some(value.is_sign_negative()),
            Atom::Builtin(Builtin::Pi) if self.infix => return self.text("pi"),
            Atom::Builtin(function) if self.infix && place == Place::Head => {
                match spelling::lower_case(function) {
                    Some(name) => return self.text(name),
                    None => None,
                }
            }
            _ => None,
        };
        if let Some(negative) = negative {
            // `-3` is a number, so the negation of one is `-(3)`.
            let glued = matches!(place, Place::Head | Place::Operand(Builtin::Neg, ..));
            self.bracket_if(glued || negative && needs_brackets(Builtin::Neg, Level::Sign, place))?;
        }
        push_atom(&mut self.out, atom, place == Place::Head);
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.out.push_str(text);
        Ok(())
    }

    fn bracket_if(&mut self, needed: bool) -> Result<()> {
        if needed {
            self.out.push('(');
            self.steps.push(Step::Text(")"))?;
        }
        Ok(())
    }

    /// Writes a call that has a notation of its own. Returns whether it has.
    fn sugar(&mut self, call: Call<'p>, place: Place) -> Result<bool> {
        let Some(head) = call.head().as_builtin() else { return Ok(false) };
        if head == Builtin::List {
            self.out.push('[');
            self.steps.extend_from_slice(&[Step::Text("]"), Step::Arguments(call, 0, None)])?;
        } else if let (Some((level, text)), Some([operand])) =
            (operators::prefix(head), call.args_array())
        {
            self.bracket_if(needs_brackets(head, level, place))?;
            self.out.push_str(text);
            self.steps.push(Step::Term(operand, Place::Operand(head, Level::Sign, 1)))?;
        } else if let Some((level, _)) = operators::infix(head)
            && let arity @ 2.. = call.arity()
            && (arity == 2 || operators::chains(head, level) || arity == 3 && level == Level::Rule)
        {
            self.bracket_if(needs_brackets(head, level, place))?;
            self.steps.push(Step::Arguments(call, 0, Some(head)))?;
        } else if let (Builtin::Pattern | Builtin::PatternSequence, Some([variable])) =
            (head, call.args_array())
            && let Some(Atom::Symbol(name)) = variable.as_atom()?
            && spelling::is_identifier(&name)
            && self.abbreviations.get(variable).is_none()
        {
            let _ =
                write!(self.out, "?{name}{}", if head == Builtin::Pattern { "" } else { "..." });
        } else {
            return Ok(false);
        }
        Ok(true)
    }
}

/// Whether an operator's call would be read differently, or with effort, if it stood bare.
fn needs_brackets(head: Builtin, level: Level, place: Place) -> bool {
    let Place::Operand(outer, outer_level, index) = place else { return false };
    match (outer_level, index) {
        (Level::Power, 0) => true,
        (Level::Power, _) => level < Level::Power,
        (Level::Sum | Level::Product, 1..) if level == Level::Sign => outer != Builtin::Add,
        // `a - b + c` groups to the left, but `(a + b) + c` is not `a + b + c`.
        (Level::Sum | Level::Product, 0) if level == outer_level => {
            head == outer && operators::chains(head, level)
        }
        _ => level <= outer_level,
    }
}
