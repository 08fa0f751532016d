//! How one call or atom is written, with its parts left open.

use std::borrow::Cow;

use super::grammar::{Fixity, Grammar, LOOSEST, Level, Operator, Purpose, SIGN, TIGHTEST};
use super::shapes::{Terms, string_of};
use crate::escape::{Quoted, is_hidden};
use crate::{Result, Term};

pub enum Spelling<'p> {
    /// A call of this name of the system's.
    Call(Cow<'static, str>, Terms<'p>),
    /// Another term of the same value.
    Same(Term<'p>),
    /// A user's symbol of this name.
    Symbol(String),
    Layout(Layout<'p>),
    Refused(&'static str),
}

impl<'p> Spelling<'p> {
    pub fn call(name: &'static str, args: impl Into<Terms<'p>>) -> Option<Self> {
        Some(Self::Call(name.into(), args.into()))
    }

    /// A string in double quotes, if the term is one that needs no escape but a backslash.
    pub fn of_string(term: Term<'p>) -> Result<Option<Self>> {
        let text = string_of(term)?.filter(|text| !text.chars().any(is_hidden));
        Ok(text.map(|text| Self::Layout(Layout::new(Quoted('"', &text).to_string()))))
    }
}

pub enum Piece<'p> {
    Text(Cow<'static, str>),
    /// A user's name, as it is written. A file may have to declare it.
    Name(String, Role),
    Part(Term<'p>, Setting),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    Symbol,
    Function,
}

/// What a part must be like to go without brackets.
#[derive(Clone, Copy)]
pub struct Setting {
    pub least: Level,
    pub may_have_sign: bool,
}

impl Setting {
    pub const FREE: Self = Self { least: LOOSEST, may_have_sign: true };
}

pub struct Layout<'p> {
    pub level: Level,
    pub pieces: Vec<Piece<'p>>,
    /// Whether the system leaves its parts unevaluated, so that an abbreviation would stay a name.
    pub holds: bool,
}

impl<'p> Layout<'p> {
    pub fn new(text: impl Into<Cow<'static, str>>) -> Self {
        let text = text.into();
        let level = if text.starts_with('-') { SIGN } else { TIGHTEST };
        Self { level, pieces: vec![Piece::Text(text)], holds: false }
    }

    pub fn at(self, level: Level) -> Self {
        Self { level, ..self }
    }

    pub fn holding(self) -> Self {
        Self { holds: true, ..self }
    }

    pub fn piece(mut self, piece: Piece<'p>) -> Self {
        self.pieces.push(piece);
        self
    }

    pub fn text(self, text: impl Into<Cow<'static, str>>) -> Self {
        self.piece(Piece::Text(text.into()))
    }

    pub fn part(self, term: Term<'p>) -> Self {
        self.piece(Piece::Part(term, Setting::FREE))
    }

    /// In brackets, unless it binds at least as tightly as `least`.
    pub fn operand(self, term: Term<'p>, least: Level) -> Self {
        self.piece(Piece::Part(term, Setting { least, may_have_sign: true }))
    }

    pub fn list(self, open: &'static str, terms: &[Term<'p>], close: &'static str) -> Self {
        let separated = |layout: Self, (place, &term)| {
            if place == 0 { layout.part(term) } else { layout.text(", ").part(term) }
        };
        terms.iter().enumerate().fold(self.text(open), separated).text(close)
    }

    /// With the brackets of a call.
    pub fn called(self, grammar: &Grammar, args: &[Term<'p>]) -> Self {
        let (open, close) =
            grammar.brackets_for(Purpose::Call).map_or(("(", ")"), |it| (it.open, it.close));
        self.list(open, args, close)
    }

    /// So that it reads back as one call with these operands. `first` says how tightly the first must bind.
    pub fn operation(
        operator: &Operator,
        written: &'static str,
        operands: &[Term<'p>],
        first: Level,
    ) -> Self {
        // No sign follows an operator, since Maple takes none there.
        let later = Setting {
            least: operator.level + 1,
            may_have_sign: operator.level < super::grammar::SUM,
        };
        let layout = Self { level: operator.level, pieces: Vec::new(), holds: false };
        operands.iter().enumerate().fold(layout, |layout, (place, &term)| match place {
            0 if operator.fixity == Fixity::Prefix => {
                layout.text(written).piece(Piece::Part(term, Setting { least: first, ..later }))
            }
            0 => layout.operand(term, first),
            _ => layout.text(written).piece(Piece::Part(term, later)),
        })
    }
}
