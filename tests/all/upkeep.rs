//! Collection, pulling and recovery.

use exprpack::{DropMemo, ErrorKind, OnConflict, Store};

use crate::common::{Folder, assert_sound, doubling, put, shown};

fn record(store: &Store, operation: &str, argument: &str, result: &str) {
    let [argument, result] = [argument, result].map(|text| store.pool().parse(text).unwrap());
    store.memo(operation, 1, &[]).unwrap().insert(argument, result).unwrap();
}

fn filled(folder: &Folder, file: &str, names: &[(&str, &str)]) -> Store {
    let store = folder.open(file);
    names.iter().for_each(|(name, text)| put(&store, name, text));
    store.commit().unwrap();
    store
}

#[test]
fn gc_keeps_what_names_and_memo_entries_reach() {
    let folder = Folder::new();
    let store = filled(&folder, "s", &[("kept", "f(g(x))"), ("gone", "h(g(x))")]);
    record(&store, "short", "a(1)", "b(1)");
    record(&store, "a long name", "c(1)", "d(1)");
    store.remove("gone").unwrap();
    store.commit().unwrap();
    for (drop_memo, nodes, dropped) in [
        (DropMemo::Nothing, 9, 0),
        (DropMemo::Operation("unknown"), 9, 0),
        (DropMemo::Operation("a long name"), 5, 1),
        (DropMemo::All, 2, 1),
    ] {
        let report = store.gc(drop_memo).unwrap();
        assert_eq!((report.nodes_after, report.memo_entries_dropped), (nodes, dropped));
        assert_eq!(report.bytes_after, folder.read("s").len() as u64);
        assert_eq!(shown(&folder.open("s"), "kept").unwrap(), "f(g(x))");
        assert_sound(&store);
    }
    assert_eq!(folder.files(), ["s", "s.gc.lock", "s.lock"]);
}

#[test]
fn gc_cannot_take_a_node_from_under_a_writer() {
    let folder = Folder::new();
    let collector = filled(&folder, "s", &[("old", "f(g(x))")]);
    let writer = folder.open("s");
    put(&writer, "new", "h(f(g(x)))");
    collector.remove("old").unwrap();
    collector.commit().unwrap();
    assert_eq!(collector.gc(DropMemo::Nothing).unwrap().nodes_after, 0);
    writer.commit().unwrap();
    assert_eq!(shown(&folder.open("s"), "new").unwrap(), "h(f(g(x)))");
    assert_sound(&writer);
}

#[cfg(unix)]
#[test]
fn gc_keeps_permissions_and_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::new();
    filled(&folder, "s", &[("a", "f(x)")]);
    std::fs::set_permissions(folder.path("s"), PermissionsExt::from_mode(0o660)).unwrap();
    symlink("s", folder.path("link")).unwrap();
    let before = folder.read("s");
    folder.open("link").gc(DropMemo::Nothing).unwrap();
    assert!(folder.path("link").is_symlink() && folder.read("s") != before);
    assert_eq!(folder.path("s").metadata().unwrap().permissions().mode() & 0o777, 0o660);
}

#[test]
fn pull_reports_conflicts_unless_a_side_is_chosen() {
    let folder = Folder::new();
    let theirs =
        filled(&folder, "theirs", &[("same", "f(1)"), ("differs", "g(2)"), ("new", "h(3)")]);
    record(&theirs, "op", "f(1)", "r(1)");
    theirs.commit().unwrap();
    for (file, side, value) in [("a", OnConflict::Ours, "g(1)"), ("b", OnConflict::Theirs, "g(2)")]
    {
        let ours = filled(&folder, file, &[("same", "f(1)"), ("differs", "g(1)")]);
        let error = ours.pull(&theirs, OnConflict::Fail).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::Conflict { names, .. } if names == &["differs"]));
        assert_eq!(shown(&ours, "new"), None);

        let report = ours.pull(&theirs, side).unwrap();
        assert_eq!((report.added, report.unchanged, report.memo_entries_added), (1, 1, 1));
        assert_eq!(report.conflicts, ["differs"]);
        ours.commit().unwrap();
        assert_eq!(
            ["differs", "new"].map(|name| shown(&folder.open(file), name).unwrap()),
            [value, "h(3)"]
        );
        assert_sound(&ours);
    }
}

#[test]
fn pull_reads_only_what_is_missing() {
    let folder = Folder::new();
    for (file, levels) in [("ours", 5000), ("theirs", 5010)] {
        let store = folder.open(file);
        store.set(file, doubling(store.pool(), levels)[levels]).unwrap();
        store.commit().unwrap();
    }
    // Were the shared part read, this hole in it would be noticed.
    let mut bytes = folder.read("theirs");
    bytes[1000..400_000].fill(0);
    folder.write("theirs", bytes);
    let ours = folder.open("ours");
    ours.pull(&folder.open("theirs"), OnConflict::Fail).unwrap();
    assert_eq!(ours.pool().nodes_in_memory(), 30);
    ours.commit().unwrap();
    assert_eq!(ours.get("theirs").unwrap().unwrap(), doubling(ours.pool(), 5010)[5010]);
    assert_sound(&ours);
}

