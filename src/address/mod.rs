//! Content addresses. `spec/addresses.md` defines them.

mod hasher;
pub(crate) mod message;
mod queue;
mod window;

use std::fmt;
use std::str::FromStr;

pub(crate) use hasher::{Hasher, Listener};
pub(crate) use queue::Child;

use crate::escape::clipped;
use crate::flat::Header;
use crate::flat::nested::Event;
use crate::{Error, ExprView, Reason, Result};

/// The 256-bit BLAKE3 Merkle hash of an expression's structure.
///
/// It is the same in an [`Expr`](crate::Expr), a pack and a store, in every process and release.
/// It displays as, and parses from, 64 hex digits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address([u8; 32]);

impl Address {
    pub(crate) const WORDS: usize = 4;

    /// The address with these bytes.
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(bytes)
    }

    /// The bytes, in the order of the hex digits.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }

    #[inline]
    pub(crate) fn from_words(words: [u64; 4]) -> Self {
        Self(bytemuck::cast(words))
    }

    #[inline]
    pub(crate) fn words(&self) -> [u64; 4] {
        bytemuck::cast(self.0)
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&blake3::Hash::from_bytes(self.0).to_hex())
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Address {
    type Err = Error;

    fn from_str(hex: &str) -> Result<Self> {
        let hash = blake3::Hash::from_hex(hex).map_err(|_| {
            Error::invalid(
                Reason::bad_address(hex),
                format!("\"{}\" is not an address of 64 hex digits", clipped(hex)),
            )
        })?;
        Ok(Self(hash.into()))
    }
}

impl ExprView {
    /// The address, in time linear in the expression's size.
    pub fn address(&self) -> Address {
        // A message for each open call, innermost last, and where each starts.
        let (mut messages, mut starts) = (Vec::new(), Vec::new());
        let mut last = None;
        for event in self.events() {
            let start = match event {
                Event::Open(at) => {
                    starts.push(messages.len());
                    messages.push(message::call_word(self.at(at).arity()));
                    continue;
                }
                Event::Leaf(at) => match self.at(at).words() {
                    &[inline] => {
                        messages.push(inline);
                        continue;
                    }
                    long => {
                        messages.push(Header::from_word(long[0]).shape().word());
                        messages.extend_from_slice(&long[1..]);
                        messages.len() - long.len()
                    }
                },
                Event::Close(_) => starts.pop().unwrap_or_default(),
            };
            let address = message::finish(&mut messages, start);
            message::push_address(&mut messages, &address);
            last = Some(address);
        }
        last.unwrap_or_else(|| message::of_inline(self.words()[0]))
    }
}
