//! Tells which language a file of text is in.

use super::sbml;
use crate::text::Syntax;

/// What a file is to be read as, whatever its extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// Expressions in this syntax.
    Text(Syntax),
    /// An SBML model.
    Sbml,
}

const EXTENSIONS: [(Syntax, &[&str]); 5] = [
    (Syntax::Wolfram, &["m", "wl", "wls", "ma", "mma"]),
    (Syntax::Form, &["frm", "form", "h"]),
    (Syntax::Maple, &["mpl", "maple", "mm"]),
    (Syntax::Maxima, &["mac", "max", "maxima", "mc", "wxm"]),
    (Syntax::Python, &["py"]),
];

impl Source {
    /// What the first bytes say, or else the extension.
    pub(super) fn of(text: &str, extension: &str) -> Option<Self> {
        if sbml::is_xml(text) || extension == "sbml" {
            return Some(Self::Sbml);
        }
        EXTENSIONS
            .iter()
            .find(|known| known.1.contains(&extension))
            .map(|known| Self::Text(known.0))
    }
}

/// The syntax whose signs the start of a text has, if it has those of just one.
pub(super) fn guess(text: &str) -> Option<Syntax> {
    let start = text[..text.floor_char_boundary(1 << 16)].trim_start();
    let has = |signs: &[&str]| signs.iter().any(|sign| start.contains(sign));
    let has_line = |starts: &[&str]| {
        start.lines().any(|line| starts.iter().any(|sign| line.trim_start().starts_with(sign)))
    };
    if ["FORM ", "TFORM ", "ParFORM "].iter().any(|title| start.starts_with(title))
        || has(&["Terms in output ="])
    {
        return Some(Syntax::Form);
    }
    let has_square_call = start.split('[').rev().skip(1).any(|before| {
        let name = before.rsplit(|c: char| !c.is_ascii_alphanumeric()).next().unwrap_or_default();
        name.len() > 2 && name.starts_with(char::is_uppercase) && name.ends_with(char::is_lowercase)
    });
    let is_wolfram =
        has_square_call || has(&["\\[", "*^", "<|"]) || start.starts_with("(*") && !has(&[":="]);
    let verdicts = [
        (Syntax::Wolfram, is_wolfram),
        (
            Syntax::Form,
            has(&["i_", "pi_"]) && has(&[";"]) && !has(&[":"])
                || has_line(&["Local ", "Symbols ", "Z1_="])
                || has(&[" =\n      "]) && has(&[";"]) && !is_wolfram,
        ),
        (Syntax::Maple, has(&[":="]) && !is_wolfram),
        (Syntax::Maxima, has(&["%pi", "%e^", "%i", "$\n", "$\r", "/*", "'diff("])),
        (
            Syntax::Python,
            has_line(&["from sympy", "import sympy"]) || has(&["Symbol('", "Piecewise(("]),
        ),
    ];
    let mut found = verdicts.into_iter().filter(|verdict| verdict.1).map(|verdict| verdict.0);
    found.next().filter(|_| found.next().is_none())
}
