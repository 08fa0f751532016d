//! The two traversals for what is no table of words: users' trees, guards, and nests of lists.
//!
//! Depth costs no call stack, and an observer can interrupt both. `table::fold` walks whole terms.

#[cfg(feature = "algebra")]
use std::hash::Hash;

use crate::Result;
use crate::progress::Ticker;

/// Takes what is to be visited next.
pub struct Below<T> {
    /// Last first, but for those that the current visit has added.
    waiting: Vec<T>,
    is_stopped: bool,
}

impl<T> Below<T> {
    /// They are visited in this order, before anything that was waiting already.
    #[inline]
    pub fn visit(&mut self, items: impl IntoIterator<Item = T>) {
        self.waiting.extend(items);
    }

    /// How many are still to be visited.
    pub fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// Ends the traversal after this visit.
    #[cfg(feature = "algebra")]
    pub fn stop(&mut self) {
        self.is_stopped = true;
    }
}

/// Visits each root, and then what its visit asks for. Returns whether a visit stopped it.
#[inline]
pub fn top_down<T>(
    roots: impl IntoIterator<Item = T>,
    mut visit: impl FnMut(T, &mut Below<T>) -> Result<()>,
) -> Result<bool> {
    let mut below = Below { waiting: Vec::from_iter(roots), is_stopped: false };
    let (mut added_from, mut ticker) = (0, Ticker::new("Walking", None));
    while !below.is_stopped {
        below.waiting[added_from..].reverse();
        let Some(item) = below.waiting.pop() else { break };
        added_from = below.waiting.len();
        visit(item, &mut below)?;
        ticker.tick()?;
    }
    Ok(below.is_stopped)
}

/// The value of `root`, from those of its children, with each distinct parent combined once.
///
/// `open` gives a leaf's value, or else appends the children.
#[cfg(feature = "algebra")]
#[inline]
pub fn bottom_up<T: Clone + Eq + Hash, V: Clone>(
    root: T,
    memo: &mut hashbrown::HashMap<T, V>,
    mut open: impl FnMut(&T, &mut Vec<T>) -> Result<Option<V>>,
    mut combine: impl FnMut(&T, &[V]) -> Result<V>,
) -> Result<V> {
    let (mut values, mut children) = (Vec::<V>::new(), Vec::new());
    // A parent comes back, with the place of its first child's value, once all are there.
    top_down([(root, None)], |(node, first_child), below| {
        if let Some(first_child) = first_child {
            let value = combine(&node, &values[first_child..])?;
            values.truncate(first_child);
            values.push(value.clone());
            memo.insert(node, value);
        } else if let Some(known) = memo.get(&node) {
            values.push(known.clone());
        } else if let Some(leaf) = open(&node, &mut children)? {
            values.push(leaf);
        } else {
            below.visit(children.drain(..).map(|child| (child, None)));
            below.visit([(node, Some(values.len()))]);
        }
        Ok(())
    })?;
    Ok(values.swap_remove(0))
}