fn damage(folder: &Folder, marker: &str) {
    let mut bytes = folder.read("s");
    let at = bytes.windows(marker.len()).rposition(|window| window == marker.as_bytes()).unwrap();
    bytes[at] ^= 1;
    folder.write("s", bytes);
}

#[test]
fn verify_names_what_is_affected_and_salvage_saves_the_rest() {
    let folder = Folder::new();
    filled(&folder, "s", &[("a", "f(broken(x), whole(y))"), ("b", "g(broken(x))"), ("c", "h(z)")]);
    damage(&folder, "broken");
    let store = folder.open("s");
    let report = store.verify().unwrap();
    assert_eq!((report.faults.len(), report.affected_names), (1, vec!["a".into(), "b".into()]));
    let damaged = folder.read("s");
    assert!(store.gc(DropMemo::Nothing).is_err());

    let report = Store::salvage(folder.path("s"), folder.path("new")).unwrap();
    assert_eq!(
        (report.names, report.lost_names, report.orphans),
        (1, vec!["a".into(), "b".into()], 1)
    );
    let new = folder.open("new");
    assert_eq!(
        new.names("").unwrap().iter().map(|named| named.1.to_string()).collect::<Vec<_>>(),
        ["h(z)", "whole(y)"]
    );
    assert_sound(&new);
    assert_eq!(folder.read("s"), damaged);
    assert!(
        Store::salvage(folder.path("s"), folder.path("new"))
            .unwrap_err()
            .to_string()
            .contains("exists")
    );
}

#[test]
fn salvage_says_when_a_value_may_be_an_earlier_one() {
    let folder = Folder::new();
    filled(&folder, "s", &[("a", "1"), ("changed", "old(x)"), ("z1", "2"), ("z2", "3")]);
    filled(&folder, "s", &[("b", "4"), ("changed", "new(x)"), ("d", "5")]);
    damage(&folder, "changed");
    assert_eq!(folder.open("s").verify().unwrap().unreadable_names, 1);
    let report = Store::salvage(folder.path("s"), folder.path("new")).unwrap();
    assert_eq!((report.index_damaged, report.uncertain_names), (true, vec!["changed".into()]));
    assert_eq!(folder.open("new").names("lost+found/").unwrap()[0].1.to_string(), "new(x)");
}

#[test]
fn salvage_needs_neither_the_header_nor_the_manifest() {
    let folder = Folder::new();
    filled(&folder, "s", &[("a", "f(x)"), ("b", "g(y)")]);
    let bytes = folder.read("s");
    let headless = [&[0; 192], &bytes[192..]].concat();
    for (file, wreck) in [("headless", &headless[..]), ("cut", &bytes[..bytes.len() - 100])] {
        assert!(Store::open(folder.write(file, wreck)).is_err());
        assert_eq!(
            Store::salvage(folder.path(file), folder.path(&format!("{file}.new"))).unwrap().names,
            2
        );
        assert_eq!(shown(&folder.open(&format!("{file}.new")), "b").unwrap(), "g(y)");
    }
}

#[test]
fn a_file_can_be_copied_over_once_it_has_been_pulled() {
    let folder = Folder::new();
    let ours = Store::options().working_memory(1024).open(folder.path("ours")).unwrap();
    for (name, levels) in [("long", 3000), ("short", 100)] {
        let theirs = folder.open(name);
        theirs.set(name, doubling(theirs.pool(), levels)[levels]).unwrap();
        theirs.commit().unwrap();
        folder.write("download", folder.read(name));
        ours.pull(&folder.open("download"), OnConflict::Fail).unwrap();
    }
    folder.write("download", "");
    ours.commit().unwrap();
    assert_eq!(ours.get("long").unwrap().unwrap(), doubling(ours.pool(), 3000)[3000]);
    assert_sound(&ours);
}

#[test]
fn a_small_part_of_a_file_can_be_pulled_and_the_file_copied_over() {
    let folder = Folder::new();
    let ours = Store::options().working_memory(1024).open(folder.path("ours")).unwrap();
    let theirs = folder.open("theirs");
    let levels = doubling(theirs.pool(), 3050);
    theirs.set("shared", levels[3000]).unwrap();
    theirs.commit().unwrap();
    ours.pull(&theirs, OnConflict::Fail).and_then(|_| ours.commit()).unwrap();
    theirs.set("new", levels[3040]).unwrap();
    theirs.memo("next", 1, &[]).unwrap().insert(levels[3045], levels[3050]).unwrap();
    theirs.commit().unwrap();

    folder.write("download", folder.read("theirs"));
    ours.pull(&folder.open("download"), OnConflict::Fail).unwrap();
    folder.write("download", "");
    let levels = doubling(ours.pool(), 3050);
    let next = |level: usize| ours.memo("next", 1, &[]).unwrap().get(levels[level]).unwrap();
    assert_eq!([next(3045), next(3046)], [Some(levels[3050]), None]);
    ours.commit().unwrap();
    assert_eq!((ours.get("new").unwrap(), next(3045)), (Some(levels[3040]), Some(levels[3050])));
    assert_sound(&ours);
}
