//! Turns a file's bytes into text.

use std::borrow::Cow;
use std::ops::Deref;

use crate::{ErrorKind, Result, SyntaxError};

/// The text in a file: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.
///
/// Bytes that are none of these are an error that gives their line and column.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let mut text = String::new();
    let plain = transcode(bytes, &mut text, |text, character| {
        text.try_reserve(4).map_err(|_| ErrorKind::OutOfMemory)?;
        text.push(character);
        Ok(())
    })?;
    Ok(plain.map_or(Cow::Owned(text), Cow::Borrowed))
}

/// As [`decode`], with `room` for text that is not UTF-8 already.
#[cfg(feature = "formats")]
pub fn decode_in<'a>(bytes: &'a [u8], room: &'a mut crate::memory::Buffer<u8>) -> Result<&'a str> {
    let plain = transcode(bytes, room, |room, character| {
        room.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes())
    })?;
    plain.map_or_else(|| utf8(room), Ok)
}

/// Returns UTF-8 where it lies, and pushes any other text to `out`.
fn transcode<'a, T: Deref<Target: AsRef<[u8]>>>(
    bytes: &'a [u8],
    out: &mut T,
    push_to: impl Fn(&mut T, char) -> Result<()>,
) -> Result<Option<&'a str>> {
    // With no mark, the zero bytes around the first character tell the encoding.
    let (width, big_endian) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => (4, false),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => (4, true),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => (2, false),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => (2, true),
        _ => return utf8(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes)).map(Some),
    };
    let push = |unit, &byte| unit << 8 | u32::from(byte);
    let units = bytes.chunks_exact(width).map(|unit| {
        if big_endian { unit.iter().fold(0, push) } else { unit.iter().rfold(0, push) }
    });
    let characters: &mut dyn Iterator<Item = Option<char>> = match width {
        2 => &mut char::decode_utf16(units.map(|unit| unit as u16)).map(Result::ok),
        _ => &mut units.map(char::from_u32),
    };
    let incomplete = (!bytes.len().is_multiple_of(width)).then_some(None);
    for character in characters.skip_while(|&c| c == Some('\u{feff}')).chain(incomplete) {
        let bad = || {
            let text = String::from_utf8_lossy((**out).as_ref());
            SyntaxError::at(&text, text.len(), format!("the file is not valid UTF-{}", 8 * width))
        };
        let character = character.ok_or_else(bad)?;
        push_to(out, character)?;
    }
    Ok(None)
}

fn utf8(bytes: &[u8]) -> Result<&str> {
    str::from_utf8(bytes).map_err(|error| {
        let at = error.valid_up_to();
        let shown = String::from_utf8_lossy(&bytes[..bytes.len().min(at + 200)]);
        SyntaxError::at(
            &shown,
            at,
            format!("byte {:#04x} is not valid UTF-8; save the file as UTF-8", bytes[at]),
        )
    })
}
