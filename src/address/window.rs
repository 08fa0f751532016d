//! The messages of some consecutive nodes, which are hashed with one node in each SIMD lane.

use std::ops::Range;

use blake3::IncrementCounter;
use blake3::platform::Platform;

use super::Address;
use super::message::{self, BLOCK};
use crate::Result;
use crate::flat::{Header, word};
use crate::memory::{Buffer, Scratch, prefetch};

/// A window is full with this many nodes, or four blocks for each, so that it stays in the cache.
pub const WINDOW: usize = 2048;
const LANES: usize = 16;
/// Messages of up to this many blocks are hashed side by side, and longer ones alone.
const MOST_BLOCKS: usize = 6;
/// How many holes ahead an address is asked for.
const LOOKAHEAD: usize = 16;

// BLAKE3's own constants, which the crate does not export.
const IV: [u32; 8] = [
    0x6A09E667, 0xBB67AE85, 0x3C6EF372, 0xA54FF53A, 0x510E527F, 0x9B05688C, 0x1F83D9AB, 0x5BE0CD19,
];
const CHUNK_START: u8 = 1;
const CHUNK_END_AND_ROOT: u8 = 2 | 8;

/// Where the address of a child that is a reference comes from.
#[derive(Clone, Copy)]
pub enum Child {
    /// The earlier node with this number.
    Numbered(u32),
    Known(Address),
}

pub struct Window {
    nodes: Vec<Waiting>,
    /// One for each node. Until the window is hashed, only the known ones mean anything.
    addresses: Vec<Address>,
    messages: Buffer<u64>,
    holes: Buffer<Hole>,
}

/// The parts of `messages` and `holes` that belong to a node. Both are empty if its address is known.
struct Waiting {
    message: Range<u32>,
    holes: Range<u32>,
}

/// A place in `messages` for the address of the node with this number.
#[derive(Clone, Copy)]
struct Hole {
    at: u32,
    child: u32,
}

