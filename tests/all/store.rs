//! Names, lookups, commits and snapshots.

use std::collections::HashSet;
use std::time::Duration;

use exprpack::{Address, Builtin, DropMemo, Error, ErrorKind, Pool, Store};
use proptest::prelude::*;

use crate::common::twin::{seeded, trees};
use crate::common::{Folder, assert_sound, doubling, put, shown};

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn every_node_is_held_once_and_found_by_its_address(forest in prop::collection::vec(trees(), 1..12), mmap in any::<bool>()) {
        let folder = Folder::quick();
        let open = || Store::options().mmap(mmap).open(folder.path("s")).unwrap();
        for (index, tree) in forest.iter().enumerate() {
            let store = open();
            store.set(&index.to_string(), tree.term(store.pool())).unwrap();
            store.commit().unwrap();
        }
        let store = open();
        let nodes: HashSet<_> = forest.iter().flat_map(|tree| tree.subterms()).filter(|part| part.is_node()).collect();
        prop_assert_eq!(store.stats().unwrap().nodes as usize, nodes.len());
        for (index, tree) in forest.iter().enumerate() {
            prop_assert_eq!(store.get(&index.to_string()).unwrap().unwrap().to_expr().unwrap(), tree.expr());
        }
        for tree in nodes.into_iter().chain(&forest) {
            let (address, term) = (Address::from_bytes(tree.address()), tree.term(store.pool()));
            prop_assert_eq!(term.address().unwrap(), address);
            prop_assert_eq!(store.find(&address).unwrap(), Some(term));
            prop_assert_eq!(store.find_prefix(&address.to_string()[..11]).unwrap(), Some(term));
        }
        prop_assert_eq!(store.pool().nodes_in_memory(), 0);
        assert_sound(&store);
    }
}

#[test]
fn prefixes_are_unique_ambiguous_or_absent() {
    let folder = Folder::new();
    let store = folder.open("s");
    let levels = doubling(store.pool(), 3000);
    for end in [2000, 2900, 3000] {
        store.set("top", levels[end]).unwrap();
        store.commit().unwrap();
    }
    let mut counts = vec![0; 1 << 16];
    let count = |term: exprpack::Term<'_>, _| {
        let bytes = *term.address()?.as_bytes();
        counts[usize::from(u16::from_be_bytes([bytes[0], bytes[1]]))] += u8::from(term.is_call());
        Ok::<_, Error>(())
    };
    store.pool().walk(&levels, count).unwrap();
    for (prefix, count) in counts.into_iter().enumerate() {
        match (count, store.find_prefix(&format!("{prefix:04X}"))) {
            (0, Ok(None)) | (1, Ok(Some(_))) => {}
            (2.., Err(error)) if matches!(error.kind(), ErrorKind::AmbiguousPrefix { .. }) => {}
            (count, found) => panic!("{prefix:04x}: {count} nodes, but {found:?}"),
        }
    }
    for bad in ["abc", "xyzw", "éé", &"a".repeat(65)] {
        assert!(store.find_prefix(bad).is_err());
    }
}

#[test]
fn a_reader_keeps_its_snapshot_until_it_refreshes() {
    let folder = Folder::new();
    let writer = folder.open("s");
    put(&writer, "a", "f(1)");
    writer.commit().unwrap();
    let options = Store::options().read_only(true).mmap(crate::common::is_mapping());
    let mut reader = options.open(folder.path("s")).unwrap();
    let early = reader.get("a").unwrap().unwrap();
    let built = reader.pool().parse("g(f(1))").unwrap();

    put(&writer, "a", "g(f(1))");
    assert!(!reader.refresh().unwrap());
    writer.commit().unwrap();
    writer.gc(DropMemo::Nothing).unwrap();
    assert_eq!(reader.get("a").unwrap(), Some(early));
    assert!(reader.refresh().unwrap());
    assert_eq!(reader.get("a").unwrap(), Some(built));
    assert_eq!(early.to_string(), "f(1)");

    let pinned = built.pin();
    reader.collect().unwrap();
    assert_eq!(reader.get("a").unwrap(), reader.pool().resolve(&pinned).ok());
    assert_eq!(reader.pool().nodes_in_memory(), 0);
    assert!(matches!(reader.remove("a").unwrap_err().kind(), ErrorKind::ReadOnly));
}

#[test]
fn writers_merge_and_never_duplicate_each_other() {
    let folder = Folder::new();
    let (first, second) = (folder.open("s"), folder.open("s"));
    put(&first, "a", "f(shared(x))");
    put(&second, "b", "g(shared(x))");
    second.pool().parse("temporary(x)").unwrap();
    assert!(folder.files().is_empty());
    first.commit().unwrap();
    second.commit().unwrap();
    assert_eq!(
        (shown(&second, "a").unwrap(), second.stats().unwrap().nodes),
        ("f(shared(x))".into(), 3)
    );
    assert_sound(&second);
}

