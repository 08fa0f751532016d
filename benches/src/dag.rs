//! A seeded DAG of distinct binary nodes, as a script that any library can follow.

use std::path::Path;

use exprpack::{Builtin, Pool, Store, Term};

/// The integers from 0 up to this are the first terms.
pub const LEAVES: usize = 1000;
/// The heads.
pub const OPERATORS: [Builtin; 4] = [Builtin::Add, Builtin::Mul, Builtin::Sub, Builtin::Div];

/// An operator, and the places of its operands among the terms so far.
pub type Step = (u8, u32, u32);

/// Each node has one operand among the last 256 terms. The other is a leaf, or any earlier term.
pub struct Dag {
    /// One for each node.
    pub steps: Vec<Step>,
}

impl Dag {
    /// The DAG with this many nodes.
    pub fn new(nodes: usize) -> Self {
        let (mut rng, mut steps) = (fastrand::Rng::with_seed(1), Vec::with_capacity(nodes));
        while steps.len() < nodes {
            let terms = (LEAVES + steps.len()) as u32;
            let far = if rng.bool() { terms } else { LEAVES as u32 };
            let step = (rng.u8(..4), rng.u32(terms - 256..terms), rng.u32(..far));
            if !steps[steps.len().saturating_sub(256)..].contains(&step) {
                steps.push(step);
            }
        }
        Self { steps }
    }

    /// The places of the nodes that no other uses.
    pub fn tops(&self) -> Vec<u32> {
        let mut used = vec![false; LEAVES + self.steps.len()];
        for &(_, a, b) in &self.steps {
            (used[a as usize], used[b as usize]) = (true, true);
        }
        (LEAVES as u32..used.len() as u32).filter(|&place| !used[place as usize]).collect()
    }

    /// Replaces the content of `terms` by every term, leaves first.
    pub fn intern<'p>(&self, pool: &'p Pool, terms: &mut Vec<Term<'p>>) {
        terms.clear();
        terms.extend((0..LEAVES as i64).map(|leaf| pool.atom(leaf).unwrap()));
        for &(operator, a, b) in &self.steps {
            let args = [terms[a as usize], terms[b as usize]];
            terms.push(pool.apply(OPERATORS[usize::from(operator)], &args).unwrap());
        }
    }

    /// Stages `all`, a list of the tops, and `last`, the last node.
    pub fn stage(&self, store: &Store) {
        let mut terms = Vec::with_capacity(LEAVES + self.steps.len());
        self.intern(store.pool(), &mut terms);
        let tops: Vec<_> = self.tops().iter().map(|&top| terms[top as usize]).collect();
        store.set("all", store.pool().apply(Builtin::List, &tops).unwrap()).unwrap();
        store.set("last", terms[terms.len() - 1]).unwrap();
    }

    /// Makes a store of it.
    pub fn save(&self, path: &Path) {
        let store = Store::open(path).unwrap();
        self.stage(&store);
        store.commit().unwrap();
    }
}
