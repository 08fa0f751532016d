//! A grammar's tokens, by their first byte.

use std::sync::OnceLock;

use super::grammar::{Brackets, Fixity, Grammar, Operator};
use super::scanner::Scanner;
use crate::functions::foreign::System;
use crate::text::spelling::starts_identifier;

/// The tokens that start with one byte.
struct Candidates<T: 'static> {
    /// With their texts, longest first.
    all: Vec<(&'static str, &'static T)>,
    /// The one that is this byte alone, and needs no look at the next unless that is among `second_bytes`.
    lone: Option<&'static T>,
    second_bytes: [bool; 256],
}

struct ByFirstByte<T: 'static> {
    /// For each byte, its place in `candidates`, of which the first are none.
    places: [u8; 256],
    candidates: Vec<Candidates<T>>,
}

impl<T> ByFirstByte<T> {
    fn new(tokens: impl Iterator<Item = (&'static str, &'static T)>) -> Self {
        let none = || Candidates { all: Vec::new(), lone: None, second_bytes: [false; 256] };
        let mut table = Self { places: [0; 256], candidates: vec![none()] };
        for (text, token) in tokens {
            let place = &mut table.places[usize::from(text.as_bytes()[0])];
            if *place == 0 {
                *place = table.candidates.len() as u8;
                table.candidates.push(none());
            }
            let candidates = &mut table.candidates[usize::from(*place)];
            candidates.all.push((text, token));
            candidates.all.sort_by_key(|token| usize::MAX - token.0.len());
            match *text.as_bytes() {
                [b'.' | b'<'] => {}
                [_, second, ..] => candidates.second_bytes[usize::from(second)] = true,
                _ => candidates.lone = Some(token),
            }
        }
        table
    }

    #[inline(always)]
    fn at(&self, scanner: &Scanner<'_>, is_whole: impl Fn(&str) -> bool) -> Option<&'static T> {
        let bytes = scanner.bytes();
        let place = usize::from(self.places[usize::from(*bytes.first()?)]);
        let candidates = self.candidates.get(place).filter(|_| place > 0)?;
        match (candidates.lone, bytes.get(1)) {
            (Some(lone), Some(&next)) if !candidates.second_bytes[usize::from(next)] => Some(lone),
            _ => candidates.search(scanner, is_whole),
        }
    }
}

impl<T> Candidates<T> {
    #[inline(never)]
    fn search(&self, scanner: &Scanner<'_>, is_whole: impl Fn(&str) -> bool) -> Option<&'static T> {
        self.all.iter().find(|(text, _)| scanner.sees(text) && is_whole(text)).map(|token| token.1)
    }
}

pub struct Lookup {
    prefixes: ByFirstByte<Operator>,
    /// With the postfix ones.
    infixes: ByFirstByte<Operator>,
    /// Those that start an operand, and those that follow one.
    brackets: [ByFirstByte<Brackets>; 2],
    spaces: [Space; 256],
    pub is_name_mark: [bool; 256],
}

/// Whether a byte can start a space or a comment.
#[derive(Clone, Copy)]
enum Space {
    No,
    Perhaps,
    Before(u8),
}

impl Lookup {
    pub fn of(grammar: &'static Grammar) -> &'static Self {
        static EACH: [OnceLock<Lookup>; System::ALL.len()] = [const { OnceLock::new() }; _];
        EACH[grammar.system as usize].get_or_init(|| Self::new(grammar))
    }

    fn new(grammar: &'static Grammar) -> Self {
        let operators = |is_prefix: bool| {
            let wanted =
                grammar.all_operators().filter(|it| (it.fixity == Fixity::Prefix) == is_prefix);
            ByFirstByte::new(wanted.map(|operator| (operator.text, operator)))
        };
        let brackets = [false, true].map(|follows| {
            let wanted = grammar.brackets.iter().filter(|it| it.follows_an_operand() == follows);
            ByFirstByte::new(wanted.map(|brackets| (brackets.open, brackets)))
        });
        let spaces = std::array::from_fn(|byte| {
            let byte = byte as u8;
            let comment =
                grammar.comments.iter().map(|it| it.0.as_bytes()).find(|open| open[0] == byte);
            match comment {
                Some(&[_, second]) => Space::Before(second),
                Some(_) => Space::Perhaps,
                None if matches!(byte, 0..=b' ' | b'\\' | 0x80..)
                    || grammar.margin_comment == Some(byte) =>
                {
                    Space::Perhaps
                }
                None => Space::No,
            }
        });
        let is_name_mark = std::array::from_fn(|byte| {
            matches!(byte as u8, b'\\' | 0x80..) || grammar.name_marks.contains(&(byte as u8))
        });
        Self {
            prefixes: operators(true),
            infixes: operators(false),
            brackets,
            spaces,
            is_name_mark,
        }
    }

    #[inline(always)]
    pub fn may_be_space(&self, bytes: &[u8]) -> bool {
        bytes.first().is_some_and(|&byte| match self.spaces[usize::from(byte)] {
            Space::No => false,
            Space::Perhaps => true,
            Space::Before(second) => bytes.get(1) == Some(&second),
        })
    }

    /// Whether an operator's text is not the start of a name or a number, as in `order` and `x/.5`.
    #[inline(always)]
    fn is_whole(&self, scanner: &Scanner<'_>, text: &str) -> bool {
        let next = scanner.bytes().get(text.len()).copied().unwrap_or(b' ');
        match text.as_bytes() {
            [b'a'..=b'z', ..] => {
                !next.is_ascii_alphanumeric() && !self.is_name_mark[usize::from(next)]
            }
            [.., b'.'] if text != ".." => !next.is_ascii_digit(),
            _ => true,
        }
    }

    #[inline(always)]
    pub fn prefix(&self, scanner: &Scanner<'_>) -> Option<&'static Operator> {
        self.prefixes.at(scanner, |text| self.is_whole(scanner, text))
    }

    #[inline(always)]
    pub fn infix(&self, scanner: &Scanner<'_>) -> Option<&'static Operator> {
        // `<|` opens an association.
        self.infixes.at(scanner, |text| {
            self.is_whole(scanner, text) && (text != "<" || !scanner.sees("<|"))
        })
    }

    #[inline(always)]
    pub fn opening(
        &self,
        scanner: &Scanner<'_>,
        after_an_operand: bool,
    ) -> Option<&'static Brackets> {
        self.brackets[usize::from(after_an_operand)].at(scanner, |_| true)
    }

    pub fn starts_operand(&self, scanner: &Scanner<'_>) -> bool {
        let starts_name =
            |c: char| starts_identifier(c) || c.is_ascii() && self.is_name_mark[c as usize];
        scanner.at_number()
            || scanner.peek().is_some_and(|c| c == '"' || starts_name(c))
            || self.opening(scanner, false).is_some()
    }
}
