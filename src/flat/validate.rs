//! Checks untrusted nested words, in one pass with no recursion.

use super::nested::{self, STRIDE};
use super::{Atom, Header, word};
use crate::memory::{Buffer, Scratch};
use crate::{Error, Result, limits};

/// The subterms that a back-reference may point to: those that have already ended.
pub struct Targets(Buffer<u64>);

impl Targets {
    pub fn new(words: usize, scratch: &Scratch) -> Result<Self> {
        Buffer::zeroed(scratch, words.div_ceil(64)).map(Self)
    }

    fn insert(&mut self, at: usize) {
        self.0[at / 64] |= 1 << (at % 64);
    }

    fn contains(&self, at: usize) -> bool {
        self.0.get(at / 64).is_some_and(|bits| bits >> (at % 64) & 1 == 1)
    }
}

struct OpenCall {
    start: usize,
    arity: usize,
    /// Where the children must end and the offsets begin.
    trailer: usize,
    /// Children seen so far, the head included.
    children: usize,
    tallest: u64,
}

/// Checks the subterm at `start`, and returns where it ends. Without `targets`, as in an `Expr`,
/// back-references are refused.
pub fn subterm(words: &[u64], start: usize, mut targets: Option<&mut Targets>) -> Result<usize> {
    let mut open: Buffer<OpenCall> =
        targets.as_ref().map_or_else(Buffer::default, |targets| Buffer::new(targets.0.scratch()));
    let mut at = start;
    loop {
        let bad = |cause| Error::damaged(at as u64, cause);
        let room = &words[..open.last().map_or(words.len(), |call| call.trailer)];
        let first = *room.get(at).ok_or_else(|| bad("a subterm is missing"))?;
        if word::tag(first) == 0 || word::tag(first) > word::LONG_STRING {
            return Err(bad("a word has a reserved tag"));
        }
        let term = room
            .get(at..at + nested::size(first))
            .filter(|term| !term.is_empty())
            .ok_or_else(|| bad("a subterm's size does not fit"))?;
        if let Some(call) = open.last_mut() {
            let index = call.children.saturating_sub(1);
            let listed = index > 0 && index % STRIDE == 0;
            if listed && words[call.trailer + index / STRIDE - 1] != (at - call.start) as u64 {
                return Err(bad("a call lists a wrong offset for this argument"));
            }
            call.children += 1;
            call.tallest = call.tallest.max(word::height(first));
        }
        match word::tag(first) {
            word::CALL => {
                let arity = nested::arity(term);
                if arity as u64 > limits::ARITY
                    || term.len() < 2 + arity + nested::trailer_words(arity)
                {
                    return Err(bad("a call is too short for its arguments"));
                }
                let trailer = at + term.len() - nested::trailer_words(arity);
                open.push(OpenCall { start: at, arity, trailer, children: 0, tallest: 0 })?;
                at += 1;
                continue;
            }
            word::REF => {
                let target = word::target(first) as usize;
                if !targets.as_ref().is_some_and(|targets| targets.contains(target)) {
                    return Err(bad("a reference does not point to an earlier subterm"));
                }
                if word::height(first) != word::height(words[target]) {
                    return Err(bad("a reference has a wrong height"));
                }
            }
            _ => {
                Atom::decode(first, &term[1..]).map_err(bad)?;
                if word::is_long_atom(first) {
                    if first != nested::long_header(first) {
                        return Err(bad("an atom's header is wrong"));
                    }
                    targets.iter_mut().for_each(|targets| targets.insert(at));
                }
            }
        }
        at += term.len();
        while let Some(call) = open.pop_if(|call| call.children > call.arity) {
            let header = Header::from_word(words[call.start]);
            let shape = Header::of_call(call.tallest, call.arity);
            if at != call.trailer || header.with_upper(0) != shape {
                let cause = "a call's header does not match its children";
                return Err(Error::damaged(call.start as u64, cause));
            }
            targets.iter_mut().for_each(|targets| targets.insert(call.start));
            at = call.start + nested::size(header.word());
        }
        if open.is_empty() {
            return Ok(at);
        }
    }
}
