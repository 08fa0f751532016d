//! Opening a store against a bare mapping, and walking one against rkyv.

use std::collections::HashSet;
use std::path::Path;
use std::rc::Rc;

use exprpack::{Atom, Error, Store, View};
use exprpack_benches::{Dag, Harness, LEAVES, bare_open, folder, map};
use rkyv::rancor::Error as Failure;
use rkyv::{Archive, Serialize};

fn open_and_fetch(path: &Path) -> usize {
    let store = Store::open_read_only(path).unwrap();
    store.get("last").unwrap().unwrap().as_call().unwrap().unwrap().arity()
}

/// The distinct binary nodes, and the sum of the leaves at their edges.
type Totals = (u64, i64);
type Walk = fn(&Path) -> Totals;

fn walk(path: &Path) -> Totals {
    let store = Store::open_read_only(path).unwrap();
    let (mut calls, mut sum) = (0, 0);
    let visit = |_, view| {
        match view {
            View::Call(_) => calls += 1,
            View::Atom(Atom::Int(leaf)) => sum += leaf.to_i64().unwrap_or(0),
            View::Atom(_) => {}
        }
        Ok::<_, Error>(())
    };
    store.pool().walk(&[store.get("all").unwrap().unwrap()], visit).unwrap();
    (calls - 1, sum)
}

/// The fastest form for rkyv: a vector of nodes that refer to each other by index.
#[derive(Archive, Serialize)]
struct Indexed {
    nodes: Vec<IndexedNode>,
    tops: Vec<u32>,
}

#[derive(Archive, Serialize)]
enum IndexedNode {
    Leaf(i64),
    Binary(u8, u32, u32),
}

fn indexed(dag: &Dag) -> Vec<u8> {
    let leaves = (0..LEAVES as i64).map(IndexedNode::Leaf);
    let nodes = leaves
        .chain(dag.steps.iter().map(|&(operator, a, b)| IndexedNode::Binary(operator, a, b)))
        .collect();
    rkyv::to_bytes::<Failure>(&Indexed { nodes, tops: dag.tops() }).unwrap().into_vec()
}

fn walk_indexed(path: &Path) -> Totals {
    let bytes = map(path);
    let dag = rkyv::access::<ArchivedIndexed, Failure>(&bytes).unwrap();
    let (mut seen, mut totals) = (vec![0u64; dag.nodes.len().div_ceil(64)], (0, 0));
    // Children before parents, as in our walk: a node is pushed again, to be counted after them.
    let mut pending: Vec<_> =
        dag.tops.iter().rev().map(|top| (top.to_native() as usize, false)).collect();
    while let Some((place, done)) = pending.pop() {
        if done {
            totals.0 += 1;
        } else if seen[place / 64] >> (place % 64) & 1 == 0 {
            match &dag.nodes[place] {
                ArchivedIndexedNode::Leaf(leaf) => totals.1 += leaf.to_native(),
                ArchivedIndexedNode::Binary(_, a, b) => {
                    seen[place / 64] |= 1 << (place % 64);
                    pending.extend([
                        (place, true),
                        (b.to_native() as usize, false),
                        (a.to_native() as usize, false),
                    ]);
                }
            }
        }
    }
    totals
}

/// The form in which rkyv itself keeps the sharing, and validates the references.
#[derive(Archive, Serialize)]
#[rkyv(serialize_bounds(__S: rkyv::ser::Writer + rkyv::ser::Sharing, __S::Error: rkyv::rancor::Source))]
#[rkyv(bytecheck(bounds(
    __C: rkyv::validation::ArchiveContext + rkyv::validation::SharedContext,
    __C::Error: rkyv::rancor::Source
)))]
enum Shared {
    Leaf(i64),
    Binary(u8, #[rkyv(omit_bounds)] Rc<Shared>, #[rkyv(omit_bounds)] Rc<Shared>),
}

fn shared(dag: &Dag) -> Vec<u8> {
    let mut terms: Vec<_> = (0..LEAVES as i64).map(|leaf| Rc::new(Shared::Leaf(leaf))).collect();
    for &(operator, a, b) in &dag.steps {
        terms.push(Rc::new(Shared::Binary(
            operator,
            terms[a as usize].clone(),
            terms[b as usize].clone(),
        )));
    }
    let tops: Vec<_> = dag.tops().iter().map(|&top| terms[top as usize].clone()).collect();
    rkyv::to_bytes::<Failure>(&tops).unwrap().into_vec()
}

fn walk_shared(path: &Path) -> Totals {
    let bytes = map(path);
    let tops = rkyv::access::<rkyv::Archived<Vec<Rc<Shared>>>, Failure>(&bytes).unwrap();
    let (mut seen, mut totals) =
        (HashSet::with_hasher(foldhash::fast::RandomState::default()), (0, 0));
    let mut pending: Vec<&ArchivedShared> = tops.iter().rev().map(|top| top.get()).collect();
    while let Some(node) = pending.pop() {
        match node {
            ArchivedShared::Leaf(leaf) => totals.1 += leaf.to_native(),
            ArchivedShared::Binary(_, a, b) if seen.insert(std::ptr::from_ref(node)) => {
                totals.0 += 1;
                pending.extend([b.get(), a.get()]);
            }
            ArchivedShared::Binary(..) => {}
        }
    }
    totals
}

fn main() {
    let (mut harness, folder) = (Harness::default(), folder());
    for nodes in [10_000, 100_000, 2_000_000, 10_000_000] {
        let (dag, path) = (Dag::new(nodes), folder.path().join(nodes.to_string()));
        dag.save(&path);
        if matches!(nodes, 10_000 | 10_000_000) {
            harness.compare(
                (&format!("open and fetch a root, {nodes} nodes"), 1),
                |bencher| bencher.iter(|| open_and_fetch(&path)),
                "open, mmap, touch",
                |bencher| bencher.iter(|| bare_open(&path)),
            );
            let stats = Store::open_read_only(&path).unwrap().stats().unwrap();
            let extra = (stats.bytes - stats.node_bytes) as f64 / stats.nodes as f64;
            harness.note(
                &format!("file beyond a node's words, {nodes} nodes"),
                format!("{extra:.1} bytes"),
            );
            continue;
        }
        let peers: [(_, _, Walk); 2] = [
            ("rkyv, `Rc`", shared(&dag), walk_shared),
            ("rkyv, indices", indexed(&dag), walk_indexed),
        ];
        for (peer, bytes, walk_peer) in peers {
            let archive = folder.path().join("archive");
            std::fs::write(&archive, bytes).unwrap();
            assert_eq!(walk(&path), walk_peer(&archive));
            harness.compare(
                (&format!("open and walk, a node, {nodes} nodes"), nodes),
                |bencher| bencher.iter(|| walk(&path)),
                peer,
                |bencher| bencher.iter(|| walk_peer(&archive)),
            );
        }
    }
}
