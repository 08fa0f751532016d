//! The LaTeX printer. What it writes is for reading, and is not read back.

mod arithmetic;
mod names;
mod notation;
mod structures;

use std::borrow::Cow;

use super::abbreviate::Abbreviations;
use crate::progress::Ticker;
use crate::{Atom, Builtin, Call, Result, Term, View};

/// How tightly a notation holds together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Free,
    Implication,
    Or,
    And,
    Relation,
    /// A union, or the like.
    Sets,
    Sum,
    /// It starts with a sign.
    Sign,
    /// It takes in all that is multiplied after it, as `\sum` does.
    Open,
    Product,
    /// A fraction, or something with a superscript.
    Raised,
    Atom,
}

/// The least level that needs no brackets here, and whether a factor follows.
#[derive(Clone, Copy)]
struct Place(Level, bool);

enum Piece<'p> {
    Text(Cow<'static, str>),
    Term(Term<'p>, Place),
    /// A plus, unless a sign follows.
    Plus,
    /// Nothing, or a dot where the next factor would be misread without one.
    Times,
}

/// One call's notation, in reading order.
#[derive(Default)]
struct Pieces<'p>(Vec<Piece<'p>>);

impl<'p> Pieces<'p> {
    fn text(&mut self, text: impl Into<Cow<'static, str>>) -> &mut Self {
        self.0.push(Piece::Text(text.into()));
        self
    }

    fn term(&mut self, term: Term<'p>, level: Level) -> &mut Self {
        self.0.push(Piece::Term(term, Place(level, false)));
        self
    }

    fn list(&mut self, terms: &[Term<'p>], between: &'static str, level: Level) -> &mut Self {
        for (index, &term) in terms.iter().enumerate() {
            self.text(if index > 0 { between } else { "" }).term(term, level);
        }
        self
    }
}

/// The built-in head and the arguments of a call, less its notes.
fn parts(term: Term<'_>) -> Result<Option<(Builtin, Vec<Term<'_>>)>> {
    let call = term.without_notes()?.as_call()?;
    Ok(call.and_then(|call| Some((call.head().as_builtin()?, call.args().collect()))))
}

/// One term is a formula. Several, or one with abbreviations, are the lines of an `aligned`.
pub fn file(named: &[(&str, Term<'_>)]) -> Result<String> {
    let Some((_, first)) = named.first() else { return Ok(String::new()) };
    let roots: Vec<_> = named.iter().map(|root| root.1).collect();
    let abbreviations = Abbreviations::choose(first.pool(), &roots)?;
    let mut printer = Printer {
        out: String::new(),
        ends_with_word: false,
        abbreviations: &abbreviations,
        ticker: Ticker::new("Printing", None),
    };
    if let ([("", only)], true) = (named, abbreviations.is_empty()) {
        printer.write(*only)?;
        return Ok(printer.out + "\n");
    }
    let defined = abbreviations.iter().map(|(term, number)| (abbreviation(number), term));
    let lines = defined.chain(named.iter().map(|&(name, term)| (names::text(name), term)));
    printer.out.push_str("\\begin{aligned}");
    for (index, (name, term)) in lines.enumerate() {
        let equals = if name == names::text("") { "&".into() } else { format!("{name} &=") };
        printer.out.push_str(&format!("{}\n{equals} ", if index > 0 { " \\\\" } else { "" }));
        printer.write(term)?;
    }
    Ok(printer.out + "\n\\end{aligned}\n")
}

fn abbreviation(number: usize) -> String {
    format!("{{\\#_{{{number}}}}}")
}

struct Printer<'a, 'p> {
    out: String,
    abbreviations: &'a Abbreviations<'p>,
    /// A name of several letters needs a gap to the next factor.
    ends_with_word: bool,
    ticker: Ticker,
}

impl<'p> Printer<'_, 'p> {
    /// The root is spelled out even if it has an abbreviation.
    fn write(&mut self, root: Term<'p>) -> Result<()> {
        let (mut pending, mut joint) = (Vec::new(), None);
        self.spell(root, Place(Level::Free, false), &mut pending)?;
        while let Some(piece) = pending.pop() {
            self.ticker.tick()?;
            match piece {
                Piece::Term(term, _) if let Some(number) = self.abbreviations.get(term) => {
                    pending.push(Piece::Text(abbreviation(number).into()))
                }
                Piece::Term(term, place) => self.spell(term, place, &mut pending)?,
                Piece::Text(text) if text.is_empty() => {}
                Piece::Text(text) => self.push(joint.take(), &text),
                Piece::Plus | Piece::Times => joint = Some(piece),
            }
        }
        Ok(())
    }

    fn push(&mut self, joint: Option<Piece<'_>>, text: &str) {
        let is_number = text.starts_with(|first: char| first.is_ascii_digit() || first == '.')
            || text.starts_with("\\frac");
        let is_word = text.starts_with("\\mathit") || text.starts_with("\\text");
        let (before, text) = match (joint, text.strip_prefix('-')) {
            (Some(Piece::Plus), Some(rest)) => (" - ", rest),
            (Some(Piece::Plus), None) => (" + ", text),
            (Some(_), _) if is_number => (" \\cdot ", text),
            (Some(_), _) if is_word || self.ends_with_word || text.starts_with("{}_") => {
                (" \\, ", text)
            }
            (Some(_), _) => (" ", text),
            (None, _) => ("", text),
        };
        self.out.push_str(before);
        self.out.push_str(text);
        self.ends_with_word = is_word;
    }

    fn spell(&self, term: Term<'p>, place: Place, pending: &mut Vec<Piece<'p>>) -> Result<()> {
        let mut pieces = Pieces::default();
        let level = match term.view()? {
            View::Atom(atom) => {
                let (text, level) = names::atom(&atom);
                pieces.text(text);
                level
            }
            View::Call(call)
                if call.arity() > 0 && call.head().as_builtin() == Some(Builtin::Annotated) =>
            {
                pending.extend(call.arg(0).map(|value| Piece::Term(value, place)));
                return Ok(());
            }
            View::Call(call) => self.call(call, place, &mut pieces)?,
        };
        let brackets = match level {
            Level::Open => place.1 || place.0 > Level::Product,
            _ => level < place.0,
        };
        pending.extend(brackets.then_some(Piece::Text("\\right)".into())));
        pending.extend(pieces.0.into_iter().rev());
        pending.extend(brackets.then_some(Piece::Text("\\left(".into())));
        Ok(())
    }

    fn call(&self, call: Call<'p>, place: Place, out: &mut Pieces<'p>) -> Result<Level> {
        let (head, args): (_, Vec<_>) = (call.head(), call.args().collect());
        if let Some(head) = head.as_builtin() {
            if let Some(level) = self.arithmetic(head, &args, place, out)? {
                return Ok(level);
            }
            if let Some(level) =
                structures::write(head, &args, out)?.or_else(|| notation::write(head, &args, out))
            {
                return Ok(level);
            }
        }
        match head.as_atom()? {
            Some(Atom::Builtin(builtin)) => out.text(names::operator(&builtin.to_string())),
            Some(Atom::Symbol(name)) => out.text(names::function(&name)),
            Some(Atom::String(name)) if let Some(class) = name.strip_prefix("sympy.") => {
                out.text(names::operator(class))
            }
            _ if structures::is_derivative(head)? => out.term(head, Level::Free),
            _ => out.term(head, Level::Atom),
        };
        let [open, close] = notation::brackets(&args);
        out.text(open).list(&args, ", ", Level::Free).text(close);
        Ok(Level::Atom)
    }
}
