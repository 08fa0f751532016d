//! The canonical order of flat expressions.

use std::cmp::Ordering;

use super::nested::Event;
use super::{ExprView, word};

impl Ord for ExprView {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_first_word =
            |a: &Self, b: &Self| match (word::height(a.words()[0]), word::height(b.words()[0])) {
                (0, 0) if a != b => a.as_atom().cmp(&b.as_atom()),
                (a, b) => a.cmp(&b),
            };
        // Most pairs differ in height, and need no walk.
        by_first_word(self, other).then_with(|| {
            let steps = self.events().zip(other.events()).map(|events| match events {
                (Event::Close(_), Event::Close(_)) => Ordering::Equal,
                (Event::Close(_), _) => Ordering::Less,
                (_, Event::Close(_)) => Ordering::Greater,
                (Event::Leaf(a) | Event::Open(a), Event::Leaf(b) | Event::Open(b)) => {
                    by_first_word(self.at(a), other.at(b))
                }
            });
            { steps }.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        })
    }
}

impl PartialOrd for ExprView {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
