//! The operators and how tightly they bind.

use crate::Builtin;

/// Loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Rule,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
}

/// The level and the printed form of an operator that stands between its operands.
#[inline]
pub fn infix(head: Builtin) -> Option<(Level, &'static str)> {
    Some(match head {
        Builtin::Rule => (Level::Rule, " => "),
        Builtin::TwoWayRule => (Level::Rule, " <=> "),
        Builtin::Or => (Level::Or, " || "),
        Builtin::And => (Level::And, " && "),
        Builtin::Equal => (Level::Comparison, " == "),
        Builtin::NotEqual => (Level::Comparison, " != "),
        Builtin::Less => (Level::Comparison, " < "),
        Builtin::LessEqual => (Level::Comparison, " <= "),
        Builtin::Greater => (Level::Comparison, " > "),
        Builtin::GreaterEqual => (Level::Comparison, " >= "),
        Builtin::Add => (Level::Sum, " + "),
        Builtin::Sub => (Level::Sum, " - "),
        Builtin::Mul => (Level::Product, "*"),
        Builtin::Div => (Level::Product, "/"),
        Builtin::Pow => (Level::Power, "^"),
        _ => return None,
    })
}

/// Whether a run of this operator makes one call.
#[inline]
pub fn chains(head: Builtin, level: Level) -> bool {
    level == Level::Comparison
        || matches!(head, Builtin::Add | Builtin::Mul | Builtin::And | Builtin::Or)
}

pub fn prefix(head: Builtin) -> Option<(Level, &'static str)> {
    match head {
        Builtin::Neg => Some((Level::Sign, "-")),
        Builtin::Pos => Some((Level::Sign, "+")),
        Builtin::Not => Some((Level::Not, "!")),
        _ => None,
    }
}