#[test]
fn compare_and_set_notices_a_lost_update() {
    let folder = Folder::new();
    let (first, second) = (folder.open("s"), folder.open("s"));
    for store in [&first, &second] {
        store.compare_and_set("n", None, store.pool().parse("f(1)").ok()).unwrap();
    }
    put(&second, "other", "2");
    first.commit().unwrap();
    let error = second.commit().unwrap_err();
    assert!(
        matches!(error.kind(), ErrorKind::Conflict { names, .. } if names == &["n"]),
        "{error}"
    );
    assert_eq!(shown(&folder.open("s"), "other"), None);

    second.rollback();
    second
        .compare_and_set("n", second.get("n").unwrap(), second.pool().parse("f(2)").ok())
        .unwrap();
    first.gc(DropMemo::Nothing).unwrap();
    second.commit().unwrap();
    assert_eq!(shown(&folder.open("s"), "n").unwrap(), "f(2)");
}

#[test]
fn waiting_for_the_lock_times_out_and_loses_nothing() {
    let folder = Folder::new();
    let lock = std::fs::File::create(folder.path("s.lock")).unwrap();
    lock.lock().unwrap();
    #[cfg(unix)]
    std::os::unix::fs::symlink("s", folder.path("link")).unwrap();
    let path = folder.path(if cfg!(unix) { "link" } else { "s" });
    let store = Store::options().lock_timeout(Duration::from_millis(30)).open(path).unwrap();
    put(&store, "a", "f(x)");
    assert!(matches!(store.commit().unwrap_err().kind(), ErrorKind::LockTimeout { .. }));
    assert!(!folder.path("s").exists());
    // Wine reports an error here, though it unlocks.
    let _ = lock.unlock();
    store.commit().unwrap();
    assert_eq!(shown(&folder.open("s"), "a").unwrap(), "f(x)");
}

#[test]
fn a_backup_that_is_put_back_is_not_mistaken_for_the_newer_file() {
    for mmap in [true, false] {
        let folder = Folder::new();
        let store = Store::options().mmap(mmap).open(folder.path("s")).unwrap();
        put(&store, "a", "f(1)");
        store.commit().unwrap();
        folder.write("backup", folder.read("s"));
        put(&store, "b", "g(2)");
        store.commit().unwrap();

        let backup = folder.open("backup");
        put(&backup, "b", "h(3)");
        backup.commit().unwrap();
        std::fs::rename(folder.path("backup"), folder.path("s")).unwrap();
        put(&store, "c", "k(g(2))");
        store.commit().unwrap();
        let reopened = folder.open("s");
        assert_eq!(["b", "c"].map(|name| shown(&reopened, name).unwrap()), ["h(3)", "k(g(2))"]);
        assert_sound(&reopened);
    }
}

/// Windows does not let a mapped file be cut.
#[cfg(unix)]
#[test]
fn an_unmapped_reader_outlives_truncation() {
    let folder = Folder::new();
    let writer = folder.open("s");
    put(&writer, "a", "f(g(x))");
    writer.commit().unwrap();
    let reader = Store::options().read_only(true).mmap(false).open(folder.path("s")).unwrap();
    std::fs::File::options().write(true).open(folder.path("s")).unwrap().set_len(200).unwrap();
    assert!(matches!(reader.refresh().unwrap_err().kind(), ErrorKind::Truncated { .. }));
    assert_eq!(shown(&reader, "a").unwrap(), "f(g(x))");
}

#[test]
fn a_store_that_vanished_is_not_made_again() {
    let folder = Folder::new();
    let store = folder.open("s");
    store.commit().unwrap();
    std::fs::remove_file(folder.path("s")).unwrap();
    put(&store, "a", "1");
    assert!(matches!(store.commit().unwrap_err().kind(), ErrorKind::NoStore));
}

#[test]
fn bad_names_and_foreign_terms_are_refused() {
    let folder = Folder::new();
    let store = folder.open("s");
    let x = store.pool().symbol("x").unwrap();
    for name in ["", "a\tb", "a\u{202e}", &"n".repeat(4097)] {
        assert!(store.set(name, x).is_err());
    }
    assert!(matches!(
        store.set("a", Pool::new().symbol("x").unwrap()).unwrap_err().kind(),
        ErrorKind::ForeignTerm
    ));
    store.set(&"n".repeat(4096), x).unwrap();
    store.commit().unwrap();
    assert_eq!(folder.open("s").names("n").unwrap().len(), 1);
}

