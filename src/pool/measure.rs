//! How large terms are, shared and unshared.

use super::{Pool, Term};
use crate::flat::{nested, word};
use crate::memory::Scratch;
use crate::table::{Folder, Node, Source, Space, Word, WordMap, fold};
use crate::{Error, Result};

/// The size of some terms taken together.
///
/// A node is a call, or an atom that takes more than one word. Counts for the tree stop at
/// `u64::MAX`, which a DAG of a few hundred nodes can reach.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Size {
    /// Distinct nodes.
    pub nodes: u64,
    /// Words in the distinct nodes.
    pub words: u64,
    /// Nodes, if nothing were shared.
    pub tree_nodes: u64,
    /// Words, if nothing were shared: the length as an [`Expr`](crate::Expr).
    pub tree_words: u64,
    /// The longest chain of nested calls.
    pub depth: u64,
}

#[derive(Clone, Copy, Default)]
struct Tree {
    nodes: u64,
    words: u64,
    depth: u64,
}

fn together(trees: &[Tree]) -> Tree {
    trees.iter().fold(Tree::default(), |sum, tree| Tree {
        nodes: sum.nodes.saturating_add(tree.nodes),
        words: sum.words.saturating_add(tree.words),
        depth: sum.depth.max(tree.depth),
    })
}

struct Measurer(Size);

impl<S: Space> Folder<'_, S> for Measurer {
    type Value = Tree;
    type Error = Error;
    const TASK: &'static str = "Measuring";

    #[inline]
    fn inline(&mut self, _: Word<S>) -> Result<Tree> {
        Ok(Tree { nodes: 0, words: 1, depth: 0 })
    }

    #[inline]
    fn node(&mut self, _: Word<S>, node: Node<'_, S>, children: &[Tree]) -> Result<Tree> {
        self.0.nodes += 1;
        self.0.words += 1 + node.body.len() as u64 + u64::from(children.len() > word::WIDE);
        let own = if node.is_call() {
            nested::trailer_words(children.len() - 1)
        } else {
            node.body.len()
        };
        let below = together(children);
        Ok(Tree {
            nodes: below.nodes.saturating_add(1),
            words: below.words.saturating_add(1 + own as u64),
            depth: below.depth + u64::from(node.is_call()),
        })
    }
}

impl Size {
    pub(crate) fn of<S: Space>(
        source: &impl Source<Space = S>,
        roots: &[Word<S>],
        scratch: &Scratch,
    ) -> Result<Self> {
        let mut measurer = Measurer(Self::default());
        let tree = together(&fold(source, roots, &mut WordMap::new(scratch), &mut measurer)?);
        Ok(Self { tree_nodes: tree.nodes, tree_words: tree.words, depth: tree.depth, ..measurer.0 })
    }
}

impl Pool {
    /// Measures `terms`, in time that follows their distinct nodes.
    pub fn size(&self, terms: &[Term<'_>]) -> Result<Size> {
        Size::of(self, &self.words_of(terms)?, self.scratch())
    }
}
