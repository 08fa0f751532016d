//! Cost a node at 10^7 nodes against 10^6, and the private memory of readers of a 1 GB store.

use std::time::Instant;

use exprpack::{DropMemo, Error, Store};
use exprpack_benches::{Dag, Harness, child, child_job, folder, status_bytes};

const STAGES: [&str; 5] = ["build", "commit", "walk", "verify", "gc"];
const RUNS: usize = 5;

/// Prints the time of one stage, and the process's peak memory, mapped pages included.
fn run_stage(stage: &str, path: &str, nodes: usize) {
    let dag = Dag::new(if matches!(stage, "build" | "commit") { nodes } else { 0 });
    if stage == "commit" {
        let _ = std::fs::remove_file(path);
    }
    let store =
        Store::open(if stage == "build" { format!("{path}.unborn") } else { path.into() }).unwrap();
    if stage == "commit" {
        dag.stage(&store);
    }
    let start = Instant::now();
    match stage {
        "build" => dag.stage(&store),
        "commit" => store.commit().unwrap(),
        "walk" => walk(&store),
        "verify" => assert!(store.verify().unwrap().faults.is_empty()),
        _ => assert_eq!(store.gc(DropMemo::Nothing).unwrap().nodes_after, nodes as u64 + 1),
    }
    println!("{} {}", start.elapsed().as_nanos(), status_bytes("VmHWM"));
}

fn walk(store: &Store) {
    store.pool().walk(&[store.get("all").unwrap().unwrap()], |_, _| Ok::<_, Error>(())).unwrap();
}

/// Prints the private memory after reads all over the store, and at the end of a walk of it all.
fn read(path: &str) {
    let store = Store::open_read_only(path).unwrap();
    let all = store.get("all").unwrap().unwrap();
    let tops = all.as_call().unwrap().unwrap();
    for _ in 0..200_000 {
        let top = tops.arg(fastrand::usize(..tops.arity())).unwrap();
        assert_eq!(store.find(&top.address().unwrap()).unwrap(), Some(top));
    }
    println!("{}", status_bytes("RssAnon"));
    let at_the_end = |term, _| {
        if term == all {
            println!("{}", status_bytes("RssAnon"));
        }
        Ok::<_, Error>(())
    };
    store.pool().walk(&[all], at_the_end).unwrap();
}

fn main() {
    match child_job().as_deref() {
        Some([path]) => return read(path),
        Some([stage, path, nodes]) => return run_stage(stage, path, nodes.parse().unwrap()),
        _ => {}
    }
    let (mut harness, folder) = (Harness::default(), folder());
    let path = |nodes: usize| folder.path().join(nodes.to_string()).to_str().unwrap().to_owned();
    for stage in STAGES {
        let [small, large] = [1_000_000, 10_000_000].map(|nodes| {
            let mut runs = [(); RUNS].map(|()| child(&[stage, &path(nodes), &nodes.to_string()])());
            runs.sort_by(|a, b| a[0].total_cmp(&b[0]));
            [0, 1].map(|reading| runs[RUNS / 2][reading] / nodes as f64)
        });
        harness.row(
            &format!("{stage}, a node, 10^7 nodes"),
            large[0],
            "10^6 nodes",
            small[0],
            "ns",
        );
        harness.row(
            &format!("{stage}, peak memory a node, 10^7 nodes"),
            large[1],
            "10^6 nodes",
            small[1],
            "bytes",
        );
    }

    let big = path(17_000_000);
    Dag::new(17_000_000).save(big.as_ref());
    let readings = [(); 8].map(|()| child(&[&big])).map(|wait| wait());
    let gigabytes = std::fs::metadata(&big).unwrap().len() as f64 / 1e9;
    for (index, work) in ["200,000 lookups", "a walk of all of it"].into_iter().enumerate() {
        let most = readings.iter().map(|reading| reading[index]).fold(0.0, f64::max);
        harness.note(
            &format!("most private memory among 8 readers of {gigabytes:.2} GB, {work}"),
            format!("{:.1} MB", most / 1e6),
        );
    }
}
