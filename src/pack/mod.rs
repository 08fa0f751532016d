//! Packs: named expressions in one self-contained run of words. `spec/pack.md` has the layout.

mod dump;
mod term;
mod view;

use std::fmt;

pub use term::PackTerm;
pub use view::PackView;
use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes, transmute};

use crate::flat::{nested, word};
use crate::memory::{Buffer, Growable, Scratch};
use crate::pool::Nester;
use crate::preamble::{PACK_MAGIC, Preamble};
use crate::{Atom, Error, Pool, Reason, Result, Term, name};

/// The start of a pack.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct PackHeader {
    preamble: Preamble,
    /// In the whole pack.
    words: U64,
    roots: U64,
}

impl PackHeader {
    /// All zeros if `bytes` are too short to hold one.
    fn of(bytes: &[u8]) -> Self {
        Self::read_from_prefix(bytes).map_or_else(|_| Self::new_zeroed(), |(header, _)| header)
    }
}

const HEADER_WORDS: usize = size_of::<PackHeader>() / 8;
const CHECKSUM_WORDS: usize = 4;

/// Named expressions for a file, a pipe or a pickle, with each distinct subterm written once.
///
/// Equal content gives identical bytes. [`view`](Self::view) reads it in place.
///
/// ```
/// use exprpack::{Pack, Pool};
///
/// let pool = Pool::new();
/// let bytes = Pack::new(&[("f", pool.parse("sin(x) + sin(x)")?)])?.as_bytes().to_vec();
///
/// let other = Pool::new();
/// let roots = Pack::from_bytes(&bytes)?.view().load(&other)?;
/// assert_eq!(roots, [("f".to_owned(), other.parse("sin(x) + sin(x)")?)]);
/// # Ok::<(), exprpack::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Pack(Vec<u64>);

fn checksum(words: &[u64]) -> [u64; CHECKSUM_WORDS] {
    bytemuck::cast(*blake3::hash(bytemuck::cast_slice(words)).as_bytes())
}

impl Pack {
    /// Packs terms of one pool. Names follow the rules of a store's, but one may be empty.
    pub fn new(roots: &[(impl AsRef<str>, Term<'_>)]) -> Result<Self> {
        let mut roots: Vec<_> = roots.iter().map(|(name, term)| (name.as_ref(), *term)).collect();
        Self::words_of(&mut roots).map(Self)
    }

    /// The words of a pack, in the scratch of the terms' pool if `W` allows. `roots` end up sorted.
    pub(crate) fn words_of<W: Growable<u64>>(roots: &mut [(&str, Term<'_>)]) -> Result<W> {
        roots.sort_unstable_by_key(|root| root.0);
        if let Some([(name, _), _]) = roots.array_windows().find(|[a, b]| a.0 == b.0) {
            return Err(Error::invalid(
                Reason::repeated_name(name),
                format!("two roots of the pack are named \"{name}\""),
            ));
        }
        let pool = roots.first().map(|first| first.1.pool());
        let mut words = W::new_in(pool.map_or(&Scratch::default(), Pool::scratch));
        words.try_extend(&[0; HEADER_WORDS])?;
        if let Some(pool) = pool {
            words = Self::write_roots(pool, words, roots)?;
        }
        let header: [u64; HEADER_WORDS] = transmute!(PackHeader {
            preamble: Preamble::new(PACK_MAGIC),
            words: ((words.len() + CHECKSUM_WORDS) as u64).into(),
            roots: (roots.len() as u64).into(),
        });
        words[..HEADER_WORDS].copy_from_slice(&header);
        words.try_extend(&checksum(&words)).map(|()| words)
    }

    fn write_roots<W: Growable<u64>>(
        pool: &Pool,
        header: W,
        roots: &[(&str, Term<'_>)],
    ) -> Result<W> {
        let mut nester = Nester::new(pool, header, true);
        let (mut directory, mut name_words) = (Buffer::new(pool.scratch()), Vec::new());
        for &(name, term) in roots {
            if !name.is_empty() {
                name::check(name)?;
            }
            directory.push(nester.words.len() as u64)?;
            name_words.clear();
            nested::push_atom(&mut name_words, &Atom::String(name.into()))?;
            nester.words.try_extend(&name_words)?;
            nester.push(term)?;
        }
        nester.words.try_extend(&directory).map(|()| nester.words)
    }

    /// Copies and checks untrusted bytes of any alignment.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        view::check_envelope(bytes)?;
        let mut words = Vec::new();
        words.try_reserve_exact(bytes.len() / 8).map_err(|_| crate::ErrorKind::OutOfMemory)?;
        word::push_bytes(&mut words, bytes);
        PackView::from_bytes(bytemuck::cast_slice(&words))?;
        Ok(Self(words))
    }

    /// The bytes of the pack, as a `.expk` file holds them.
    pub fn as_bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.0)
    }

    /// Reads the pack in place.
    pub fn view(&self) -> PackView<'_> {
        PackView::trusted(&self.0)
    }
}

impl From<PackView<'_>> for Pack {
    fn from(view: PackView<'_>) -> Self {
        Self(view.words().to_vec())
    }
}

impl fmt::Debug for Pack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.view().fmt(f)
    }
}
