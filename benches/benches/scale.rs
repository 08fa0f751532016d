//! Cost a node at 10^7 nodes, or also 10^8, against 10^6, and the private memory of readers of a 1 GB store.

use std::time::Instant;

use exprpack::formats::{FileKind, Import, export_store};
use exprpack::{DropMemo, Error, OnConflict, Store};
use exprpack_benches::{Dag, Harness, cap_private_memory, child, child_job, folder, status_bytes};

/// Each needs the files that those before it leave.
const STAGES: [&str; 10] =
    ["build", "commit", "walk", "verify", "stats", "gc", "pull", "salvage", "export", "import"];
const CAP: u64 = 256 << 20;

/// Prints the time of one stage. All but the first two, which hold the DAG in a pool, run under the cap.
fn run_stage(stage: &str, path: &str, nodes: usize) {
    let (copy, pack) = (format!("{path}.copy"), format!("{path}.expk"));
    let is_in_memory = matches!(stage, "build" | "commit");
    let dag = Dag::new(if is_in_memory { nodes } else { 0 });
    let _ = std::fs::remove_file(if is_in_memory { path } else { &copy });
    let store = Store::open(path).unwrap();
    if stage == "commit" {
        dag.stage(&store);
    }
    if !is_in_memory {
        cap_private_memory(CAP);
    }
    let (start, other) = (Instant::now(), Store::open(&copy).unwrap());
    match stage {
        "build" => dag.stage(&store),
        "commit" => store.commit().unwrap(),
        "walk" => walk(&store),
        "verify" => assert!(store.verify().unwrap().faults.is_empty()),
        "stats" => assert_eq!(store.stats().unwrap().named.nodes, nodes as u64 + 1),
        "gc" => assert_eq!(store.gc(DropMemo::Nothing).unwrap().nodes_after, nodes as u64 + 1),
        "pull" => other.pull(&store, OnConflict::Fail).and_then(|_| other.commit()).unwrap(),
        "salvage" => assert_eq!(Store::salvage(path, &copy).unwrap().names, 2),
        "export" => export_store(&pack, FileKind::Pack, &store, "").unwrap(),
        _ => Import::new(&other)
            .read(&pack)
            .and_then(Import::stage)
            .and_then(|_| other.commit())
            .unwrap(),
    }
    println!("{}", start.elapsed().as_nanos());
    if matches!(stage, "pull" | "salvage" | "import") {
        let address =
            |path| Store::open(path).unwrap().get("all").unwrap().unwrap().address().unwrap();
        assert_eq!(address(path), address(&copy));
    }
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
    // 10^8 nodes need 40 GB of disk, and far longer.
    let largest = if std::env::var_os("EXPRPACK_HUGE").is_some() { 8 } else { 7 };
    for stage in STAGES {
        let time = |(nodes, runs): (usize, usize)| {
            let run = |_| child(&[stage, &path(nodes), &nodes.to_string()])()[0] / nodes as f64;
            let mut times: Vec<_> = (0..runs).map(run).collect();
            times.sort_by(f64::total_cmp);
            times[runs / 2]
        };
        let small = time((1_000_000, 3));
        for power in 7..=largest {
            let large = time((10usize.pow(power), 1));
            harness.row(
                &format!("{stage}, a node, 10^{power} nodes"),
                large,
                "10^6 nodes",
                small,
                "ns",
            );
        }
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
