//! Decides which argument of one call became which argument of another.

use std::cmp::Reverse;
use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use crate::{Address, Builtin as B, Call, Result, Term};

/// An old argument's index and a new one's. One is missing for an addition or a removal.
#[derive(Clone, Copy)]
pub struct Pairing(pub Option<usize>, pub Option<usize>);

/// What tells equal terms. Words are quicker, but hold only within one pool.
#[derive(Clone, Copy)]
pub enum Identity {
    Word,
    Address,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Word(u64),
    Address(Address),
}

impl Identity {
    pub fn between(old: Term<'_>, new: Term<'_>) -> Self {
        if std::ptr::eq(old.pool(), new.pool()) { Self::Word } else { Self::Address }
    }

    fn key(self, term: Term<'_>) -> Result<Key> {
        match self {
            Self::Address if term.word().is_ref() => term.address().map(Key::Address),
            _ => Ok(Key::Word(term.word().bits())),
        }
    }

    fn keys(self, terms: &[Term<'_>]) -> Result<Vec<Key>> {
        terms.iter().map(|&term| self.key(term)).collect()
    }

    pub fn are_equal(self, old: Term<'_>, new: Term<'_>) -> Result<bool> {
        Ok(self.key(old)? == self.key(new)?)
    }

    pub fn have_equal_arguments(self, old: Call<'_>, new: Call<'_>) -> Result<bool> {
        Ok(old.arity() == new.arity() && self.equal_run(old.args().zip(new.args()))? == old.arity())
    }

    /// How many pairs are equal before the first that is not.
    fn equal_run<'o, 'n>(self, pairs: impl Iterator<Item = (Term<'o>, Term<'n>)>) -> Result<usize> {
        let mut count = 0;
        for (old, new) in pairs {
            if !self.are_equal(old, new)? {
                break;
            }
            count += 1;
        }
        Ok(count)
    }
}

/// The arguments that differ, for two calls of one head.
pub fn arguments(identity: Identity, old: Call<'_>, new: Call<'_>) -> Result<Vec<Pairing>> {
    // What both start with and end with is most of a wide call, so it gets no keys.
    let start = identity.equal_run(old.args().zip(new.args()))?;
    let backwards = old.args().rev().zip(new.args().rev());
    let end = identity.equal_run(backwards.take(old.arity().min(new.arity()) - start))?;
    let [old_middle, new_middle] = [old, new]
        .map(|call| Vec::from_iter((start..call.arity() - end).filter_map(|at| call.arg(at))));

    let pairings = align(identity, old.head().as_builtin(), &old_middle, &new_middle)?;
    let in_call = |place: Option<usize>| Some(start + place?);
    Ok(pairings.into_iter().map(|Pairing(old, new)| Pairing(in_call(old), in_call(new))).collect())
}

/// Pairs two runs of the arguments of `head`, by their places in those runs.
fn align(
    identity: Identity,
    head: Option<B>,
    old: &[Term<'_>],
    new: &[Term<'_>],
) -> Result<Vec<Pairing>> {
    let keys = Keys { old: &identity.keys(old)?, new: &identity.keys(new)? };
    let whole = keys.whole();
    let in_place = keys.in_place(&whole);
    let has_fixed_places = matches!(head, Some(B::Matrix | B::Row));
    if old.len() == new.len() && (has_fixed_places || in_place.len() == 1) {
        return Ok(in_place);
    }
    let gaps = keys.gaps(whole);
    // These are sorted, so an operand that changes may move anywhere.
    if matches!(head, Some(B::Add | B::Mul)) {
        let all = |side: fn(&Gap) -> Range<usize>| Vec::from_iter(gaps.iter().flat_map(side));
        let left_over = [all(|gap| gap.old.clone()), all(|gap| gap.new.clone())];
        return by_likeness(identity, [old, new], keys, left_over);
    }
    let mut aligned = Vec::new();
    for gap in gaps {
        aligned.extend(match gap.old.len() == gap.new.len() {
            true => keys.in_place(&gap),
            false => {
                by_likeness(identity, [old, new], keys, [gap.old, gap.new].map(Vec::from_iter))?
            }
        });
    }
    Ok(if old.len() == new.len() && in_place.len() <= aligned.len() { in_place } else { aligned })
}

#[derive(Clone, Copy)]
struct Keys<'k> {
    old: &'k [Key],
    new: &'k [Key],
}

/// Old arguments, and the new ones that stand in their place.
struct Gap {
    old: Range<usize>,
    new: Range<usize>,
}

impl Keys<'_> {
    fn whole(self) -> Gap {
        Gap { old: 0..self.old.len(), new: 0..self.new.len() }
    }

    /// Without what both sides start with and end with.
    fn trim(self, Gap { mut old, mut new }: Gap) -> Gap {
        let are_equal = |&(old, new): &(usize, usize)| self.old[old] == self.new[new];
        let start = old.clone().zip(new.clone()).take_while(are_equal).count();
        (old.start, new.start) = (old.start + start, new.start + start);
        let end = old.clone().rev().zip(new.clone().rev()).take_while(are_equal).count();
        Gap { old: old.start..old.end - end, new: new.start..new.end - end }
    }

    /// The unequal arguments, if each kept its place in the gap.
    fn in_place(self, gap: &Gap) -> Vec<Pairing> {
        let places = gap.old.clone().zip(gap.new.clone());
        let unequal = places.filter(|&(old, new)| self.old[old] != self.new[new]);
        unequal.map(|(old, new)| Pairing(Some(old), Some(new))).collect()
    }

    /// What lies between the arguments that occur once on each side and keep their order. This is
    /// the patience method, whose cost does not grow with the number of changes.
    fn gaps(self, within: Gap) -> Vec<Gap> {
        let once_in_old = sole_places(within.old.clone().map(|place| (self.old[place], place)));
        let once_in_new = sole_places(within.new.clone().map(|place| (self.new[place], place)));
        let common = within.old.clone().filter_map(|place| {
            let key = &self.old[place];
            (*once_in_old.get(key)?).zip(*once_in_new.get(key)?)
        });
        let anchors = longest_rising(&Vec::from_iter(common));

        let (mut gaps, mut from) = (Vec::new(), (within.old.start, within.new.start));
        for (old, new) in anchors.into_iter().chain([(within.old.end, within.new.end)]) {
            let gap = self.trim(Gap { old: from.0..old, new: from.1..new });
            gaps.extend(Some(gap).filter(|gap| !(gap.old.is_empty() && gap.new.is_empty())));
            from = (old + 1, new + 1);
        }
        gaps
    }
}

/// For each key, its place if it has only one.
fn sole_places(placed: impl Iterator<Item = (Key, usize)>) -> HashMap<Key, Option<usize>> {
    let mut places = HashMap::new();
    for (key, place) in placed {
        let known = places.entry(key).or_insert(Some(place));
        *known = known.filter(|&known| known == place);
    }
    places
}

/// The longest subsequence of pairs whose second members rise.
fn longest_rising(pairs: &[(usize, usize)]) -> Vec<(usize, usize)> {
    // For each length, the pair that ends a subsequence of that length lowest.
    let mut lowest_ends = Vec::<usize>::new();
    let mut predecessors = Vec::with_capacity(pairs.len());
    for (index, pair) in pairs.iter().enumerate() {
        let length = lowest_ends.partition_point(|&end| pairs[end].1 < pair.1);
        predecessors.push(length.checked_sub(1).map(|shorter| lowest_ends[shorter]));
        match lowest_ends.get_mut(length) {
            Some(end) => *end = index,
            None => lowest_ends.push(index),
        }
    }
    let backwards = std::iter::successors(lowest_ends.last().copied(), |&end| predecessors[end]);
    let mut rising: Vec<_> = backwards.map(|index| pairs[index]).collect();
    rising.reverse();
    rising
}

/// Pairs each old argument with the new one that alone has most of its children. An argument that only
/// moved is removed and added, since a pair of equals would report nothing.
fn by_likeness(
    identity: Identity,
    [old, new]: [&[Term<'_>]; 2],
    keys: Keys<'_>,
    [old_places, new_places]: [Vec<usize>; 2],
) -> Result<Vec<Pairing>> {
    let children = |argument: Term<'_>| -> Result<Vec<Key>> {
        let call = argument.as_call()?;
        let children = call.into_iter().flat_map(|call| call.args().chain([call.head()]));
        children.map(|child| identity.key(child)).collect()
    };
    let mut owned = Vec::new();
    for &place in &new_places {
        owned.extend(children(new[place])?.into_iter().map(|child| (child, place)));
    }
    let sole_owners = sole_places(owned.into_iter());

    let (mut pairings, mut is_taken) = (Vec::new(), vec![false; keys.new.len()]);
    for place in old_places {
        let mut owners = children(old[place])?
            .iter()
            .filter_map(|child| *sole_owners.get(child)?)
            .filter(|&owner| !is_taken[owner] && keys.new[owner] != keys.old[place])
            .collect::<Vec<_>>();
        owners.sort_unstable();
        let votes = owners.chunk_by(|a, b| a == b);
        let likest = votes.min_by_key(|votes| Reverse(votes.len())).map(|votes| votes[0]);
        likest.inspect(|&owner| is_taken[owner] = true);
        pairings.push(Pairing(Some(place), likest));
    }
    let added = Vec::from_iter(new_places.into_iter().filter(|&place| !is_taken[place]));
    Ok(pair_the_rest(keys, pairings, added))
}

/// As many additions as removals are taken for replacements, in their order, unless one only moved.
fn pair_the_rest(keys: Keys<'_>, mut pairings: Vec<Pairing>, added: Vec<usize>) -> Vec<Pairing> {
    let removed = pairings.iter().filter(|pairing| pairing.1.is_none()).filter_map(|it| it.0);
    let removed = Vec::from_iter(removed.map(|place| keys.old[place]));
    let gone = HashSet::<_>::from_iter(&removed);
    if removed.len() == added.len() && !added.iter().any(|&place| gone.contains(&keys.new[place])) {
        let unpaired = pairings.iter_mut().filter(|pairing| pairing.1.is_none());
        unpaired.zip(added).for_each(|(pairing, place)| pairing.1 = Some(place));
    } else {
        pairings.extend(added.into_iter().map(|place| Pairing(None, Some(place))));
    }
    pairings
}
