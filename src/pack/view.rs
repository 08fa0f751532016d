//! Checks a pack, and reads its roots.

use std::fmt;

use zerocopy::IntoBytes;

use super::{CHECKSUM_WORDS, HEADER_WORDS, PackHeader, PackTerm, checksum};
use crate::flat::validate::{self, Targets};
use crate::flat::{nested, word};
use crate::memory::{Buffer, Growable, Scratch};
use crate::preamble::{self, PACK_MAGIC};
use crate::{Atom, Error, ErrorKind, Pool, Result, Term, Text, name};

/// A checked [`Pack`](crate::Pack) that lies in someone else's bytes.
#[derive(Clone, Copy)]
pub struct PackView<'a>(&'a [u64]);

/// Checks what needs no alignment: the signature, the version and the length.
pub(super) fn check_envelope(bytes: &[u8]) -> Result<()> {
    preamble::check(bytes, PACK_MAGIC, 8 * (HEADER_WORDS + CHECKSUM_WORDS))?;
    let words = PackHeader::of(bytes).words.get();
    match (words.saturating_mul(8), bytes.len() as u64) {
        (expected, found) if found < expected => {
            Err(ErrorKind::Truncated { expected, found }.into())
        }
        (expected, found) if found > expected => {
            Err(Error::damaged(words, "bytes follow the end of the pack"))
        }
        _ => Ok(()),
    }
}

impl<'a> PackView<'a> {
    pub(crate) fn trusted(words: &'a [u64]) -> Self {
        Self(words)
    }

    /// Checks untrusted bytes that are aligned to 8: the checksum and every word.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self> {
        Self::checked_in(bytes, &Scratch::default())
    }

    pub(crate) fn checked_in(bytes: &'a [u8], scratch: &Scratch) -> Result<Self> {
        check_envelope(bytes)?;
        let words = word::from_bytes(bytes)?;
        let (content, stated) = words.split_at(words.len() - CHECKSUM_WORDS);
        if checksum(content) != stated {
            return Err(Error::damaged(content.len() as u64, "the pack fails its checksum"));
        }
        let pack = Self(words);
        let body = content.len().checked_sub(pack.len()).map(|end| &content[..end]);
        let body = body.filter(|body| body.len() >= pack.body_start());
        let body = body
            .ok_or_else(|| Error::damaged(3, "the pack is too short for its roots and features"))?;
        preamble::check_features(&body[HEADER_WORDS..pack.body_start()], false)?;
        pack.check_roots(body, scratch).map(|()| pack)
    }

    fn check_roots(&self, body: &'a [u64], scratch: &Scratch) -> Result<()> {
        let (mut at, mut previous, mut targets) =
            (self.body_start(), None, Targets::new(body.len(), scratch)?);
        for &listed in self.directory() {
            let bad = |cause| Error::damaged(at as u64, cause);
            if listed != at as u64 {
                return Err(bad("the directory has a wrong offset for this root"));
            }
            let term = validate::subterm(body, at, None)?;
            let Some(Atom::String(name)) = nested::atom(&body[at..term]) else {
                return Err(bad("a root's name is not a string"));
            };
            if !name.is_empty() {
                name::decode(name.as_bytes(), at as u64)?;
            }
            if previous.replace(name) >= Some(name) {
                return Err(bad("the roots are not sorted by name"));
            }
            at = validate::subterm(body, term, Some(&mut targets))?;
        }
        if at == body.len() {
            Ok(())
        } else {
            Err(Error::damaged(at as u64, "words follow the last root"))
        }
    }

    pub(crate) fn words(&self) -> &'a [u64] {
        self.0
    }

    fn header(&self) -> PackHeader {
        PackHeader::of(self.0.as_bytes())
    }

    pub(super) fn body_start(&self) -> usize {
        HEADER_WORDS + 2 * self.header().preamble.features.get() as usize
    }

    pub(super) fn directory(&self) -> &'a [u64] {
        &self.0[self.0.len() - CHECKSUM_WORDS - self.len()..][..self.len()]
    }

    /// The name at `at`, and where its term starts.
    fn root(&self, at: u64) -> (Text<'a>, usize) {
        let words = nested::subterm(self.0, at as usize);
        let name =
            if let Some(Atom::String(name)) = nested::atom(words) { name } else { "".into() };
        (name, at as usize + words.len())
    }

    /// The number of roots.
    pub fn len(&self) -> usize {
        self.header().roots.get() as usize
    }

    /// Whether there are no roots.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The roots, sorted by name.
    pub fn roots(&self) -> impl ExactSizeIterator<Item = (Text<'a>, PackTerm<'a>)> + use<'a> {
        let pack = *self;
        self.directory()
            .iter()
            .map(move |&at| pack.root(at))
            .map(move |(name, at)| (name, PackTerm::at(pack.0, at)))
    }

    /// The root with this name.
    pub fn get(&self, name: &str) -> Option<PackTerm<'a>> {
        let index = self.directory().binary_search_by(|&at| (*self.root(at).0).cmp(name)).ok()?;
        Some(PackTerm::at(self.0, self.root(self.directory()[index]).1))
    }

    /// Interns every root in `pool`, in one pass over the words.
    pub fn load<'p>(&self, pool: &'p Pool) -> Result<Vec<(String, Term<'p>)>> {
        let mut roots = Vec::new();
        self.load_each(pool, |name, term| roots.try_push((name.to_owned(), term)))?;
        Ok(roots)
    }

    pub(crate) fn load_each<'p>(
        &self,
        pool: &'p Pool,
        mut take: impl FnMut(&str, Term<'p>) -> Result<()>,
    ) -> Result<()> {
        let mut earlier = Buffer::zeroed(pool.scratch(), self.0.len())?;
        let mut roots = self.directory().iter().map(|&at| self.root(at));
        roots.try_for_each(|(name, at)| take(&name, pool.intern_nested(self.0, at, &mut earlier)?))
    }
}

impl fmt::Debug for PackView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pack").field("roots", &self.len()).field("words", &self.0.len()).finish()
    }
}
