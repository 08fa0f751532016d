//! Reads a file of any kind into named terms.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::{Source, compression, net, sbml, source, wxf};
use crate::memory::{Buffer, Growable};
use crate::preamble::{PACK_MAGIC, STORE_MAGIC};
use crate::store::NameList;
use crate::text::{self, Line, Outside, Parser, Syntax};
use crate::{Error, ErrorKind, PackView, Pool, Reason, Result, Store, Term, limits, name};

/// Reads files into a pool. It stages nothing in a store: [`Import`](super::Import) does that.
#[derive(Clone, Debug)]
pub struct Importer<'p> {
    parser: Parser<'p>,
    settings: Settings,
}

#[derive(Clone, Debug)]
pub(super) struct Settings {
    prefix: Option<String>,
    pub max_bytes: u64,
    pub source: Option<Source>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { prefix: None, max_bytes: limits::INPUT_BYTES, source: None }
    }
}

impl Settings {
    pub fn set_prefix(&mut self, prefix: &str) {
        self.prefix = Some(prefix.trim_end_matches('/').to_owned());
    }
}

/// What a file holds.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Imported<'p> {
    /// The expressions, with distinct names that a store accepts.
    pub named: Vec<(String, Term<'p>)>,
    /// What the file has that was left out, each with its line.
    pub warnings: Vec<String>,
}

impl<'p> Importer<'p> {
    /// An importer into `pool`.
    pub fn new(pool: &'p Pool) -> Self {
        Self::with_settings(pool, Settings::default())
    }

    pub(super) fn with_settings(pool: &'p Pool, settings: Settings) -> Self {
        Self { parser: Parser::new(pool), settings }
    }

    /// An importer into the store's pool, for which `@name` can be a name of the store.
    pub fn with_store(store: &'p Store) -> Self {
        Self { parser: Parser::with_store(store), ..Self::new(store.pool()) }
    }

    /// Puts `prefix/` before every name. For a network or a model, the prefix replaces the file's stem.
    #[must_use]
    pub fn prefix(mut self, prefix: &str) -> Self {
        self.settings.set_prefix(prefix);
        self
    }

    /// The most bytes that a file may have, also after decompression.
    /// [`INPUT_BYTES`](limits::INPUT_BYTES) by default.
    #[must_use]
    pub fn max_bytes(mut self, max_bytes: u64) -> Self {
        self.settings.max_bytes = max_bytes;
        self
    }

    /// Reads text as this, where neither its extension nor its content tells, or where they mislead.
    #[must_use]
    pub fn source(mut self, source: Source) -> Self {
        self.settings.source = Some(source);
        self
    }

    /// Reads a file. Compression, packs, WXF and SBML are known by their first bytes, a network by its
    /// extension `.net` or its first block, and another system's text by its extension or its content.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Imported<'p>> {
        let path = path.as_ref();
        let file_name = path.file_name().unwrap_or_default().to_string_lossy();
        let file = open_within(path, self.settings.max_bytes);
        file.and_then(|file| self.read_from(file, &file_name)).map_err(|error| error.in_file(path))
    }

    /// As [`read`](Self::read), from a stream. `file_name` names what the stream does not.
    pub fn read_from(&self, input: impl Read, file_name: &str) -> Result<Imported<'p>> {
        let in_store = self.parser.store().map(|store| move |name: &str| store.get(name));
        let (names, warnings) =
            self.read_names(input, file_name, in_store.as_ref().map(|get| get as _))?;
        let mut named = Vec::new();
        names.in_given_order(|name, word| named.try_push((name, self.parser.pool().term(word))))?;
        Ok(Imported { named, warnings })
    }

    /// A file's names, sorted, and its warnings. All that grows with it is in the pool's scratch.
    pub(super) fn read_names(
        &self,
        input: impl Read,
        file_name: &str,
        outside: Outside<'p, '_>,
    ) -> Result<(NameList, Vec<String>)> {
        let (pool, Settings { prefix, max_bytes, source }) = (self.parser.pool(), &self.settings);
        let bytes = compression::read_all(input, *max_bytes, pool.scratch())?;
        let (stem, extension) = split_name(file_name);
        let mut names = Gathered::new(pool, prefix.as_deref());
        if bytes.starts_with(&PACK_MAGIC) || extension == "expk" {
            names.add_pack(PackView::checked_in(&bytes, pool.scratch())?, file_name)?;
        } else if wxf::is_wxf(&bytes) || extension == "wxf" {
            names.add_all(wxf::read(pool, &bytes, stem, *max_bytes)?)?;
        } else {
            refuse_foreign(&bytes)?;
            let mut room = Buffer::new(pool.scratch());
            let latin_1 = sbml::latin_1(&bytes);
            let text = latin_1.as_deref().map_or_else(|| text::decode_in(&bytes, &mut room), Ok)?;
            let is_network =
                source.is_none() && (extension == "net" || net::starts_with_block(text));
            match source.or_else(|| Source::of(text, &extension)) {
                source if is_network || source == Some(Source::Sbml) => {
                    names = Gathered::new(pool, prefix.as_deref().or(Some(stem)));
                    names.add_all(if is_network {
                        net::read(pool, text)
                    } else {
                        sbml::read(pool, text)
                    }?)?;
                }
                Some(Source::Text(syntax)) => {
                    self.read_text(text, Some(syntax), outside, stem, &mut names)?
                }
                _ => self.read_text(text, None, outside, stem, &mut names)?,
            }
        }
        let warnings = std::mem::take(&mut names.warnings);
        Ok((names.finish()?, warnings))
    }

    /// Unless the syntax was stated, text that only our own parser reads is ours whatever its extension.
    fn read_text(
        &self,
        text: &str,
        expected: Option<Syntax>,
        outside: Outside<'p, '_>,
        stem: &str,
        names: &mut Gathered<'p>,
    ) -> Result<()> {
        let read = |syntax: Syntax| match syntax.document(self.parser.pool(), text)? {
            Some(document) => Ok((document.lines, document.warnings)),
            None => Ok((self.parser.lines(text, false, outside)?, Vec::new())),
        };
        let is_syntax_error = |error: &Error| matches!(error.kind(), ErrorKind::Syntax(_));
        let (lines, warnings) = match (read(expected.unwrap_or_default()), expected) {
            (Err(error), _) if self.settings.source.is_some() || !is_syntax_error(&error) => {
                return Err(error);
            }
            (Err(error), Some(_)) => read(Syntax::Exprpack).map_err(|_| error)?,
            (Err(error), None) => read(source::guess(text).ok_or(error)?)?,
            (Ok(read), _) => read,
        };
        names.warnings = warnings;
        names.add_lines(&lines, stem)
    }
}

