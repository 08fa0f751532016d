//! The layouts of all the distinct subterms, and which of them get abbreviations.

use std::ops::Range;

use hashbrown::HashSet;

use super::grammar::{Grammar, Level, TIGHTEST};
use super::layout::{Piece, Role, Setting};
use super::spell::Speller;
use crate::memory::Buffer;
use crate::progress::Ticker;
use crate::table::{InPool, WordMap};
use crate::{Pool, Result, Term};

/// Text of up to this many bytes is written plainly, however much of it is repeated.
const SMALL_TEXT: u64 = 1 << 19;
/// So is text that is at most this many times as long as that of its distinct subterms.
const TOLERATED_REPETITION: u64 = 10;
/// A subterm of up to this many bytes is easier to read in place.
const SMALL_SUBTERM: u64 = 40;
/// The other systems' parsers recurse, and Python's stops at 200 brackets.
const DEEPEST: u32 = 80;

pub enum Item {
    Text(Range<usize>),
    Part(usize, Setting),
}

pub struct Node {
    pub items: Range<usize>,
    pub level: Level,
    pub starts_with_sign: bool,
    pub holds: bool,
    uses: u32,
    /// With no abbreviations.
    tree_bytes: u64,
    pub abbreviation: Option<usize>,
}

impl Node {
    pub fn fits(&self, setting: Setting) -> bool {
        self.level >= setting.least && (setting.may_have_sign || !self.starts_with_sign)
    }
}

/// Parts come before what they are parts of.
pub struct Graph<'p> {
    grammar: &'static Grammar,
    speller: Speller<'p>,
    places: WordMap<InPool, usize>,
    pub nodes: Buffer<Node>,
    pub items: Buffer<Item>,
    pub text: Buffer<u8>,
    /// The users' names, as they are written.
    pub names: HashSet<(String, Role)>,
    ticker: Ticker,
}

impl<'p> Graph<'p> {
    pub fn new(pool: &'p Pool, grammar: &'static Grammar) -> Self {
        let scratch = pool.scratch();
        Self {
            grammar,
            speller: Speller::new(pool, grammar),
            places: WordMap::new(scratch),
            nodes: Buffer::new(scratch),
            items: Buffer::new(scratch),
            text: Buffer::new(scratch),
            names: HashSet::new(),
            ticker: Ticker::new("Writing", None),
        }
    }

    /// Adds a term with all its parts, and returns its place.
    pub fn add(&mut self, root: Term<'p>) -> Result<usize> {
        let pool = root.pool();
        // Each term that waits for its parts, with how many of its pieces are ready.
        let mut waiting = Buffer::new(pool.scratch());
        if self.places.get(root.word()).is_none() {
            waiting.push((root, self.speller.layout(root)?, 0))?;
        }
        while let Some((_, layout, ready)) = waiting.last_mut() {
            self.ticker.tick()?;
            let piece = layout.pieces.get(*ready);
            *ready += 1;
            match piece {
                Some(&Piece::Part(part, _)) if self.places.get(part.word()).is_none() => {
                    waiting.push((part, self.speller.layout(part)?, 0))?;
                }
                Some(_) => {}
                None => {
                    let Some((term, layout, _)) = waiting.pop() else { break };
                    self.push_node(layout.level, layout.holds, layout.pieces)?;
                    self.places.push(term.word(), self.nodes.len() - 1, pool)?;
                }
            }
        }
        Ok(self.use_of(root))
    }

    fn use_of(&mut self, term: Term<'p>) -> usize {
        let place = self.places.get(term.word()).copied().unwrap_or_default();
        self.nodes[place].uses = self.nodes[place].uses.saturating_add(1);
        place
    }

