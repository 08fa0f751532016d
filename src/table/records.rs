//! Reads the records of a store, checking each as it is touched.

use std::sync::{Arc, Mutex, PoisonError};

use hashbrown::HashSet;

use super::node_run::NodeRun;
use super::{FileWord, Hash, InFile, Node, Offset, Salt, Source, record_words};
use crate::address::message;
use crate::flat::{Header, word};
use crate::memory::{Region, Scratch};
use crate::{Address, Error, Result, limits};

/// The words before this one are the file's header and slots, which are never read from the map.
pub const FIRST_WORD: Offset = Offset::new(24);
/// A record holds its address if working it out would hash more blocks than this.
pub const MAX_COST: usize = 6;
/// Longer records are checked once, or taking one argument of a wide call would read them all.
const CHECKED_EVERY_TIME: usize = 64;
/// Past this many, those are forgotten, so that the memory of them does not grow with the file.
const MOST_REMEMBERED: usize = 1 << 18;

/// The records and node indexes of one commit of a store.
///
/// A record refers only to records before it, no two hold equal nodes, and each is in exactly one run.
pub struct Table {
    pub region: Region,
    pub salt: Salt,
    /// Oldest first.
    pub runs: Vec<NodeRun>,
    /// The long records that have passed, which later commits of the file share.
    pub checked: Arc<Mutex<HashSet<Offset>>>,
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub node: Node<'a, InFile>,
    /// Four words, or none.
    address: &'a [u64],
    pub end: Offset,
}

impl Record<'_> {
    #[inline]
    pub fn address(&self) -> Option<Address> {
        self.address.first_chunk().copied().map(Address::from_words)
    }
}

/// A record's header with its checksum. `hash` is the node's structure hash.
#[inline]
pub fn seal(header: Header, hash: Hash, address: &[u64], at: Offset) -> Header {
    let place = at.get() << 1 | u64::from(header.has_address());
    header.with_upper(hash.chain(address).mix(place).upper().into())
}

impl Table {
    pub fn new(region: Region, salt: Salt, runs: Vec<NodeRun>) -> Self {
        Self { region, salt, runs, checked: Arc::default() }
    }

    pub fn empty(salt: Salt) -> Self {
        Self::new(Region::empty(), salt, Vec::new())
    }

    /// A copy that does not depend on the file.
    pub fn duplicate(&self, scratch: &Scratch) -> Result<Self> {
        let region = self.region.duplicate(FIRST_WORD.get() as usize, scratch)?;
        Ok(Self::new(region, self.salt, self.runs.clone()))
    }

    /// The offset just past the last word.
    #[inline]
    pub fn end(&self) -> Offset {
        FIRST_WORD + self.region.words_from(FIRST_WORD.get() as usize).len() as u64
    }

    /// The words from `at` to the end; none if `at` is outside.
    #[inline]
    pub fn tail(&self, at: Offset) -> &[u64] {
        let words = self.region.words_from(FIRST_WORD.get() as usize);
        words.get(at.get().wrapping_sub(FIRST_WORD.get()) as usize..).unwrap_or_default()
    }

    #[inline]
    pub fn words(&self, at: Offset, len: u64) -> Result<&[u64]> {
        let words = self.tail(at).get(..len as usize);
        words.ok_or_else(|| at.damaged("a part lies outside the file"))
    }

