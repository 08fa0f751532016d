//! The one traversal: iterative, memoised, children first.

use super::{Node, Space, Word};
use crate::memory::{Buffer, Scratch};
use crate::progress::Ticker;
use crate::{Error, Result};

/// Where references lead.
pub trait Source {
    type Space: Space;

    fn node(&self, reference: Word<Self::Space>) -> Result<Node<'_, Self::Space>>;

    /// A bound on the offsets of stored nodes, and one on those of overlay nodes.
    fn extents(&self) -> [u64; 2];
}

/// What a traversal remembers of the nodes that it has left.
pub trait Visited<S, V> {
    fn recall(&self, reference: Word<S>) -> Option<V>;
    fn remember(&mut self, reference: Word<S>, value: &V, source: &impl Source) -> Result<()>;

    /// Where it lies, which is where the traversal keeps its stacks too.
    fn scratch(&self) -> &Scratch;
}

/// A value for each term, from those of its children.
pub trait Folder<'s, S> {
    type Value;
    type Error: From<Error>;
    /// For progress reports.
    const TASK: &'static str = "Walking";

    /// Called wherever a one-word atom occurs, which is cheaper than looking it up.
    fn inline(&mut self, atom: Word<S>) -> Result<Self::Value, Self::Error>;

    /// Called before a node is read. An answer spares the walk below it.
    #[inline(always)]
    fn known(&mut self, _reference: Word<S>) -> Result<Option<Self::Value>, Self::Error> {
        Ok(None)
    }

    /// Called once for each other node. `children` has the head first, and is empty for an atom.
    fn node(
        &mut self,
        reference: Word<S>,
        node: Node<'s, S>,
        children: &[Self::Value],
    ) -> Result<Self::Value, Self::Error>;
}

/// The value of each root, in time linear in the distinct nodes that they reach.
#[inline]
pub fn fold<'s, S: Space, F: Folder<'s, S>>(
    source: &'s impl Source<Space = S>,
    roots: &[Word<S>],
    memo: &mut impl Visited<S, F::Value>,
    folder: &mut F,
) -> Result<Buffer<F::Value>, F::Error> {
    let mut values = Buffer::new(memo.scratch());
    // Each open call, and its siblings that are still to come.
    let mut open = Buffer::new(memo.scratch());
    let mut pending = roots.iter();
    let mut ticker = Ticker::new(F::TASK, None);
    loop {
        while let Some(&term) = pending.next() {
            if !term.is_ref() {
                values.push(folder.inline(term)?)?;
            } else if let Some(value) = memo.recall(term) {
                values.push(value)?;
            } else if let Some(value) = folder.known(term)? {
                memo.remember(term, &value, source)?;
                values.push(value)?;
            } else {
                let node = source.node(term)?;
                open.push((term, node, pending))?;
                pending = node.children().iter();
            }
        }
        let Some((term, node, siblings)) = open.pop() else { return Ok(values) };
        // Nodes mostly lie in the order that they are left, but are entered in jumps that the
        // processor cannot foresee.
        crate::memory::prefetch(node.body, 1024);
        let first_child = values.len() - node.children().len();
        let value = folder.node(term, node, &values[first_child..])?;
        memo.remember(term, &value, source)?;
        values.truncate(first_child);
        values.push(value)?;
        pending = siblings;
        ticker.tick()?;
    }
}