    fn push_node(&mut self, level: Level, holds: bool, pieces: Vec<Piece<'p>>) -> Result<()> {
        let (first, mut tree_bytes, mut starts_with_sign) = (self.items.len(), 0u64, None);
        for piece in pieces {
            let text = match piece {
                Piece::Part(term, setting) => {
                    let place = self.use_of(term);
                    let part = &self.nodes[place];
                    starts_with_sign.get_or_insert(part.starts_with_sign && part.fits(setting));
                    tree_bytes = tree_bytes.saturating_add(part.tree_bytes);
                    self.items.push(Item::Part(place, setting))?;
                    continue;
                }
                Piece::Text(text) if text.is_empty() => continue,
                Piece::Text(text) => text,
                Piece::Name(name, role) => {
                    let text = if role == Role::Function {
                        (self.grammar.style.head)(&name)
                    } else {
                        name.clone()
                    };
                    self.names.insert((name, role));
                    text.into()
                }
            };
            starts_with_sign.get_or_insert(text.starts_with('-'));
            tree_bytes = tree_bytes.saturating_add(text.len() as u64);
            self.items.push(Item::Text(self.text.len()..self.text.len() + text.len()))?;
            self.text.extend_from_slice(text.as_bytes())?;
        }
        let (items, starts_with_sign) =
            (first..self.items.len(), starts_with_sign.unwrap_or(false));
        self.nodes.push(Node {
            items,
            level,
            starts_with_sign,
            holds,
            uses: 0,
            tree_bytes,
            abbreviation: None,
        })
    }

    /// Numbers the subterms that are written apart, and returns about how many bytes all will take.
    /// The choice depends on content alone.
    pub fn abbreviate(&mut self, roots: &[usize]) -> Result<u64> {
        let sum = |bytes: &mut dyn Iterator<Item = u64>| bytes.fold(0, u64::saturating_add);
        let tree_bytes = sum(&mut roots.iter().map(|&root| self.nodes[root].tree_bytes));
        let distinct_bytes = (self.text.len() + self.items.len() + roots.len()) as u64;
        let shares = tree_bytes > SMALL_TEXT.max(TOLERATED_REPETITION * distinct_bytes);
        let is_evaluated = self.evaluated(roots)?;

        // For each node, the bytes and the depth that it adds where it is used.
        let mut sizes: Buffer<(u64, u32)> = Buffer::new(self.nodes.scratch());
        let (mut count, mut total) = (0, 0u64);
        for place in 0..self.nodes.len() {
            let node = &self.nodes[place];
            let (mut bytes, mut depth) = (0u64, 0);
            for item in &self.items[node.items.clone()] {
                let (more, below) = match *item {
                    Item::Text(ref range) => (range.len() as u64, 0),
                    Item::Part(part, setting) => {
                        let nests = self.grammar.style.nests_operators
                            || node.level == TIGHTEST
                            || !self.nodes[part].fits(setting);
                        (sizes[part].0, sizes[part].1.saturating_add(nests.into()))
                    }
                };
                (bytes, depth) = (bytes.saturating_add(more), depth.max(below));
            }
            let mut size = if node.holds { (node.tree_bytes, 0) } else { (bytes, depth) };
            if is_evaluated[place]
                && (size.1 > DEEPEST || shares && node.uses > 1 && size.0 > SMALL_SUBTERM)
            {
                count += 1;
                self.nodes[place].abbreviation = Some(count);
                total = total.saturating_add(size.0);
                size = (8, 0);
            }
            sizes.push(size)?;
        }
        Ok(total.saturating_add(sum(&mut roots.iter().map(|&root| sizes[root].0))))
    }

    /// For each node, whether it has a use that nothing holds.
    fn evaluated(&self, roots: &[usize]) -> Result<Buffer<bool>> {
        let mut is_evaluated = Buffer::of(self.nodes.scratch(), self.nodes.iter().map(|_| false))?;
        roots.iter().for_each(|&root| is_evaluated[root] = true);
        for (place, node) in self.nodes.iter().enumerate().rev() {
            for item in &self.items[node.items.clone()] {
                if let Item::Part(part, _) = *item {
                    is_evaluated[part] |= is_evaluated[place] && !node.holds;
                }
            }
        }
        Ok(is_evaluated)
    }
}