#[test]
fn memo_entries_are_keyed_by_operation_version_options_and_argument() {
    let folder = Folder::new();
    let keys = [
        ("op", 1, "a", "f(x)"),
        ("other", 1, "a", "f(x)"),
        ("op", 2, "a", "f(x)"),
        ("op", 1, "b", "f(x)"),
        ("op", 1, "a", "y"),
    ];
    for run in 0..2 {
        let store = folder.open("s");
        let pool = store.pool();
        for (index, (operation, version, option, argument)) in keys.into_iter().enumerate() {
            let memo = store.memo(operation, version, &[pool.parse(option).unwrap()]).unwrap();
            let result = memo.get_or_compute(pool.parse(argument).unwrap(), || {
                pool.parse(&format!("run{run}({index})"))
            });
            assert_eq!(result.unwrap().to_string(), format!("run0({index})"));
        }
        let (memo, argument) = (store.memo("fails", 1, &[]).unwrap(), pool.atom(1).unwrap());
        assert!(memo.get_or_compute(argument, || pool.parse("(")).is_err());
        assert_eq!(memo.get(argument).unwrap(), None);
        store.commit().unwrap();
    }
    assert_eq!(
        folder.open("s").stats().unwrap().memo_entries,
        [("op".into(), 4), ("other".into(), 1)].into()
    );
}

#[test]
fn threads_share_a_store_and_its_memo_table() {
    let folder = Folder::quick();
    let store = folder.open("s");
    let (pool, memo) = (store.pool(), store.memo("square", 1, &[]).unwrap());
    let work = |thread: i64| {
        let results = (0..200).map(|n| {
            let argument = pool.apply(Builtin::Exp, &[pool.atom(n)?])?;
            let result = memo.get_or_compute(argument, || {
                pool.apply(Builtin::List, &[argument, pool.atom(thread)?])
            })?;
            store.set(&format!("{thread}/{n}"), result)?;
            store.commit().map(|()| result)
        });
        results.collect::<Result<Vec<_>, _>>().unwrap()
    };
    let results = std::thread::scope(|scope| {
        [0, 1, 2]
            .map(|thread| scope.spawn(move || work(thread)))
            .map(|thread| thread.join().unwrap())
    });
    assert!(results.iter().all(|terms| *terms == results[0]));
    let report = folder.open("s").verify().unwrap();
    assert_eq!(
        (report.faults.len(), report.names, report.memo_entries, report.nodes),
        (0, 600, 200, 401)
    );
}

#[test]
fn names_are_found_and_counted_alike_in_many_runs_before_and_after_they_are_hashed() {
    let (folder, mut rng) = (Folder::quick(), fastrand::Rng::with_seed(1));
    let (store, mut twin) = (folder.open("s"), std::collections::BTreeMap::new());
    for commit in 0..300 {
        for _ in 0..if commit == 0 { 20_000 } else { 100 } {
            let (name, value) = (format!("name/{}", rng.u32(..40_000)), rng.i64(0..9));
            assert_eq!(store.contains(&name).unwrap(), twin.contains_key(&name));
            if value < 3 {
                assert_eq!(store.remove(&name).unwrap(), twin.remove(&name).is_some());
            } else {
                store.set(&name, store.pool().atom(value).unwrap()).unwrap();
                twin.insert(name, value);
            }
        }
        store.commit().unwrap();
        assert_eq!(store.count_names().unwrap(), twin.len() as u64);
    }
    let reader = folder.open("s");
    assert_eq!(reader.count_names().unwrap(), twin.len() as u64);
    assert!(reader.iter_names("").map(Result::unwrap).eq(twin.keys().cloned()));
    for name in (0..40_000).map(|number| format!("name/{number}")) {
        let expected = twin.get(&name).map(|&value| reader.pool().atom(value).unwrap());
        assert_eq!(reader.get(&name).unwrap(), expected);
    }
    assert_sound(&reader);
}

#[test]
fn every_node_is_visited_once_whether_or_not_the_pool_lies_on_it() {
    let folder = Folder::new();
    let store = folder.open("s");
    for text in ["f(g(x), 0.5)", "h(g(x))"] {
        put(&store, "a", text);
        store.commit().unwrap();
    }
    for store in [&store, &folder.open("s")] {
        let mut seen = Vec::new();
        let note = |term, _| {
            seen.push(term);
            Ok::<_, exprpack::Error>(())
        };
        store.for_each_node(note).unwrap();
        let expected = ["g(x)", "0.5", "f(g(x), 0.5)", "h(g(x))"];
        assert_eq!(seen, expected.map(|text| store.pool().parse(text).unwrap()));
    }
}
