//! Seeing, clearing and pruning the memo table.

use std::cell::Cell;
use std::ops::{ControlFlow, Range};

use exprpack::{Builtin, DropMemo, Memo, OnConflict, Store, Term, with_progress};

use crate::common::{Folder, assert_sound, put, shown};

/// A term of `nodes` nodes that no other seed shares.
fn chain(store: &Store, seed: i64, nodes: usize) -> Term<'_> {
    let (pool, mut term) = (store.pool(), store.pool().atom(seed).unwrap());
    for _ in 0..nodes {
        term = pool.apply(Builtin::Sin, &[term]).unwrap();
    }
    term
}

fn table<'s>(store: &'s Store, name: &str, version: u32, code: &str) -> Memo<'s> {
    store.memo(name, version, &[store.pool().string(code).unwrap()]).unwrap()
}

fn record(store: &Store, memo: Memo<'_>, arguments: Range<i64>, nodes: usize) {
    for argument in arguments {
        memo.insert(store.pool().atom(argument).unwrap(), chain(store, argument, nodes)).unwrap();
        store.commit().unwrap();
    }
}

fn known(store: &Store, memo: Memo<'_>) -> Vec<i64> {
    (0..100)
        .filter(|&argument| memo.get(store.pool().atom(argument).unwrap()).unwrap().is_some())
        .collect()
}

fn usage(store: &Store) -> Vec<(String, u64, u64)> {
    let usages = store.memo_usage().unwrap().into_iter();
    usages.map(|usage| (usage.operation, usage.entries, usage.superseded)).collect()
}

#[test]
fn clearing_agrees_with_a_map_in_memory() {
    let (folder, mut random) = (Folder::quick(), fastrand::Rng::with_seed(13));
    let (stores, mut model) =
        ([folder.open("s"), folder.open("s")], std::collections::BTreeMap::new());
    for step in 0..1500 {
        let (store, name) = (&stores[random.usize(..2)], ["f", "g", "h"][random.usize(..3)]);
        let (version, argument) = (random.u32(1..3), random.i64(0..20));
        store.refresh().unwrap();
        match random.usize(..40) {
            0 => {
                let before = model.len();
                model.retain(|&(other, _, _), _| other != name);
                assert_eq!(store.clear_memo(name).unwrap(), (before - model.len()) as u64);
            }
            1 if step > 100 => drop(store.gc(DropMemo::Nothing).unwrap()),
            _ => {
                let expected = *model.entry((name, version, argument)).or_insert(step);
                let memo = table(store, name, version, "");
                let standing =
                    memo.insert(store.pool().atom(argument).unwrap(), chain(store, step, 2));
                assert_eq!(standing.unwrap(), chain(store, expected, 2));
                store.commit().unwrap();
            }
        }
    }
    let store = folder.open("s");
    assert_eq!(store.stats().unwrap().memo_entries.values().sum::<u64>(), model.len() as u64);
    assert_sound(&store);
}

#[test]
fn clearing_leaves_staged_names_staged_and_history_whole() {
    let folder = Folder::new();
    let store = folder.open("s");
    let memo = table(&store, "f", 1, "");
    assert_eq!(store.clear_memo("f").unwrap(), 0);
    record(&store, memo, 0..3, 1);
    memo.insert(store.pool().atom(3).unwrap(), chain(&store, 3, 1)).unwrap();
    put(&store, "a", "x");
    assert_eq!((store.clear_memo("f").unwrap(), known(&store, memo)), (3, vec![]));
    assert_eq!((store.staged_names(), shown(&folder.open("s"), "a")), (vec!["a".into()], None));
    let then = Store::options().at(3).open(folder.path("s")).unwrap();
    assert_eq!(table(&then, "f", 1, "").count().unwrap(), 3);
}

#[test]
fn a_clearing_during_a_collection_holds() {
    let folder = Folder::new();
    let (store, path) = (folder.open("s"), folder.path("s"));
    // Large enough for the copy to report its progress.
    record(&store, table(&store, "large", 1, ""), 50..51, 100_000);
    record(&store, table(&store, "f", 1, ""), 0..3, 1);
    let is_done = Cell::new(false);
    let meanwhile = move |_| {
        if !is_done.replace(true) {
            let other = Store::options().mmap(crate::common::is_mapping()).open(&path).unwrap();
            assert_eq!(other.clear_memo("f").unwrap(), 3);
            record(&other, table(&other, "f", 1, ""), 1..2, 7);
        }
        ControlFlow::Continue(())
    };
    with_progress(meanwhile, || store.gc(DropMemo::Superseded)).unwrap();
    let memo = table(&store, "f", 1, "");
    assert_eq!(known(&store, memo), [1]);
    assert_eq!(memo.get(store.pool().atom(1).unwrap()).unwrap(), Some(chain(&store, 1, 7)));
    assert_sound(&store);
}