    /// The bounds of what claims to be a record, with no other check.
    #[inline(always)]
    pub fn unchecked_record(&self, at: Offset) -> Option<Record<'_>> {
        let words = self.tail(at);
        let &[first, second] = words.first_chunk()?;
        let header = Header::from_word(first);
        let (prefix, len) = record_words(header, || second);
        let (body, rest) = words[prefix..].split_at_checked(len).filter(|_| len > 0)?;
        let address = rest.get(..usize::from(header.has_address()) * Address::WORDS)?;
        let end = at + (prefix + len + address.len()) as u64;
        Some(Record { node: Node::new(header, body), address, end })
    }

    /// A record that has passed its checks.
    #[inline(always)]
    pub fn checked_before(&self, at: Offset) -> Result<Record<'_>> {
        self.unchecked_record(at).ok_or_else(|| unsound(at))
    }

    #[inline(always)]
    pub fn record(&self, at: Offset) -> Result<Record<'_>> {
        self.checked_record(at, Self::check_once)
    }

    /// As [`record`](Self::record), for a pass over the file, which need not remember what it checked.
    #[inline(always)]
    pub fn record_in_passing(&self, at: Offset) -> Result<Record<'_>> {
        self.checked_record(at, Self::check_other)
    }

    /// `check_other` is for all but short calls.
    #[inline(always)]
    fn checked_record(
        &self,
        at: Offset,
        check_other: impl FnOnce(&Self, Record<'_>, Offset) -> Result<()>,
    ) -> Result<Record<'_>> {
        match self.unchecked_record(at) {
            Some(record)
                if record.node.is_call() && record.node.body.len() <= CHECKED_EVERY_TIME =>
            {
                let narrow = !record.node.header.is_wide();
                if narrow & self.is_sound_call(&record, at) { Ok(record) } else { Err(unsound(at)) }
            }
            Some(record) => check_other(self, record, at).map(|()| record),
            None => Err(unsound(at)),
        }
    }

    #[inline(always)]
    fn is_sound_call(&self, record: &Record<'_>, at: Offset) -> bool {
        let Node { header, body, .. } = record.node;
        let (mut hash, mut sound) = (self.salt.hash().mix(header.shape().word()), true);
        for &child in body {
            hash = hash.mix(child);
            sound &= is_child(FileWord::from_bits(child), at);
        }
        sound & (seal(header, hash, record.address, at) == header)
    }

    #[inline(never)]
    fn check_once(&self, record: Record<'_>, at: Offset) -> Result<()> {
        if record.node.body.len() <= CHECKED_EVERY_TIME {
            return self.check_other(record, at);
        }
        let checked = || self.checked.lock().unwrap_or_else(PoisonError::into_inner);
        if !checked().contains(&at) {
            self.check_other(record, at)?;
            let mut checked = checked();
            if checked.len() == MOST_REMEMBERED {
                checked.clear();
            }
            checked.insert(at);
        }
        Ok(())
    }

    #[inline(never)]
    fn check_other(&self, record: Record<'_>, at: Offset) -> Result<()> {
        let Node { header, body, .. } = record.node;
        let mut hash = self.salt.hash().mix(header.shape().word());
        // What can fail early goes first, so that a search through rubble is not quadratic.
        let plausible = if record.node.is_call() {
            let mut mix_in = |children: &[FileWord]| {
                children.iter().fold(true, |sound, &child| {
                    hash = hash.mix(child.bits());
                    sound & is_child(child, at)
                })
            };
            header.arity_field() == (body.len() - 1).min(word::WIDE)
                && body.len() as u64 <= limits::ARITY + 1
                && record.node.children().chunks(CHECKED_EVERY_TIME).all(&mut mix_in)
        } else {
            let is_atom = word::is_long_atom(header.word()) && record.node.check_atoms(at).is_ok();
            hash = if is_atom { hash.chain(body) } else { hash };
            is_atom
        };
        let is_sound = plausible && seal(header, hash, record.address, at) == header;
        if is_sound { Ok(()) } else { Err(unsound(at)) }
    }

    /// The record that a reference points to.
    #[inline(always)]
    pub fn follow(&self, reference: FileWord) -> Result<Record<'_>> {
        let at = reference.target();
        let record = self.record(at)?;
        if FileWord::stored(record.node.header, at) != reference {
            return Err(at.damaged("a reference to this node has a wrong height"));
        }
        Ok(record)
    }

    /// The address of any term, in constant time.
    pub fn address(&self, term: FileWord) -> Result<Address> {
        match term.is_ref() {
            true => Ok(self.address_and_cost(term)?.0),
            false => Ok(message::of_inline(term.bits())),
        }
    }

    /// A node's address, and the blocks that were hashed to get it.
    pub fn address_and_cost(&self, reference: FileWord) -> Result<(Address, usize)> {
        let mut cost = 0;
        Ok((self.address_within(reference, &mut cost, &mut Vec::new())?, cost))
    }

    /// Each level adds to `cost`, so this recurses at most `MAX_COST` deep.
    fn address_within(
        &self,
        reference: FileWord,
        cost: &mut usize,
        messages: &mut Vec<u64>,
    ) -> Result<Address> {
        let record = self.follow(reference)?;
        if let Some(address) = record.address() {
            return Ok(address);
        }
        let Node { header, body, .. } = record.node;
        *cost += message::blocks(header, body);
        if *cost > MAX_COST {
            return Err(reference.target().damaged("a node lacks its address"));
        }
        messages.reserve(MAX_COST * message::BLOCK);
        let start = messages.len();
        message::push(messages, header, body, |messages, child| {
            let address = self.address_within(FileWord::from_bits(child), cost, messages)?;
            message::push_address(messages, &address);
            Ok::<(), Error>(())
        })?;
        Ok(message::finish(messages, start))
    }

    /// A node's address as it follows from those of its children, whatever the node says.
    pub fn address_from_children(&self, node: Node<'_, InFile>) -> Result<Address> {
        /// A wide call's message is hashed this many words at a time, and never held whole.
        const PIECE: usize = 1 << 12;
        let (mut hasher, mut piece) = (blake3::Hasher::new(), Vec::new());
        message::push(&mut piece, node.header, node.body, |piece, child| {
            let whole = piece.len() / PIECE * PIECE;
            hasher.update(bytemuck::cast_slice(piece.drain(..whole).as_slice()));
            self.address(FileWord::from_bits(child))
                .map(|address| message::push_address(piece, &address))
        })?;
        message::pad(&mut piece, 0);
        Ok(Address::from_bytes(hasher.update(bytemuck::cast_slice(&piece)).finalize().into()))
    }
}

/// Whether a record at `at` may have this child. References point backwards, so walks end.
#[inline(always)]
fn is_child(child: FileWord, at: Offset) -> bool {
    child.is_inline() | (child.is_stored() & (child.target() < at))
}

#[cold]
fn unsound(at: Offset) -> Error {
    at.damaged("a node fails its checksum")
}

impl Source for Table {
    type Space = InFile;

    #[inline(always)]
    fn node(&self, reference: FileWord) -> Result<Node<'_, InFile>> {
        Ok(self.follow(reference)?.node)
    }

    fn extents(&self) -> [u64; 2] {
        [self.end().get(), 0]
    }
}