pub(super) fn open_within(path: &Path, max_bytes: u64) -> Result<File> {
    let file = File::open(path).map_err(Error::io("open the file"))?;
    let bytes = file.metadata().map_or(0, |metadata| metadata.len());
    limits::check("bytes in an input file", bytes, max_bytes).map(|()| file)
}

/// The names of one file, as they are read.
pub(super) struct Gathered<'p> {
    pool: &'p Pool,
    names: NameList,
    /// The last name. Its first `prefix_len` bytes start every one.
    full_name: String,
    prefix_len: usize,
    warnings: Vec<String>,
}

impl<'p> Gathered<'p> {
    pub fn new(pool: &'p Pool, prefix: Option<&str>) -> Self {
        let full_name =
            prefix.filter(|it| !it.is_empty()).map(|it| format!("{it}/")).unwrap_or_default();
        let (names, prefix_len) = (NameList::new(pool.scratch()), full_name.len());
        Self { pool, names, full_name, prefix_len, warnings: Vec::new() }
    }

    fn add(&mut self, name: &str, term: Term<'_>) -> Result<()> {
        self.full_name.truncate(self.prefix_len);
        self.full_name.push_str(name);
        name::check(&self.full_name)?;
        self.names.push(&self.full_name, self.pool.word_of(term)?)
    }

    fn add_all(&mut self, imported: Imported<'_>) -> Result<()> {
        self.warnings = imported.warnings;
        imported.named.iter().try_for_each(|(name, term)| self.add(name, *term))
    }

    /// A root that has no name gets the file's stem.
    pub fn add_pack(&mut self, pack: PackView<'_>, file_name: &str) -> Result<()> {
        let stem = split_name(file_name).0;
        pack.load_each(self.pool, |name, term| {
            self.add(if name.is_empty() { stem } else { name }, term)
        })
    }

    /// A line that has no name gets the file's stem, with a number if there are several.
    fn add_lines(&mut self, lines: &[Line<'_, '_>], stem: &str) -> Result<()> {
        if lines.is_empty() {
            let (expected, found) = ("expressions", "the file has none");
            return Err(ErrorKind::WrongFormat { expected, found }.into());
        }
        let several = lines.iter().filter(|line| line.name.is_none()).nth(1).is_some();
        let mut unnamed = 0;
        lines.iter().try_for_each(|line| match &line.name {
            Some(name) => self.add(name, line.term),
            None if several => {
                unnamed += 1;
                self.add(&format!("{stem}/{unnamed}"), line.term)
            }
            None => self.add(stem, line.term),
        })
    }

    /// The names, sorted.
    pub fn finish(mut self) -> Result<NameList> {
        let Some(name) = self.names.sort() else { return Ok(self.names) };
        Err(Error::invalid(
            Reason::repeated_name(&name),
            format!(
                "an unnamed expression would take the name \"{name}\", which the file also defines"
            ),
        ))
    }
}

/// The stem, and the extension in lower case, of a file's name less any suffix of compression.
fn split_name(file_name: &str) -> (&str, String) {
    fn split(name: &str) -> (&str, String) {
        let parts = name.rsplit_once('.').filter(|(stem, _)| !stem.is_empty());
        parts.map_or((name, String::new()), |(stem, extension)| (stem, extension.to_lowercase()))
    }
    match split(file_name) {
        (inner, extension) if matches!(&*extension, "gz" | "zst" | "zstd") => split(inner),
        parts => parts,
    }
}

/// Names the kinds of file that people are likely to try, where a syntax error would puzzle them.
fn refuse_foreign(bytes: &[u8]) -> Result<()> {
    let found = match bytes {
        [] => "the file is empty",
        _ if bytes.starts_with(&STORE_MAGIC) => "this is a store; merge it with pull",
        [b'P', b'K', 3, 4, ..] => "this is a zip archive; unpack it first",
        [0xfd, b'7', b'z', b'X', b'Z', ..] | [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => {
            "it is compressed with something other than gzip or zstd; unpack it first"
        }
        _ if bytes.starts_with(b"(* Content-type: application/") => {
            "this is a notebook; write its results with Put or Save"
        }
        [0x80, 2..=5, ..] => "this is a Python pickle",
        _ => return Ok(()),
    };
    Err(ErrorKind::WrongFormat { expected: "text, a pack or a network", found }.into())
}