fn widen(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

impl Window {
    pub fn new(scratch: &Scratch) -> Self {
        let (messages, holes) = (Buffer::new(scratch), Buffer::new(scratch));
        Self { nodes: Vec::new(), addresses: Vec::new(), messages, holes }
    }

    #[inline]
    pub fn is_full(&self, nodes: usize) -> bool {
        self.nodes.len() >= nodes || self.messages.len() > nodes * 4 * BLOCK
    }

    /// Once the window is hashed, those of all its nodes.
    pub fn addresses(&self) -> &[Address] {
        &self.addresses
    }

    pub fn clear(&mut self) {
        self.nodes.clear();
        self.addresses.clear();
        self.messages.clear();
        self.holes.clear();
    }

    #[inline]
    pub fn push_known(&mut self, address: Address) {
        self.nodes.push(Waiting { message: 0..0, holes: 0..0 });
        self.addresses.push(address);
    }

    /// `child` is asked about each child that is a reference, by its place in `body`.
    #[inline(always)]
    pub fn push(
        &mut self,
        header: Header,
        body: &[u64],
        mut child: impl FnMut(usize) -> Result<Child>,
    ) -> Result<()> {
        // The limit on arity keeps the longest message, and so every place, within 32 bits.
        let (start, first_hole) = (self.messages.len() as u32, self.holes.len() as u32);
        let message = self.messages.extend_with(message::blocks(header, body) * BLOCK, 0)?;
        if header.is_call() {
            message[0] = message::call_word(body.len() - 1);
            let mut at = 1;
            for (place, &item) in body.iter().enumerate() {
                if !word::is_ref(item) {
                    message[at] = item;
                    at += 1;
                    continue;
                }
                message[at] = word::REF;
                at += 1;
                match child(place)? {
                    Child::Numbered(child) => {
                        self.holes.push(Hole { at: start + at as u32, child })?
                    }
                    Child::Known(address) => fill(message, at, &address),
                }
                at += Address::WORDS;
            }
        } else {
            message[0] = header.shape().word();
            message[1..][..body.len()].copy_from_slice(body);
        }
        let (end, last_hole) = (self.messages.len() as u32, self.holes.len() as u32);
        self.nodes.push(Waiting { message: start..end, holes: first_hole..last_hole });
        self.addresses.push(Address([0; 32]));
        Ok(())
    }

    /// Works out the addresses. `earlier` has those of all the nodes before, by number.
    pub fn hash(&mut self, earlier: &[Address]) {
        let order = self.plan(earlier);
        let groups = order.chunk_by(|a, b| a.kind() == b.kind()).flat_map(|all| all.chunks(LANES));
        for group in groups {
            let mut starts = [0; LANES];
            for (start, turn) in starts.iter_mut().zip(group) {
                let node = &self.nodes[turn.node()];
                for hole in &self.holes[widen(&node.holes)] {
                    let child = &self.addresses[hole.child as usize];
                    fill(&mut self.messages, hole.at as usize, child);
                }
                *start = node.message.start as usize;
            }
            let (messages, starts) = (&self.messages[..], &starts[..group.len()]);
            let mut out = [[0; 32]; LANES];
            match group[0].blocks() {
                1 => hash_lanes::<64>(messages, starts, &mut out),
                2 => hash_lanes::<128>(messages, starts, &mut out),
                3 => hash_lanes::<192>(messages, starts, &mut out),
                4 => hash_lanes::<256>(messages, starts, &mut out),
                5 => hash_lanes::<320>(messages, starts, &mut out),
                6 => hash_lanes::<384>(messages, starts, &mut out),
                _ => {
                    for (out, turn) in out.iter_mut().zip(group) {
                        *out = message::hash(&messages[widen(&self.nodes[turn.node()].message)]).0;
                    }
                }
            }
            for (turn, bytes) in group.iter().zip(out) {
                self.addresses[turn.node()] = Address(bytes);
            }
        }
    }

    /// Fills the holes for earlier nodes, and leaves each node only those for nodes of this window,
    /// which then go by their index in it. Returns an order in which the nodes can be hashed.
    fn plan(&mut self, earlier: &[Address]) -> Vec<Turn> {
        let mut order = Vec::with_capacity(self.nodes.len());
        // For each node, the longest chain of waiting nodes that ends in it.
        let mut chains = vec![0u16; self.nodes.len()];
        for (index, node) in self.nodes.iter_mut().enumerate() {
            let (mut level, mut kept) = (0, node.holes.start);
            for place in widen(&node.holes) {
                if let Some(later) = self.holes.get(place + LOOKAHEAD) {
                    prefetch(earlier, later.child as usize);
                }
                let Hole { at, child } = self.holes[place];
                match earlier.get(child as usize) {
                    Some(address) => fill(&mut self.messages, at as usize, address),
                    None => {
                        let child = child - earlier.len() as u32;
                        level = level.max(chains[child as usize]);
                        self.holes[kept as usize] = Hole { at, child };
                        kept += 1;
                    }
                }
            }
            node.holes.end = kept;
            if !node.message.is_empty() {
                chains[index] = level + 1;
                order.push(Turn::new(level, node.message.len() / BLOCK, index));
            }
        }
        sorted_by_kind(&order)
    }
}

#[inline(always)]
fn fill(messages: &mut [u64], at: usize, address: &Address) {
    messages[at..at + Address::WORDS].copy_from_slice(&address.words());
}

/// A node's place in the order of hashing. Nodes of one level are independent.
///
/// ```text
///  31       19 18    16 15        0
/// |   level   | blocks |   node    |
/// ```
#[derive(Clone, Copy)]
struct Turn(u32);

impl Turn {
    #[inline]
    fn new(level: u16, blocks: usize, node: usize) -> Self {
        const { assert!(WINDOW <= 1 << 13 && MOST_BLOCKS < 7) };
        Self(u32::from(level) << 19 | (blocks.min(MOST_BLOCKS + 1) as u32) << 16 | node as u32)
    }

    /// Nodes of one kind can be hashed side by side.
    #[inline]
    fn kind(self) -> usize {
        (self.0 >> 16) as usize
    }

    #[inline]
    fn blocks(self) -> usize {
        self.kind() & 7
    }

    #[inline]
    fn node(self) -> usize {
        usize::from(self.0 as u16)
    }
}

/// A counting sort, since there are few kinds.
fn sorted_by_kind(turns: &[Turn]) -> Vec<Turn> {
    let kinds = turns.iter().map(|turn| turn.kind() + 1).max().unwrap_or(0);
    let mut next = vec![0u16; kinds];
    turns.iter().for_each(|turn| next[turn.kind()] += 1);
    next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
    let mut sorted = turns.to_vec();
    for &turn in turns {
        sorted[usize::from(next[turn.kind()])] = turn;
        next[turn.kind()] += 1;
    }
    sorted
}

/// Hashes the `BYTES` bytes at each of `starts`, exactly as `blake3::hash` would.
fn hash_lanes<const BYTES: usize>(messages: &[u64], starts: &[usize], out: &mut [[u8; 32]; LANES]) {
    let bytes: &[u8] = bytemuck::cast_slice(messages);
    let mut inputs = [&[0; BYTES]; LANES];
    for (input, start) in inputs.iter_mut().zip(starts) {
        *input = bytes[start * 8..].first_chunk().expect("messages are padded to whole blocks");
    }
    // The crate takes what is left over from its widest vectors in ever narrower ones. Idle lanes
    // cost less than those further passes.
    let lanes = starts.len() / 8 * 8 + [0, 1, 2, 4, 4, 8, 8, 8][starts.len() % 8];
    Platform::detect().hash_many(
        &inputs[..lanes],
        &IV,
        0,
        IncrementCounter::No,
        0,
        CHUNK_START,
        CHUNK_END_AND_ROOT,
        out[..lanes].as_flattened_mut(),
    );
}
