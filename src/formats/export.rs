//! Writes named terms to a file.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::{compression, wxf};
use crate::disk::{Disk, RealDisk, write_whole};
use crate::memory::{Buffer, Scratch, WORKING_MEMORY};
use crate::store::Annex;
use crate::text::{self, Form};
use crate::{Error, ErrorKind, Pack, Reason, Result, Store, Term};

/// A kind of file that can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// A pack: `.expk`.
    Pack,
    /// A pack in a zstd frame: `.expk.zst`.
    CompressedPack,
    /// Text: `.txt` for the call form, `.dot` for a graph, `.tex` for formulas. For other systems,
    /// `.m` or `.wl`, `.frm`, `.mpl`, `.mac` and `.py`.
    Text(Form),
    /// The Wolfram Exchange Format: `.wxf`.
    Wxf,
}

impl FileKind {
    /// The kind that a path's extension stands for.
    pub fn of(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().to_string_lossy().to_lowercase();
        let kinds = [
            (".expk", Self::Pack),
            (".expk.zst", Self::CompressedPack),
            (".txt", Self::Text(Form::Call)),
            (".dot", Self::Text(Form::Dot)),
            (".tex", Self::Text(Form::Latex)),
            (".wxf", Self::Wxf),
            (".m", Self::Text(Form::Wolfram)),
            (".wl", Self::Text(Form::Wolfram)),
            (".frm", Self::Text(Form::Form)),
            (".mpl", Self::Text(Form::Maple)),
            (".mac", Self::Text(Form::Maxima)),
            (".py", Self::Text(Form::Python)),
        ];
        let kind = kinds.into_iter().find(|(extension, _)| name.ends_with(extension));
        let unknown = || {
            Error::invalid(Reason::BadPath, "the extension is none of .expk, .expk.zst, .txt, .dot, .tex, .wxf, .m, .wl, .frm, .mpl, .mac and .py")
                .in_file(path.as_ref())
        };
        kind.map(|kind| kind.1).ok_or_else(unknown)
    }

    /// The bytes of a file of this kind with these terms, which are of one pool.
    pub fn encode(self, named: &[(impl AsRef<str>, Term<'_>)]) -> Result<Vec<u8>> {
        let mut named: Vec<_> = named.iter().map(|(name, term)| (name.as_ref(), *term)).collect();
        let mut bytes = InMemory(Vec::new());
        self.write(&mut named, &mut bytes).map(|()| bytes.0)
    }

    /// Packs and the call and infix forms keep all that grows with the terms in their pool's scratch.
    pub(crate) fn write(self, named: &mut [(&str, Term<'_>)], out: &mut dyn Write) -> Result<()> {
        let mut put = |bytes: &[u8]| out.write_all(bytes).map_err(Error::io("write the file"));
        match self {
            Self::Pack => put(bytemuck::cast_slice(&Pack::words_of::<Buffer<u64>>(named)?)),
            Self::CompressedPack => compression::compress(
                bytemuck::cast_slice(&Pack::words_of::<Buffer<u64>>(named)?),
                out,
            ),
            Self::Text(form) => text::write_file(named, form, &mut |piece| put(piece.as_bytes())),
            Self::Wxf => put(&wxf::encode(named)?),
        }
    }
}

/// A writer to memory that fails where a `Vec` would abort.
struct InMemory(Vec<u8>);

impl Write for InMemory {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.try_reserve(bytes.len())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Writes a file, durably. After an error or a crash, `path` holds all of it or what it held before.
///
/// A device or a pipe is written to, not replaced. A store is never overwritten. If every term lies
/// in a store's file, a pack or the call or infix form takes little memory, whatever its size.
pub fn export(
    path: impl AsRef<Path>,
    kind: FileKind,
    named: &[(impl AsRef<str>, Term<'_>)],
) -> Result<()> {
    let path = path.as_ref();
    let Some(own) = named.first().map(|first| first.1.pool()) else {
        return export_named(path, kind, &mut []);
    };
    let near = path.to_owned();
    let scratch = Scratch::new(WORKING_MEMORY, move || RealDisk.scratch(&near));
    let spilling = own.beside(&scratch);
    let pool = if named.iter().any(|(_, term)| term.word().is_local()) { own } else { &spilling };
    let moved =
        named.iter().map(|(name, term)| Ok((name.as_ref(), pool.term(own.word_of(*term)?))));
    export_named(path, kind, &mut Buffer::collect(&scratch, moved)?)
}

/// As [`export`], for all the committed names of a store that start with `prefix`, however many.
pub fn export_store(
    path: impl AsRef<Path>,
    kind: FileKind,
    store: &Store,
    prefix: &str,
) -> Result<()> {
    let annex = Annex::of(store);
    let mut named = Buffer::collect(annex.pool.scratch(), annex.named(prefix)?)?;
    export_named(path.as_ref(), kind, &mut named).map_err(|error| error.in_file(store.path()))
}

pub fn export_named(path: &Path, kind: FileKind, named: &mut [(&str, Term<'_>)]) -> Result<()> {
    let mut write = |out: &mut dyn Write| kind.write(named, out);
    let written = match path.metadata() {
        Ok(metadata) if !metadata.is_file() => File::create(path)
            .map_err(Error::io("write the file"))
            .and_then(|mut file| write(&mut file)),
        Ok(_) if is_store(path) => {
            return Err(Error::invalid(
                Reason::BadPath,
                "this file is a store, and is left as it is",
            )
            .in_file(path));
        }
        _ => write_whole(&RealDisk, path, write),
    };
    // Any other fault is one of the terms, and not of this file.
    written.map_err(|error| {
        if matches!(error.kind(), ErrorKind::Io { .. }) { error.in_file(path) } else { error }
    })
}

/// Only a plain file is looked into, since reading a pipe would use it up.
pub fn is_store(path: &Path) -> bool {
    if !path.is_file() {
        return false;
    }
    let mut start = [0; 8];
    let read = File::open(path).and_then(|mut file| io::Read::read_exact(&mut file, &mut start));
    read.is_ok() && start == crate::preamble::STORE_MAGIC
}
