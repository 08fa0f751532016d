//! The notations that a table can give.

use super::{Level, Piece, Pieces, Place};
use crate::{Builtin as B, Term, functions};

#[rustfmt::skip]
const INFIX: &[(B, &str, Level)] = &[
    (B::Implies, r" \implies ", Level::Implication), (B::Equivalent, r" \iff ", Level::Implication),
    (B::Rule, r" \to ", Level::Implication), (B::TwoWayRule, r" \leftrightarrow ", Level::Implication),
    (B::Fun, r" \mapsto ", Level::Implication), (B::Or, r" \lor ", Level::Or), (B::And, r" \land ", Level::And),
    (B::Equal, " = ", Level::Relation), (B::NotEqual, r" \ne ", Level::Relation), (B::Same, r" \equiv ", Level::Relation),
    (B::Def, " := ", Level::Relation), (B::Less, " < ", Level::Relation), (B::LessEqual, r" \le ", Level::Relation),
    (B::Greater, " > ", Level::Relation), (B::GreaterEqual, r" \ge ", Level::Relation), (B::Divides, r" \mid ", Level::Relation),
    (B::Element, r" \in ", Level::Relation), (B::NotElement, r" \notin ", Level::Relation),
    (B::Subset, r" \subset ", Level::Relation), (B::SubsetEqual, r" \subseteq ", Level::Relation),
    (B::Union, r" \cup ", Level::Sets), (B::Intersection, r" \cap ", Level::Sets), (B::SetMinus, r" \setminus ", Level::Sets),
    (B::CartesianProduct, r" \times ", Level::Sets),
];

pub fn constant(builtin: B) -> Option<&'static str> {
    functions::of_constant(builtin)?.latex
}

/// The name of a function whose power is written as in `\sin^2(x)`.
pub fn takes_its_power(head: B) -> Option<&'static str> {
    let is_usual = matches!(
        head,
        B::Sin | B::Cos | B::Tan | B::Cot | B::Sec | B::Csc | B::Sinh | B::Cosh | B::Tanh | B::Coth
    );
    functions::of_builtin(head, 1)?.latex.filter(|_| is_usual)?.strip_suffix("(#1)")
}

/// The brackets around a function's arguments.
pub fn brackets(args: &[Term<'_>]) -> [&'static str; 2] {
    if args.iter().any(|arg| arg.is_call()) { [r"\!\left(", r"\right)"] } else { ["(", ")"] }
}

pub fn write<'p>(head: B, args: &[Term<'p>], out: &mut Pieces<'p>) -> Option<Level> {
    if let (Some(&(_, operator, level)), 2..) =
        (INFIX.iter().find(|entry| entry.0 == head), args.len())
    {
        let operands = match level {
            Level::Implication => Level::Or,
            Level::Or | Level::And => Level::Relation,
            Level::Relation => Level::Sets,
            _ => Level::Sign,
        };
        out.list(args, operator, operands);
        return Some(level);
    }
    let template = functions::of_builtin(head, args.len())?.latex?;
    if let Some((open, close)) = template.split_once("#*") {
        out.text(open).list(args, ", ", Level::Free).text(close);
        return Some(Level::Atom);
    }
    let (mut rest, [open, close]) = (template, brackets(args));
    while let Some(at) = rest.find(['#', '@', '~', '(', ')']) {
        let (before, mark, after) = (&rest[..at], rest.as_bytes()[at], &rest[at + 1..]);
        out.text(before);
        rest = after;
        match mark {
            b'(' | b')'
                if before.ends_with(r"\left")
                    || before.ends_with(r"\right")
                    || before.ends_with("^{")
                    || after.starts_with('}') =>
            {
                out.text(if mark == b'(' { "(" } else { ")" });
            }
            b'(' | b')' => _ = out.text(if mark == b'(' { open } else { close }),
            _ => {
                let level = [Level::Free, Level::Atom, Level::Product]
                    [b"#@~".iter().position(|&known| known == mark)?];
                out.0.push(Piece::Term(
                    args[usize::from(after.as_bytes()[0] - b'1')],
                    Place(level, false),
                ));
                rest = &after[1..];
            }
        }
    }
    out.text(rest);
    Some(match head {
        B::Mod => Level::Sets,
        B::Not | B::CongruentMod => Level::Relation,
        _ if template.ends_with([')', ']', '|'])
            || template.ends_with(r"\rfloor")
            || template.ends_with(r"\rceil") =>
        {
            Level::Atom
        }
        _ if template.ends_with('}')
            && !template.contains('^')
            && !template.contains("frac")
            && !template.contains("sqrt") =>
        {
            Level::Atom
        }
        _ => Level::Raised,
    })
}
