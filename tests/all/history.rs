//! Earlier commits: the log, reading at one, and restoring from one.

use std::collections::BTreeMap;

use exprpack::{DropMemo, ErrorKind, Store};

use crate::common::{Folder, assert_sound, is_mapping, put, shown};

type Names = BTreeMap<String, String>;

fn contents(store: &Store) -> Names {
    store.names("").unwrap().into_iter().map(|(name, term)| (name, format!("{term:#}"))).collect()
}

/// Random commits from two handles, and a copy of the names before the first and after each.
fn random_past(folder: &Folder, seed: u64) -> Vec<Names> {
    let (mut random, handles) =
        (fastrand::Rng::with_seed(seed), [folder.open("s"), folder.open("s")]);
    let (mut past, mut names) = (vec![Names::new()], Names::new());
    while past.len() <= 120 {
        let store = &handles[random.usize(..2)];
        store.refresh().unwrap();
        for _ in 0..random.usize(1..6) {
            let name = format!("n{}", random.usize(..12));
            if random.usize(..3) == 0 {
                store.remove(&name).unwrap();
                names.remove(&name);
            } else {
                let value = ["1", "x", "f(x)", "f(y)"][random.usize(..4)];
                put(store, &name, value);
                names.insert(name, value.into());
            }
        }
        store.commit().unwrap();
        if store.sequence() == past.len() as u64 {
            past.push(names.clone());
        }
    }
    past
}

#[test]
fn the_log_the_histories_and_earlier_views_agree_with_copies() {
    for seed in 0..4 {
        let folder = Folder::quick();
        let (past, store) = (random_past(&folder, seed), folder.open("s"));
        let log: Vec<_> = store.log().map(Result::unwrap).collect();
        assert!(log.iter().map(|entry| entry.sequence).eq((1..=120).rev()));
        for entry in log {
            let (before, after) =
                (&past[entry.sequence as usize - 1], &past[entry.sequence as usize]);
            let only_in = |these: &Names, those: &Names| {
                Vec::from_iter(these.keys().filter(|name| !those.contains_key(*name)).cloned())
            };
            let differs =
                |name: &&String| before.get(*name).is_some_and(|old| *old != after[*name]);
            assert_eq!(entry.added, only_in(after, before));
            assert_eq!(entry.removed, only_in(before, after));
            assert_eq!(entry.changed, Vec::from_iter(after.keys().filter(differs).cloned()));
            let then = Store::options()
                .at(entry.sequence)
                .mmap(seed % 2 == 0)
                .open(folder.path("s"))
                .unwrap();
            assert_eq!(&contents(&then), after);
        }
        for name in ["n0", "n7", "never"] {
            let changes =
                (1..past.len()).rev().filter(|&at| past[at].get(name) != past[at - 1].get(name));
            let expected: Vec<_> =
                changes.map(|at| (at as u64, past[at].get(name).cloned())).collect();
            let history = store.history(name).unwrap().into_iter();
            assert_eq!(
                Vec::from_iter(
                    history.map(|(at, term)| (at, term.map(|term| format!("{term:#}"))))
                ),
                expected
            );
        }
    }
}

#[test]
fn an_earlier_view_stays_where_it_is_and_takes_no_write() {
    let folder = Folder::new();
    let store = folder.open("s");
    for value in ["f(1)", "f(2)"] {
        put(&store, "a", value);
        store.commit().unwrap();
    }
    let then = Store::options().mmap(is_mapping()).at(1).open(folder.path("s")).unwrap();
    assert_sound(&then);
    assert_eq!(then.find(&store.get("a").unwrap().unwrap().address().unwrap()).unwrap(), None);
    for refusal in
        [then.remove("a").map(drop), then.restore(&["a"], 1), then.gc(DropMemo::All).map(drop)]
    {
        assert!(matches!(refusal.unwrap_err().kind(), ErrorKind::ReadOnly));
    }
    store.gc(DropMemo::Nothing).unwrap();
    assert!(!then.refresh().unwrap());
    assert_eq!(shown(&then, "a").unwrap(), "f(1)");
    for wanted in [0, 2, u64::MAX] {
        let refusal = Store::options().at(wanted).open(folder.path("s")).unwrap_err();
        assert!(matches!(refusal.kind(), ErrorKind::NoCommit { newest: 1, .. }));
    }
}

#[test]
fn a_restore_is_all_or_nothing() {
    let folder = Folder::new();
    let store = folder.open("s");
    put(&store, "a", "f(1)");
    store.commit().unwrap();
    put(&store, "a", "f(2)");
    put(&store, "b", "f(3)");
    store.commit().unwrap();
    let refusal = store.restore(&["a", "b"], 1).unwrap_err().to_string();
    assert!(refusal.ends_with("nothing was named \"b\" at commit 1"), "{refusal}");
    assert_eq!(shown(&store, "a").unwrap(), "f(2)");
}

#[test]
fn the_command_finds_a_lost_value_and_brings_it_back() {
    let folder = Folder::new();
    for (name, value) in [("m/a", "x + 1"), ("m/b", "y"), ("m/a", "oops"), ("other", "1")] {
        folder.ok(&["put", "s", name, value]);
    }
    folder.ok(&["rm", "s", "m/b"]);
    assert_eq!(folder.ok(&["log", "s", "m/a"]), "commit 3\n  changed m/a\ncommit 1\n  added   m/a");
    assert_eq!(
        folder.json(&["log", "s", "m/", "-n", "1"]),
        serde_json::json!([{ "commit": 5, "added": [], "changed": [], "removed": ["m/b"] }])
    );
    assert_eq!(folder.ok(&["get", "s", "m/a", "--at", "2"]), "Add(x, 1)");
    assert_eq!(folder.ok(&["ls", "s", "--at", "1"]).lines().count(), 1);
    assert_eq!(folder.ok(&["export", "s", "-o", "-", "--at", "1"]), "m/a = Add(x, 1)");
    folder.fails(&["get", "s", "m/a", "--at", "9"], "no commit 9: the store has commits 1 to 5");
    folder.fails(
        &["restore", "s", "m/a", "other", "--at", "2"],
        "nothing was named \"other\" at commit 2",
    );
    folder.fails(&["log", "s", "typo"], "nothing is named \"typo\"");
    assert_eq!(folder.ok(&["restore", "s", "m/", "--at", "2"]), "restored 2 names from commit 2");
    assert_eq!(folder.ok(&["log", "s", "-n", "1"]), "commit 6\n  added   m/b\n  changed m/a");
    assert_eq!(folder.ok(&["get", "s", "m/a"]), "Add(x, 1)");
}
