//! Reading and writing subterms nested in place, as in an `Expr` or a pack.
//!
//! Readers here take words that have passed [`validate`](super::validate).

use super::{Atom, Encoded, Header, word};
use crate::memory::Growable;
use crate::{Error, Reason, Result, limits};

/// A call lists the offset of every `STRIDE`th argument.
pub const STRIDE: usize = 8;

/// The length in words of the subterm that starts with `first`.
#[inline]
pub fn size(first: u64) -> usize {
    if word::tag(first) <= word::REF { 1 } else { Header::from_word(first).upper() as usize }
}

#[inline]
pub fn subterm(words: &[u64], at: usize) -> &[u64] {
    &words[at..at + size(words[at])]
}

/// The words that follow a call's last argument: its offsets, and its arity if it is wide.
#[inline]
pub fn trailer_words(arity: usize) -> usize {
    arity.saturating_sub(1) / STRIDE + usize::from(arity >= word::WIDE)
}

/// The number of arguments; an atom has none.
#[inline]
pub fn arity(term: &[u64]) -> usize {
    match (word::tag(term[0]), Header::from_word(term[0]).arity_field()) {
        (word::CALL, word::WIDE) => term[term.len() - 1] as usize,
        (word::CALL, narrow) => narrow,
        _ => 0,
    }
}

#[inline]
pub fn atom(term: &[u64]) -> Option<Atom<'_>> {
    if word::tag(term[0]) == word::CALL { None } else { Atom::decode(term[0], &term[1..]).ok() }
}

/// Where argument `index` starts within `term`.
#[inline]
pub fn argument(term: &[u64], index: usize) -> Option<usize> {
    let arity = arity(term);
    if index >= arity {
        return None;
    }
    let listed = match index / STRIDE {
        0 => 1 + size(term[1]),
        stride => term[term.len() - trailer_words(arity) + stride - 1] as usize,
    };
    Some((0..index % STRIDE).fold(listed, |at, _| at + size(term[at])))
}

/// Where each argument starts within `term`.
#[inline]
pub fn arguments(term: &[u64]) -> impl ExactSizeIterator<Item = usize> + Clone {
    let mut at = 1;
    (0..arity(term)).map(move |_| {
        at += size(term[at]);
        at
    })
}

pub fn push_atom(words: &mut Vec<u64>, atom: &Atom<'_>) -> Result<()> {
    match atom.encode()? {
        Encoded::Inline(word) => words.push(word),
        long => {
            let (shape, payload) = long.parts();
            words.push(long_header(shape));
            word::push_bytes(words, payload);
        }
    }
    Ok(())
}

pub fn long_header(shape: u64) -> u64 {
    let shape = Header::from_word(shape).shape();
    shape.with_upper(1 + shape.payload_words() as u64).word()
}

/// Starts a call, whose head and arguments the caller appends. Returns its place, for [`close`].
#[inline]
pub fn open(words: &mut Vec<u64>) -> usize {
    words.push(0);
    words.len() - 1
}

/// Ends the call at `start`. The offsets go last so that nothing has to move.
#[inline]
pub fn close(words: &mut impl Growable<u64>, start: usize) -> Result<()> {
    let end = words.len();
    let Some(&head) = words.get(start + 1) else {
        return Err(Error::invalid(Reason::Misuse, "a call needs a head"));
    };
    let (mut at, mut arity, mut tallest) = (start + 1 + size(head), 0, word::height(head));
    while at < end {
        if arity % STRIDE == 0 && arity > 0 {
            words.try_push((at - start) as u64)?;
        }
        tallest = tallest.max(word::height(words[at]));
        at += size(words[at]);
        arity += 1;
    }
    if arity >= word::WIDE {
        words.try_push(arity as u64)?;
    }
    let size = (words.len() - start) as u64;
    limits::check("arguments in a call", arity as u64, limits::ARITY)
        .and_then(|()| limits::check("words in an expression", size, limits::EXPR_WORDS))
        .inspect_err(|_| words.truncate(end))?;
    words[start] = Header::of_call(tallest, arity).with_upper(size).word();
    Ok(())
}

/// A step of a walk in word order. Each holds the place of a subterm's first word.
#[derive(Clone, Copy)]
pub enum Event {
    /// An atom or a back-reference.
    Leaf(usize),
    Open(usize),
    Close(usize),
}

/// Walks a subterm with no recursion.
pub struct Events<'a> {
    words: &'a [u64],
    at: usize,
    /// Where the children of the innermost open call end.
    end: usize,
    /// Each open call's start, and the `end` around it.
    open: Vec<(usize, usize)>,
}

impl<'a> Events<'a> {
    pub fn new(words: &'a [u64], at: usize) -> Self {
        Self { words, at, end: at + size(words[at]), open: Vec::new() }
    }

    /// Leaves the innermost open call at once, with no `Close` for it.
    #[inline]
    pub fn leave(&mut self) -> Option<usize> {
        let (start, end) = self.open.pop()?;
        (self.at, self.end) = (start + size(self.words[start]), end);
        Some(start)
    }
}

impl Iterator for Events<'_> {
    type Item = Event;

    #[inline]
    fn next(&mut self) -> Option<Event> {
        let at = self.at;
        if at == self.end {
            return self.leave().map(Event::Close);
        }
        let term = subterm(self.words, at);
        if word::tag(term[0]) != word::CALL {
            self.at += term.len();
            return Some(Event::Leaf(at));
        }
        self.open.push((at, self.end));
        (self.at, self.end) = (at + 1, at + term.len() - trailer_words(arity(term)));
        Some(Event::Open(at))
    }
}
