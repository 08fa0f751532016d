//! A node: a call whose children are one word each, or a long atom.

use std::marker::PhantomData;

use super::{AsWord, Hash, InFile, InPool, Offset, PoolWord, Salt, Space, Word};
use crate::flat::{Header, word};
use crate::{Atom, Result};

/// A node where it lies.
#[derive(Clone, Copy)]
pub struct Node<'a, S> {
    pub header: Header,
    /// A call's head and arguments, or an atom's payload. It is never empty.
    pub body: &'a [u64],
    space: PhantomData<S>,
}

impl<'a> Node<'a, InFile> {
    /// The same node in a pool whose snapshot has it.
    #[inline(always)]
    pub fn in_pool(self) -> Node<'a, InPool> {
        Node::new(self.header, self.body)
    }
}

impl<'a, S: Space> Node<'a, S> {
    #[inline(always)]
    pub fn new(header: Header, body: &'a [u64]) -> Self {
        debug_assert!(!body.is_empty());
        Self { header, body, space: PhantomData }
    }

    /// This node in another space, where its children have these words. An atom has none.
    #[inline(always)]
    pub fn with_children<T: Space>(self, children: &'a [Word<T>]) -> Node<'a, T> {
        debug_assert_eq!(children.len(), self.children().len());
        let body = if self.is_call() { bytemuck::cast_slice(children) } else { self.body };
        Node::new(self.header, body)
    }

    #[inline]
    pub fn is_call(&self) -> bool {
        self.header.is_call()
    }

    #[inline]
    pub fn shape(&self) -> Header {
        self.header.shape()
    }

    #[inline]
    pub fn children(&self) -> &'a [Word<S>] {
        if self.is_call() { bytemuck::cast_slice(self.body) } else { &[] }
    }

    /// Checks that every atom in the node has its one valid encoding. `at` is for the error.
    #[inline(always)]
    pub fn check_atoms(&self, at: Offset) -> Result<()> {
        let are_plain = self.body.iter().fold(self.is_call(), |all, &child| all & is_plain(child));
        if are_plain { Ok(()) } else { self.decode_atoms(at) }
    }

    #[inline(never)]
    fn decode_atoms(&self, at: Offset) -> Result<()> {
        let check = |first, payload| Atom::decode(first, payload).map(drop);
        let mut inline = self.body.iter().filter(|&&child| !word::is_ref(child));
        match self.is_call() {
            true => inline.try_for_each(|&child| check(child, &[])),
            false => check(self.header.word(), self.body),
        }
        .map_err(|cause| at.damaged(cause))
    }
}

/// Whether a child is a reference, or a valid inline atom with no text beyond ASCII. It has no branch.
#[inline(always)]
fn is_plain(child: u64) -> bool {
    const ASCII_TEXT: u64 = 0x7f7f_7f7f_7f7f_7f7f;
    let (tag, length) = (word::tag(child), child >> 4 & 7);
    let is_text = (tag == word::SYMBOL) | (tag == word::STRING);
    let text_is_plain = child & !(ASCII_TEXT >> (8 * (7 - length))) == 0;
    (tag == word::INT)
        | (tag == word::REF)
        | ((tag == word::BUILTIN) & (child >> 32 == 0))
        | (is_text & text_is_plain)
}

/// The words of a record before its body, and in its body. `second` reads its second word.
#[inline]
pub fn record_words(header: Header, second: impl FnOnce() -> u64) -> (usize, usize) {
    match (header.is_call(), header.arity_field()) {
        (true, word::WIDE) => (2, (second() as usize).saturating_add(1)),
        (true, narrow) => (1, narrow + 1),
        _ => (1, header.payload_words()),
    }
}

/// A node that is to be found or added.
#[derive(Clone, Copy)]
pub struct Body<'a, W> {
    pub shape: Header,
    pub first: u64,
    pub rest: &'a [W],
}

impl<'a, S: Space> From<Node<'a, S>> for Body<'a, u64> {
    #[inline]
    fn from(node: Node<'a, S>) -> Self {
        Self { shape: node.shape(), first: node.body[0], rest: &node.body[1..] }
    }
}

impl<'a, W: AsWord> Body<'a, W> {
    #[inline(always)]
    pub fn call(head: W, args: &'a [W]) -> Self {
        let head = head.bits();
        let tallest =
            args.iter().fold(word::height(head), |h, arg| h.max(word::height(arg.bits())));
        Self { shape: Header::of_call(tallest, args.len()), first: head, rest: args }
    }

    #[inline(always)]
    pub fn hash(&self, salt: Salt) -> Hash {
        let start = salt.hash().mix(self.shape.word()).mix(self.first);
        self.rest.iter().fold(start, |hash, word| hash.mix(word.bits()))
    }

    #[inline(always)]
    pub fn equals(&self, node: Node<'_, impl Space>) -> bool {
        node.shape() == self.shape
            && node.body.len() == self.rest.len() + 1
            && node.body[0] == self.first
            && node.body[1..].iter().zip(self.rest).all(|(&a, b)| a == b.bits())
    }

    /// The child that was added to an overlay last, if any was.
    #[inline(always)]
    pub fn youngest_local(&self) -> Option<PoolWord> {
        let local = |child| if word::tag(child) == word::LOCAL { child } else { 0 };
        let youngest = self
            .rest
            .iter()
            .fold(local(self.first), |youngest, child| youngest.max(local(child.bits())));
        (youngest != 0 && self.shape.is_call()).then_some(Word::from_bits(youngest))
    }

    /// The highest offset that a child refers to, or `None` if one lies in an overlay.
    #[inline]
    pub fn last_target(&self) -> Option<Offset> {
        if !self.shape.is_call() {
            return Some(Offset::ZERO);
        }
        let step = |last: u64, child| match word::tag(child) {
            word::LOCAL => None,
            word::REF => Some(last.max(word::target(child))),
            _ => Some(last),
        };
        let rest = self.rest.iter().map(|child| child.bits());
        std::iter::once(self.first).chain(rest).try_fold(0, step).map(Offset::new)
    }

    /// The length of the record, less any address.
    #[inline(always)]
    pub fn len(&self) -> usize {
        record_words(self.shape, || 0).0 + 1 + self.rest.len()
    }

    /// Fills a slice of `len` words with the record, less its checksum and any address.
    #[inline(always)]
    pub fn write(&self, record: &mut [u64]) {
        debug_assert!(record.len() == self.len() && self.shape == self.shape.shape());
        let (prefix, body) = record.split_at_mut(record.len() - 1 - self.rest.len());
        prefix[0] = self.shape.word();
        if let Some(arity) = prefix.get_mut(1) {
            *arity = self.rest.len() as u64;
        }
        body[0] = self.first;
        body[1..].iter_mut().zip(self.rest).for_each(|(slot, word)| *slot = word.bits());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_child_is_one_that_the_decoder_accepts() {
        let (mut rng, mut plain) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..200_000 {
            let child = rng.u64(..) & rng.u64(..) >> (8 * rng.u32(..8));
            if is_plain(child) && !word::is_ref(child) {
                assert!(word::is_inline(child) && Atom::decode(child, &[]).is_ok(), "{child:x}");
                plain += 1;
            }
        }
        assert!(plain > 10_000);
    }
}
