//! Interning, against the `hashconsing` crate with a fast hasher.

use std::time::{Duration, Instant};

use exprpack::Pool;
use exprpack_benches::{Dag, Harness, LEAVES, child, child_job, status_bytes};
use hashconsing::{HConsed, HConsign, HashConsign};

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    Leaf(i64),
    Binary(u8, HConsed<Node>, HConsed<Node>),
}

type Factory = HConsign<Node, foldhash::fast::RandomState>;

fn factory() -> Factory {
    HConsign::with_hasher(Default::default())
}

fn intern_peer(dag: &Dag, factory: &mut Factory, terms: &mut Vec<HConsed<Node>>) {
    terms.extend((0..LEAVES as i64).map(|leaf| factory.mk(Node::Leaf(leaf))));
    for &(operator, a, b) in &dag.steps {
        terms.push(factory.mk(Node::Binary(
            operator,
            terms[a as usize].clone(),
            terms[b as usize].clone(),
        )));
    }
}

/// Room for the handles, already touched, so that neither side is charged for it.
fn handles<T: Clone>(dag: &Dag, filler: T) -> Vec<T> {
    let mut handles = vec![filler; LEAVES + dag.steps.len()];
    std::hint::black_box(&mut handles).clear();
    handles
}

/// The time and the peak memory of interning every node, after `warm` earlier passes.
fn ours(dag: &Dag, warm: usize) -> (Duration, f64) {
    let pool = Pool::new();
    let mut terms = handles(dag, pool.atom(1).unwrap());
    (0..warm).for_each(|_| dag.intern(&pool, &mut terms));
    let (before, start) = (status_bytes("VmRSS"), Instant::now());
    dag.intern(&pool, &mut terms);
    let time = start.elapsed();
    assert_eq!(pool.nodes_in_memory(), dag.steps.len());
    (time, status_bytes("VmHWM") - before)
}

fn peer(dag: &Dag, warm: usize) -> (Duration, f64) {
    let mut factory = factory();
    let [mut alive, mut terms] = [(); 2].map(|()| handles(dag, factory.mk(Node::Leaf(0))));
    (0..warm).for_each(|_| intern_peer(dag, &mut factory, &mut alive));
    let (before, start) = (status_bytes("VmRSS"), Instant::now());
    intern_peer(dag, &mut factory, &mut terms);
    let time = start.elapsed();
    assert_eq!(factory.len(), LEAVES + dag.steps.len());
    let memory = status_bytes("VmHWM") - before;
    // Parents go first, or dropping would recurse down the whole DAG.
    drop(factory);
    terms.into_iter().rev().chain(alive.into_iter().rev()).for_each(drop);
    (time, memory)
}

fn main() {
    if let Some(job) = child_job() {
        let dag = Dag::new(job[1].parse().unwrap());
        return println!("{}", if job[0] == "ours" { ours(&dag, 0) } else { peer(&dag, 0) }.1);
    }
    let mut harness = Harness::default();
    for nodes in [100_000, 2_000_000] {
        let dag = Dag::new(nodes);
        for (work, warm) in [("new node", 0), ("hit", 1)] {
            harness.compare(
                (&format!("intern a {work}, {nodes} nodes"), nodes),
                |bencher| bencher.iter_custom(|runs| (0..runs).map(|_| ours(&dag, warm).0).sum()),
                "hashconsing",
                |bencher| bencher.iter_custom(|runs| (0..runs).map(|_| peer(&dag, warm).0).sum()),
            );
        }
        let [ours, peer] =
            ["ours", "peer"].map(|side| child(&[side, &nodes.to_string()])()[0] / nodes as f64);
        harness.row(
            &format!("peak memory a node, {nodes} nodes"),
            ours,
            "hashconsing",
            peer,
            "bytes",
        );
    }
}
