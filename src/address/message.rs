//! The bytes that are hashed for one node.

use super::Address;
use crate::flat::{Header, word};

/// Words in a BLAKE3 block. Messages are padded to whole blocks.
pub const BLOCK: usize = 8;

#[inline]
pub fn call_word(arity: usize) -> u64 {
    word::CALL | (arity as u64) << 4
}

/// Appends a child that is not an inline atom.
#[inline]
pub fn push_address(message: &mut Vec<u64>, address: &Address) {
    let [a, b, c, d] = address.words();
    message.extend_from_slice(&[word::REF, a, b, c, d]);
}

/// The blocks in the message of a node with this header and body.
#[inline]
pub fn blocks(header: Header, body: &[u64]) -> usize {
    let is_call = header.is_call();
    let addresses = if is_call { body.iter().filter(|&&w| word::is_ref(w)).count() } else { 0 };
    (1 + body.len() + 4 * addresses).div_ceil(BLOCK)
}

/// Appends a node's message, unpadded. `child` appends each child that is a reference.
#[inline]
pub fn push<E>(
    message: &mut Vec<u64>,
    header: Header,
    body: &[u64],
    mut child: impl FnMut(&mut Vec<u64>, u64) -> Result<(), E>,
) -> Result<(), E> {
    if !header.is_call() {
        message.push(header.shape().word());
        message.extend_from_slice(body);
        return Ok(());
    }
    message.push(call_word(body.len() - 1));
    for &word in body {
        if word::is_ref(word) { child(message, word)? } else { message.push(word) }
    }
    Ok(())
}

#[inline]
pub fn pad(messages: &mut Vec<u64>, start: usize) {
    messages.resize(start + (messages.len() - start).next_multiple_of(BLOCK), 0);
}

pub fn hash(padded: &[u64]) -> Address {
    Address(blake3::hash(bytemuck::cast_slice(padded)).into())
}

/// Hashes and removes the message that runs from `start` to the end.
pub fn finish(messages: &mut Vec<u64>, start: usize) -> Address {
    pad(messages, start);
    let address = hash(&messages[start..]);
    messages.truncate(start);
    address
}

pub fn of_inline(word: u64) -> Address {
    hash(&[word, 0, 0, 0, 0, 0, 0, 0])
}
