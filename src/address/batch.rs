//! Addresses for many nodes at once, with one node in each SIMD lane.

use blake3::IncrementCounter;
use blake3::platform::Platform;

use super::Address;
use super::message::{self, BLOCK};
use crate::flat::Header;
use crate::{Result, limits};

/// Nodes wait until there are this many, so that their messages stay in the cache.
const WINDOW: usize = 2048;
const LANES: usize = 16;

// BLAKE3's own constants, which the crate does not export.
const IV: [u32; 8] = [
    0x6A09E667, 0xBB67AE85, 0x3C6EF372, 0xA54FF53A, 0x510E527F, 0x9B05688C, 0x1F83D9AB, 0x5BE0CD19,
];
const CHUNK_START: u8 = 1;
const CHUNK_END_AND_ROOT: u8 = 2 | 8;

/// Takes nodes children first, numbers them from 0, and computes their addresses.
#[derive(Default)]
pub struct Batch {
    addresses: Vec<Address>,
    waiting: Vec<Waiting>,
    messages: Vec<u64>,
    /// Where in `messages` the address of a waiting node is to go, and that node's number.
    holes: Vec<(usize, u32)>,
}

struct Waiting {
    /// The longest chain of waiting nodes below. Nodes of one level are independent.
    level: usize,
    message: usize,
    blocks: usize,
    holes: std::ops::Range<usize>,
}

impl Batch {
    /// Adds a node whose address is known.
    pub fn push_known(&mut self, address: Address) -> Result<u32> {
        let number = self.next_number()?;
        self.addresses.push(address);
        let start = self.messages.len();
        self.waiting.push(Waiting { level: 0, message: start, blocks: 0, holes: 0..0 });
        Ok(number)
    }

    /// Adds a node. `numbers` gives the number of each child that is a reference, in order.
    #[inline]
    pub fn push(&mut self, header: Header, body: &[u64], numbers: &[u32]) -> Result<u32> {
        let number = self.next_number()?;
        let first_waiting = self.addresses.len() - self.waiting.len();
        let (start, first_hole) = (self.messages.len(), self.holes.len());
        let (mut level, mut next) = (0, 0);
        message::push(&mut self.messages, header, body, |message, _| -> Result<()> {
            let child = numbers[next];
            next += 1;
            if let Some(index) = (child as usize).checked_sub(first_waiting) {
                level = level.max(self.waiting[index].level + 1);
                self.holes.push((message.len() + 1, child));
            }
            message::push_address(message, &self.addresses[child as usize]);
            Ok(())
        })?;
        message::pad(&mut self.messages, start);
        let blocks = (self.messages.len() - start) / BLOCK;
        let holes = first_hole..self.holes.len();
        self.waiting.push(Waiting { level, message: start, blocks, holes });
        self.addresses.push(Address([0; 32]));
        Ok(number)
    }

    /// Every node's address, by number.
    pub fn finish(mut self) -> Vec<Address> {
        self.flush();
        self.addresses
    }

    #[inline]
    fn next_number(&mut self) -> Result<u32> {
        if self.waiting.len() == WINDOW || self.messages.len() > WINDOW * 8 * BLOCK {
            self.flush();
        }
        limits::check("nodes", self.addresses.len() as u64 + 1, limits::STORE_NODES)?;
        Ok(self.addresses.len() as u32)
    }

    fn flush(&mut self) {
        let first_waiting = self.addresses.len() - self.waiting.len();
        let key =
            |index: usize, node: &Waiting| (node.level << 3 | node.blocks.min(5)) << 16 | index;
        let mut order: Vec<u32> =
            self.waiting.iter().enumerate().map(|(index, node)| key(index, node) as u32).collect();
        order.sort_unstable();
        for group in order.chunk_by(|a, b| a >> 16 == b >> 16).flat_map(|all| all.chunks(LANES)) {
            let mut starts = [0; LANES];
            for (start, &key) in starts.iter_mut().zip(group) {
                let node = &self.waiting[key as u16 as usize];
                for &(hole, child) in &self.holes[node.holes.clone()] {
                    let address = self.addresses[child as usize].words();
                    self.messages[hole..hole + 4].copy_from_slice(&address);
                }
                *start = node.message;
            }
            let (messages, starts) = (&self.messages[..], &starts[..group.len()]);
            let mut out = [[0; 32]; LANES];
            match group[0] >> 16 & 7 {
                0 => continue,
                1 => hash_lanes::<64>(messages, starts, &mut out),
                2 => hash_lanes::<128>(messages, starts, &mut out),
                3 => hash_lanes::<192>(messages, starts, &mut out),
                4 => hash_lanes::<256>(messages, starts, &mut out),
                _ => {
                    for (out, &key) in out.iter_mut().zip(group) {
                        let node = &self.waiting[key as u16 as usize];
                        *out = message::hash(&messages[node.message..][..node.blocks * BLOCK]).0;
                    }
                }
            }
            for (&key, bytes) in group.iter().zip(out) {
                self.addresses[first_waiting + key as u16 as usize] = Address(bytes);
            }
        }
        self.waiting.clear();
        self.messages.clear();
        self.holes.clear();
    }
}

/// Hashes the `BYTES` bytes at each of `starts`, exactly as `blake3::hash` would.
fn hash_lanes<const BYTES: usize>(messages: &[u64], starts: &[usize], out: &mut [[u8; 32]; LANES]) {
    let bytes: &[u8] = bytemuck::cast_slice(messages);
    let mut inputs = [&[0; BYTES]; LANES];
    for (input, start) in inputs.iter_mut().zip(starts) {
        *input = bytes[start * 8..].first_chunk().expect("messages are padded to whole blocks");
    }
    Platform::detect().hash_many(
        &inputs[..starts.len()],
        &IV,
        0,
        IncrementCounter::No,
        0,
        CHUNK_START,
        CHUNK_END_AND_ROOT,
        out[..starts.len()].as_flattened_mut(),
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::flat::word;

    #[test]
    fn batches_agree_with_the_plain_call() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut batch, mut plain) = (Batch::default(), Vec::<Address>::new());
        for count in 0..3 * WINDOW as u32 {
            let (mut body, mut numbers) = (Vec::new(), Vec::new());
            let mut message = vec![0];
            for _ in 0..rng.usize(1..14) {
                if count > 0 && rng.bool() {
                    let child = rng.u32(count.saturating_sub(3000)..count);
                    body.push(word::REF);
                    numbers.push(child);
                    message::push_address(&mut message, &plain[child as usize]);
                } else {
                    body.push(word::INT | rng.u64(..) << 4);
                    message.extend(body.last());
                }
            }
            message[0] = message::call_word(body.len() - 1);
            plain.push(message::finish(&mut message, 0));
            if count % 50 == 0 {
                assert_eq!(batch.push_known(plain[count as usize]).unwrap(), count);
            } else {
                assert_eq!(
                    batch.push(Header::from_word(word::CALL), &body, &numbers).unwrap(),
                    count
                );
            }
        }
        assert_eq!(batch.finish(), plain);
    }
}
