//! Names and strings, in which a character may be written as `\[Alpha]` or `\:03b1`.

use std::borrow::Cow;
use std::fmt::Write;

use crate::Result;
use crate::text::dialect::scanner::Scanner;

const GREEK: [&str; 25] = [
    "Alpha",
    "Beta",
    "Gamma",
    "Delta",
    "CurlyEpsilon",
    "Zeta",
    "Eta",
    "Theta",
    "Iota",
    "Kappa",
    "Lambda",
    "Mu",
    "Nu",
    "Xi",
    "Omicron",
    "Pi",
    "Rho",
    "FinalSigma",
    "Sigma",
    "Tau",
    "Upsilon",
    "CurlyPhi",
    "Chi",
    "Psi",
    "Omega",
];
const OTHERS: [(&str, char); 12] = [
    ("Epsilon", 'ϵ'),
    ("Phi", 'ϕ'),
    ("CurlyTheta", 'ϑ'),
    ("CurlyKappa", 'ϰ'),
    ("CurlyRho", 'ϱ'),
    ("CurlyPi", 'ϖ'),
    ("CapitalEpsilon", 'Ε'),
    ("CapitalPhi", 'Φ'),
    ("ScriptL", 'ℓ'),
    ("HBar", 'ℏ'),
    ("Micro", 'µ'),
    ("Aleph", 'ℵ'),
];
/// Letters that mostly have no place in Unicode. A name keeps them as they are written.
const FAMILIES: [&str; 4] = ["Script", "Gothic", "DoubleStruck", "Formal"];
const ACCENTS: [&str; 7] = ["Acute", "Grave", "Hat", "Tilde", "DoubleDot", "Hacek", "Cedilla"];
/// Each is a whole name.
const CONSTANTS: [(&str, &str); 10] = [
    ("\\[Infinity]", "Infinity"),
    ("∞", "Infinity"),
    ("\\[ExponentialE]", "E"),
    ("\u{f74d}", "E"),
    ("\\[ImaginaryI]", "I"),
    ("\u{f74e}", "I"),
    ("\\[ImaginaryJ]", "I"),
    ("\\[Degree]", "Degree"),
    ("°", "Degree"),
    ("ⅈ", "I"),
];

fn letters() -> impl Iterator<Item = (Cow<'static, str>, char)> {
    let small = GREEK.into_iter().map(Cow::from).zip('α'..);
    let has_capital =
        |(name, _): &(&str, char)| !name.starts_with("Curly") && !name.starts_with("Final");
    let capitals = GREEK
        .into_iter()
        .zip('Α'..)
        .filter(has_capital)
        .map(|(name, c)| (format!("Capital{name}").into(), c));
    small.chain(OTHERS.map(|(name, c)| (name.into(), c))).chain(capitals)
}

/// The name between `\[` and `]`, if those are here.
fn character_name<'s>(scanner: &mut Scanner<'s>) -> Option<&'s str> {
    let mut ahead = *scanner;
    let name = ahead.eat("\\[").then(|| ahead.take_while(|c| c.is_ascii_alphanumeric()))?;
    ahead.eat("]").then(|| *scanner = ahead).map(|()| name)
}

fn is_kept_letter(name: &str) -> bool {
    let is_accented = |accent: &&str| {
        name.strip_suffix(accent).is_some_and(|rest| rest.trim_start_matches("Capital").len() == 1)
    };
    FAMILIES.iter().any(|family| name.starts_with(family)) || ACCENTS.iter().any(is_accented)
}

/// Appends the letter that is written here with a backslash. Returns whether one is.
fn escaped_letter(scanner: &mut Scanner<'_>, text: &mut String) -> Result<bool> {
    let mut ahead = *scanner;
    if let Some(name) = character_name(&mut ahead) {
        match letters().find(|letter| letter.0 == name) {
            Some((_, letter)) => text.push(letter),
            None if is_kept_letter(name) => _ = write!(text, "\\[{name}]"),
            None => return Ok(false),
        }
    } else {
        let digits =
            [("\\:", 4), ("\\|", 6), ("\\.", 2)].into_iter().find(|code| ahead.eat(code.0));
        let Some((_, digits)) = digits else { return Ok(false) };
        text.push(ahead.coded(digits, 16)?);
    }
    *scanner = ahead;
    Ok(true)
}

/// With its contexts. A pattern such as `x_Real` and a slot such as `#1` are names too.
pub fn name<'s>(scanner: &mut Scanner<'s>) -> Result<Option<Cow<'s, str>>> {
    if let Some((_, constant)) = CONSTANTS.into_iter().find(|constant| scanner.eat(constant.0)) {
        return Ok(Some(constant.into()));
    }
    let (start, mut text) = (scanner.at, String::new());
    text.push_str(scanner.take_while(|c| c == '#'));
    loop {
        let mut ahead = *scanner;
        let length = text.len();
        if !text.is_empty() {
            ahead.eat_continuation();
        }
        text.push_str(ahead.take_while(|c| {
            c.is_alphabetic() && c != 'ⅈ' || c.is_ascii_digit() || "$`_".contains(c)
        }));
        if !escaped_letter(&mut ahead, &mut text)? && text.len() == length {
            break;
        }
        *scanner = ahead;
    }
    if text.ends_with('_') && scanner.sees(".") && !scanner.sees("..") {
        text.extend(scanner.next_char());
    }
    match text.is_empty() {
        true if let Some(name) = character_name(&mut { *scanner }) => Err(scanner.error_at(
            start,
            format!("the character \\[{name}] is not read; write it in InputForm or FullForm"),
        )),
        true => Ok(None),
        false => Ok(Some(text.into())),
    }
}

pub fn string(scanner: &mut Scanner<'_>) -> Result<Option<String>> {
    scanner.quoted('"', |scanner, text| {
        scanner.at -= 1;
        if escaped_letter(scanner, text)? {
            return Ok(());
        }
        scanner.at += 1;
        match scanner.peek() {
            Some('0'..='3') => text.push(scanner.coded(3, 8)?),
            Some(c @ ('"' | '\\' | 'n' | 't' | 'r' | 'b' | 'f' | '<' | '>')) => {
                scanner.at += 1;
                let controls =
                    [('n', '\n'), ('t', '\t'), ('r', '\r'), ('b', '\x08'), ('f', '\x0c')];
                let meant = controls
                    .into_iter()
                    .find(|control| control.0 == c)
                    .map_or(c, |control| control.1);
                text.extend(Some(meant).filter(|c| !matches!(c, '<' | '>')));
            }
            _ => text.push('\\'),
        }
        Ok(())
    })
}

/// Appends a character in ASCII, since a kernel's usual encoding depends on its platform.
pub fn push_ascii(text: &mut String, c: char) {
    let _ = match u32::from(c) {
        0x20..0x7f => write!(text, "{c}"),
        _ if let Some((name, _)) = letters().find(|letter| letter.1 == c) => {
            write!(text, "\\[{name}]")
        }
        code @ ..=0xffff => write!(text, "\\:{code:04x}"),
        code => write!(text, "\\|{code:06x}"),
    };
}

pub fn quoted(content: &str) -> String {
    let mut text = String::from('"');
    for c in content.chars() {
        text.extend(matches!(c, '"' | '\\').then_some('\\'));
        push_ascii(&mut text, c);
    }
    text + "\""
}
