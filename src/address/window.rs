//! The messages of some consecutive nodes, which are hashed with one node in each SIMD lane.

use std::ops::Range;

use blake3::IncrementCounter;
use blake3::platform::Platform;

use super::Address;
use super::message::{self, BLOCK};
use super::queue::{Child, Item, Queue};
use crate::Result;
use crate::flat::word;
use crate::memory::{Buffer, Scratch, prefetch};

/// A window has at most this many nodes, so that it stays in the cache.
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

    /// The address of each node of `queue`. `earlier` has those of all the nodes before, by number.
    pub fn hash(&mut self, queue: &Queue, earlier: &[Address]) -> Result<&[Address]> {
        self.load(queue)?;
        self.hash_loaded(earlier);
        Ok(&self.addresses)
    }

    fn load(&mut self, queue: &Queue) -> Result<()> {
        self.nodes.clear();
        self.addresses.clear();
        self.messages.clear();
        self.holes.clear();
        let mut items = queue.items();
        while let Some(item) = items.next() {
            // The limit on arity keeps the longest message, and so every place, within 32 bits.
            let (start, first_hole) = (self.messages.len() as u32, self.holes.len() as u32);
            let mut address = Address([0; 32]);
            match item {
                Item::Call { first_word, children } => {
                    self.messages.push(first_word)?;
                    for _ in 0..children {
                        self.push_child(items.next())?;
                    }
                }
                Item::LongAtom(message) => self.messages.extend_from_slice(message)?,
                Item::Child(Child::Known(known)) => address = known,
                _ => unreachable!("a queue starts each node with one of the others"),
            }
            // A copy of fixed length costs less than one of just the padding.
            let end = self.messages.len().next_multiple_of(BLOCK);
            self.messages.extend_from_slice(&[0; BLOCK])?;
            self.messages.truncate(end);
            let (message, holes) = (start..end as u32, first_hole..self.holes.len() as u32);
            self.nodes.push(Waiting { message, holes });
            self.addresses.push(address);
        }
        Ok(())
    }

    #[inline(always)]
    fn push_child(&mut self, child: Option<Item<'_>>) -> Result<()> {
        let [a, b, c, d] = match child {
            Some(Item::Inline(atom)) => return self.messages.push(atom),
            Some(Item::Child(Child::Known(address))) => address.words(),
            Some(Item::Child(Child::Numbered(child))) => {
                self.holes.push(Hole { at: self.messages.len() as u32 + 1, child })?;
                [0; Address::WORDS]
            }
            _ => unreachable!("a queue has each child of a call"),
        };
        self.messages.extend_from_slice(&[word::REF, a, b, c, d])
    }

    fn hash_loaded(&mut self, earlier: &[Address]) {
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
