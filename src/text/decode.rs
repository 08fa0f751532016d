//! Turns a file's bytes into text.

use std::borrow::Cow;

use crate::{Result, SyntaxError};

/// The text in a file: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.
///
/// Bytes that are none of these are an error that gives their line and column.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    // With no mark, the zero bytes around the first character tell the encoding.
    let (width, big_endian) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => (4, false),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => (4, true),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => (2, false),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => (2, true),
        _ => return utf8(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes)).map(Cow::Borrowed),
    };
    let push = |unit, &byte| unit << 8 | u32::from(byte);
    let units = bytes.chunks_exact(width).map(|unit| {
        if big_endian { unit.iter().fold(0, push) } else { unit.iter().rfold(0, push) }
    });
    let characters: &mut dyn Iterator<Item = Option<char>> = match width {
        2 => &mut char::decode_utf16(units.map(|unit| unit as u16)).map(Result::ok),
        _ => &mut units.map(char::from_u32),
    };
    let mut text = String::new();
    let incomplete = (!bytes.len().is_multiple_of(width)).then_some(None);
    for character in characters.skip_while(|&c| c == Some('\u{feff}')).chain(incomplete) {
        let bad = || {
            SyntaxError::at(&text, text.len(), format!("the file is not valid UTF-{}", 8 * width))
        };
        text.push(character.ok_or_else(bad)?);
    }
    Ok(Cow::Owned(text))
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
