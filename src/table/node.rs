//! A node: a call whose children are one word each, or a long atom.

use super::checksum::mix;
use crate::flat::{Header, word};
use crate::{Atom, Error, Result};

/// A node where it lies.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub header: Header,
    /// A call's head and arguments, or an atom's payload. It is never empty.
    pub body: &'a [u64],
}

impl<'a> Node<'a> {
    #[inline]
    pub fn is_call(&self) -> bool {
        self.header.is_call()
    }

    #[inline]
    pub fn shape(&self) -> Header {
        self.header.shape()
    }

    #[inline]
    pub fn children(&self) -> &'a [u64] {
        if self.is_call() { self.body } else { &[] }
    }

    /// Checks that every atom in the node has its one valid encoding. `at` is for the error.
    pub fn check_atoms(&self, at: u64) -> Result<()> {
        let check = |first, payload| Atom::decode(first, payload).map(drop);
        let mut inline = self.body.iter().filter(|&&child| !word::is_ref(child));
        match self.is_call() {
            true => inline.try_for_each(|&child| check(child, &[])),
            false => check(self.header.word(), self.body),
        }
        .map_err(|cause| Error::damaged(at, cause))
    }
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

/// Something that stands for a word, so that callers' slices need not be copied to be interned.
pub trait Word: Copy {
    fn word(self) -> u64;
}

impl Word for u64 {
    #[inline(always)]
    fn word(self) -> u64 {
        self
    }
}

/// A node that is to be found or added.
#[derive(Clone, Copy)]
pub struct Body<'a, W> {
    pub shape: Header,
    pub first: u64,
    pub rest: &'a [W],
}

impl<'a> From<Node<'a>> for Body<'a, u64> {
    #[inline]
    fn from(node: Node<'a>) -> Self {
        Self { shape: node.shape(), first: node.body[0], rest: &node.body[1..] }
    }
}

impl<'a, W: Word> Body<'a, W> {
    #[inline(always)]
    pub fn call(head: u64, args: &'a [W]) -> Self {
        let tallest =
            args.iter().fold(word::height(head), |h, arg| h.max(word::height(arg.word())));
        Self { shape: Header::of_call(tallest, args.len()), first: head, rest: args }
    }

    #[inline(always)]
    pub fn hash(&self, salt: u64) -> u64 {
        let start = mix(mix(salt, self.shape.word()), self.first);
        self.rest.iter().fold(start, |state, word| mix(state, word.word()))
    }

    #[inline(always)]
    pub fn equals(&self, node: Node<'_>) -> bool {
        node.shape() == self.shape
            && node.body.len() == self.rest.len() + 1
            && node.body[0] == self.first
            && node.body[1..].iter().zip(self.rest).all(|(&a, b)| a == b.word())
    }

    /// The child that was added to an overlay last, if any was.
    #[inline(always)]
    pub fn youngest_local(&self) -> Option<u64> {
        let local = |child| if word::tag(child) == word::LOCAL { child } else { 0 };
        let youngest = self
            .rest
            .iter()
            .fold(local(self.first), |youngest, child| youngest.max(local(child.word())));
        Some(youngest).filter(|&child| child != 0 && self.shape.is_call())
    }

    /// The highest offset that a child refers to, or `None` if one lies in an overlay.
    #[inline]
    pub fn last_target(&self) -> Option<u64> {
        if !self.shape.is_call() {
            return Some(0);
        }
        let step = |last: u64, child| match word::tag(child) {
            word::LOCAL => None,
            word::REF => Some(last.max(word::target(child))),
            _ => Some(last),
        };
        self.rest.iter().try_fold(step(0, self.first)?, |last, child| step(last, child.word()))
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
        body[1..].iter_mut().zip(self.rest).for_each(|(slot, word)| *slot = word.word());
    }
}