#[test]
fn superseded_entries_are_those_that_no_user_looks_in() {
    let folder = Folder::new();
    let store = folder.open("s");
    let [first, second, others] =
        ["first", "second", "others"].map(|code| table(&store, "f", 1, code));
    let [old, new] = [1, 2].map(|version| table(&store, "plain", version, ""));
    for (memo, arguments) in
        [(first, 0..1), (second, 0..2), (others, 0..4), (new, 0..1), (old, 0..3)]
    {
        record(&store, memo, arguments, 1);
    }
    // One user edits the code and takes the edit back. Another has a function of the same name.
    for (user, memo) in [("a.py", first), ("b.py", others), ("a.py", second), ("a.py", first)] {
        assert!(store.mark_in_use("f", user, &[memo]).unwrap());
    }
    store.commit().unwrap();
    assert_eq!(usage(&store), [("f".into(), 7, 2), ("plain".into(), 4, 3)]);
    assert_eq!(store.verify().unwrap().memo_entries, 11);
    assert_eq!(store.gc(DropMemo::Superseded).unwrap().memo_entries_dropped, 5);
    assert_eq!(
        [first, second, others, old, new].map(|memo| memo.count().unwrap()),
        [1, 0, 4, 0, 1]
    );
    assert!(!store.mark_in_use("f", "a.py", &[first]).unwrap());
    assert!(store.mark_in_use("f", "a.py", &[second]).unwrap());
    store.commit().unwrap();
    assert_eq!(usage(&store)[0], ("f".into(), 5, 1));
}

#[test]
fn the_oldest_go_first_also_after_a_collection_and_a_pull() {
    let folder = Folder::quick();
    let (first, store) = (folder.open("first"), folder.open("s"));
    for argument in 0..40 {
        record(
            &first,
            table(&first, ["f", "g"][argument as usize % 2], 1, ""),
            argument..argument + 1,
            100,
        );
    }
    first.gc(DropMemo::Nothing).unwrap();
    store.pull(&first, OnConflict::Fail).unwrap();
    store.commit().unwrap();
    let all: u64 = store.memo_usage().unwrap().iter().map(|usage| usage.bytes).sum();
    let report = store.gc(DropMemo::OldestDownTo(all * 21 / 80)).unwrap();
    assert_eq!(report.memo_entries_dropped, 30);
    assert_eq!(known(&store, table(&store, "f", 1, "")), [30, 32, 34, 36, 38]);
    assert!(report.bytes_after <= all * 21 / 80, "{report:?} of {all}");
}

#[test]
fn the_bytes_of_an_operation_are_those_that_dropping_it_frees() {
    let folder = Folder::new();
    let store = folder.open("s");
    store.set("named", chain(&store, 0, 3000)).unwrap();
    record(&store, table(&store, "f", 1, ""), 0..3, 4000);
    record(&store, table(&store, "g", 1, ""), 2..4, 2000);
    store.gc(DropMemo::Nothing).unwrap();
    for row in folder.json(&["memo", "s"]).as_array().unwrap() {
        folder.write("copy", folder.read("s"));
        let report =
            folder.json(&["gc", "copy", "--drop-memo", row["operation"].as_str().unwrap()]);
        let freed =
            report["bytes_before"].as_f64().unwrap() - report["bytes_after"].as_f64().unwrap();
        assert!((row["bytes"].as_f64().unwrap() / freed - 1.0).abs() < 0.01, "{row} {report}");
    }
    assert!(
        folder.ok(&["gc", "s", "--max-memo-bytes", "0.2MB"]).ends_with("dropped 3 memo entries")
    );
    assert!(folder.ok(&["memo", "s"]).ends_with("  g"));
    for wrong in [&["--max-memo-bytes", "3 parsecs"][..], &["--drop-superseded", "--drop-all-memo"]]
    {
        assert_eq!(folder.run(&[&["gc", "s"], wrong].concat()).status, 2);
    }
}
