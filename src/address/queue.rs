//! Nodes that wait to be hashed, in the few words that have to pass from one core to another.

use super::{Address, message};
use crate::Result;
use crate::flat::{Header, word};
use crate::memory::{Buffer, Scratch};

/// The tag of a word that an address follows. No term has it.
const KNOWN: u64 = 0;

/// Where the address of a child that is a reference comes from.
#[derive(Clone, Copy)]
pub enum Child {
    /// The earlier node with this number.
    Numbered(u32),
    Known(Address),
}

/// Each node is the first word of its message and its body, or else a known address. A child that is
/// a reference has its number in place of its offset, or else is a known address too.
pub struct Queue(Buffer<u64>);

/// One part of a queue.
pub enum Item<'q> {
    /// Its head and arguments follow.
    Call {
        first_word: u64,
        children: usize,
    },
    /// With its whole message, unpadded.
    LongAtom(&'q [u64]),
    Inline(u64),
    Child(Child),
}

impl Queue {
    pub fn new(scratch: &Scratch) -> Self {
        Self(Buffer::new(scratch))
    }

    #[inline]
    pub fn words(&self) -> usize {
        self.0.len()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub fn push_known(&mut self, address: Address) -> Result<()> {
        let [a, b, c, d] = address.words();
        self.0.extend_from_slice(&[KNOWN, a, b, c, d])
    }

    /// `child` is asked about each child that is a reference, by its place in `body`.
    #[inline(always)]
    pub fn push(
        &mut self,
        header: Header,
        body: &[u64],
        mut child: impl FnMut(usize) -> Result<Child>,
    ) -> Result<()> {
        if !header.is_call() {
            self.0.push(header.shape().word())?;
            return self.0.extend_from_slice(body);
        }
        self.0.push(message::call_word(body.len() - 1))?;
        for (place, &item) in body.iter().enumerate() {
            match word::is_ref(item).then(|| child(place)).transpose()? {
                None => self.0.push(item)?,
                Some(Child::Numbered(number)) => {
                    self.0.push(word::REF | u64::from(number) << 32)?
                }
                Some(Child::Known(address)) => self.push_known(address)?,
            }
        }
        Ok(())
    }

    #[inline]
    pub fn items(&self) -> impl Iterator<Item = Item<'_>> {
        let mut rest = &self.0[..];
        std::iter::from_fn(
            #[inline(always)]
            move || {
                let &first = rest.first()?;
                let (item, len) = match word::tag(first) {
                    _ if word::is_inline(first) => (Item::Inline(first), 1),
                    word::REF => (Item::Child(Child::Numbered((first >> 32) as u32)), 1),
                    word::CALL => {
                        (Item::Call { first_word: first, children: (first >> 4) as usize + 1 }, 1)
                    }
                    KNOWN => {
                        let address = Address::from_words(*rest[1..].first_chunk()?);
                        (Item::Child(Child::Known(address)), 1 + Address::WORDS)
                    }
                    _ => {
                        let len = 1 + Header::from_word(first).payload_words();
                        (Item::LongAtom(&rest[..len]), len)
                    }
                };
                rest = &rest[len..];
                Some(item)
            },
        )
    }
}
