//! Reads input up to a limit, through gzip or zstd where its first bytes say so.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::ops::Deref;

use crate::memory::{Buffer, Scratch};
use crate::{Error, Result, limits, progress};

const GZIP: &[u8] = &[0x1f, 0x8b];
const ZSTD: &[u8] = &[0x28, 0xb5, 0x2f, 0xfd];
const FIRST_CHUNK: usize = 1 << 13;
const CHUNK: usize = 1 << 20;

/// Bytes that are aligned to 8, so that a pack can be read where it lies.
pub struct Bytes {
    words: Buffer<u64>,
    len: usize,
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &bytemuck::cast_slice(&self.words)[..self.len]
    }
}

pub fn read_all(input: impl Read, limit: u64, scratch: &Scratch) -> Result<Bytes> {
    let (mut input, mut start) = (BufReader::new(input), Vec::new());
    (&mut input).take(18).read_to_end(&mut start).map_err(Error::io("read the file"))?;
    let whole = io::Cursor::new(&start).chain(input);
    match &start[..] {
        start if start.starts_with(GZIP) => {
            decompressed(flate2::bufread::MultiGzDecoder::new(whole), limit, scratch)
        }
        start if start.starts_with(ZSTD) => zstd_frames(whole, start, limit, scratch),
        // A skippable frame, which the parallel compressor starts with.
        [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => zstd_frames(whole, &start, limit, scratch),
        _ => bounded(whole, "read the file", "bytes in an input file", limit, scratch),
    }
}

fn zstd_frames(input: impl BufRead, start: &[u8], limit: u64, scratch: &Scratch) -> Result<Bytes> {
    if let Ok(Some(stated)) = zstd::zstd_safe::get_frame_content_size(start) {
        limits::check("bytes after decompression", stated, limit)?;
    }
    decompressed(
        zstd::Decoder::with_buffer(input).map_err(Error::io("decompress the file"))?,
        limit,
        scratch,
    )
}

pub fn inflate(zlib: &[u8], limit: u64, scratch: &Scratch) -> Result<Bytes> {
    decompressed(flate2::bufread::ZlibDecoder::new(zlib), limit, scratch)
}

fn decompressed(input: impl Read, limit: u64, scratch: &Scratch) -> Result<Bytes> {
    bounded(input, "decompress the file", "bytes after decompression", limit, scratch)
}

fn bounded(
    mut input: impl Read,
    action: &'static str,
    what: &'static str,
    limit: u64,
    scratch: &Scratch,
) -> Result<Bytes> {
    let mut bytes = Bytes { words: Buffer::new(scratch), len: 0 };
    loop {
        let wanted = bytes.len.clamp(FIRST_CHUNK, CHUNK);
        let mut room: &mut [u8] = bytemuck::cast_slice_mut(bytes.words.extend_with(wanted / 8, 0)?);
        while !room.is_empty() {
            match input.read(room) {
                Ok(0) => break,
                Ok(count) => room = &mut room[count..],
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::io(action)(error)),
            }
        }
        let read = wanted - room.len();
        bytes.len += read;
        limits::check(what, bytes.len() as u64, limit)?;
        progress::report("Loading", bytes.len() as u64, None)?;
        if read < wanted {
            return Ok(bytes);
        }
    }
}

/// One zstd frame, which states its size.
pub fn compress(bytes: &[u8], out: &mut dyn Write) -> Result<()> {
    let failed = Error::io("write the file");
    let mut encoder = zstd::Encoder::new(out, 9).map_err(&failed)?;
    encoder.set_pledged_src_size(Some(bytes.len() as u64)).map_err(&failed)?;
    for (chunk, done) in bytes.chunks(CHUNK).zip((0..).step_by(CHUNK)) {
        progress::report("Compressing", done, Some(bytes.len() as u64))?;
        encoder.write_all(chunk).map_err(&failed)?;
    }
    encoder.finish().map(drop).map_err(failed)
}
