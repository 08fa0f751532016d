//! Small commits against two bare syncs, at first and after 100,000 of them; and the
//! slowest of 100,000 onto a large store, against SQLite.

use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::time::Instant;

use exprpack::Store;
use exprpack_benches::{Dag, Harness, bare_open, folder};
use rusqlite::Connection;

const COMMITS: u64 = 100_000;

fn small_commit(store: &Store, count: &mut u64) {
    *count += 1;
    store
        .set(
            &format!("result/{count}"),
            store.pool().parse(&format!("sin({count}*x) + g(y)")).unwrap(),
        )
        .unwrap();
    store.commit().unwrap();
}

/// What any commit of this kind must do: append, sync, overwrite a slot, sync.
fn two_syncs(mut file: &File) {
    file.write_all(&[1; 512]).unwrap();
    file.sync_data().unwrap();
    file.write_all_at(&[2; 64], 64).unwrap();
    file.sync_data().unwrap();
}

/// A database in WAL mode with full syncs, which has the nodes in a table that keeps each once.
fn large_database(path: &Path, dag: &Dag) -> Connection {
    let sqlite = Connection::open(path).unwrap();
    let tables = "PRAGMA cache_size = -500000; BEGIN;
        CREATE TABLE nodes (id INTEGER PRIMARY KEY, head INTEGER, a INTEGER, b INTEGER);
        CREATE TABLE names (name TEXT PRIMARY KEY, node INTEGER) WITHOUT ROWID;";
    sqlite.execute_batch(tables).unwrap();
    dag.steps.iter().for_each(|&(head, a, b)| _ = add_node(&sqlite, head, a.into(), b.into()));
    let rest = "CREATE INDEX by_structure ON nodes (head, a, b); COMMIT;
        PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;";
    sqlite.execute_batch(rest).unwrap();
    sqlite
}

fn add_node(sqlite: &Connection, head: u8, a: i64, b: i64) -> i64 {
    let statement = sqlite.prepare_cached("INSERT INTO nodes (head, a, b) VALUES (?, ?, ?)");
    statement.unwrap().insert((head, a, b)).unwrap()
}

/// What [`small_commit`] adds: three nodes and a name.
fn small_transaction(sqlite: &Connection, count: u64) {
    let transaction = sqlite.unchecked_transaction().unwrap();
    let root =
        [1, 4, 0].into_iter().fold(count as i64, |below, head| add_node(sqlite, head, below, -1));
    let statement = sqlite.prepare_cached("INSERT INTO names VALUES (?, ?)");
    statement.unwrap().execute((format!("result/{count}"), root)).unwrap();
    transaction.commit().unwrap();
}

/// The sides take turns at each commit, so that a slow spell of the disk meets both.
fn slowest_commits(harness: &mut Harness, folder: &Path) {
    let (dag, path) = (Dag::new(10_000_000), folder.join("large"));
    dag.save(&path);
    let sqlite = large_database(&folder.join("sqlite"), &dag);
    let (store, mut count, bytes_before) =
        (Store::open(&path).unwrap(), 0, path.metadata().unwrap().len());
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    while count < COMMITS {
        let start = Instant::now();
        small_commit(&store, &mut count);
        let between = Instant::now();
        small_transaction(&sqlite, count);
        theirs.push(between.elapsed().as_nanos());
        ours.push((between - start).as_nanos());
    }
    let names: i64 = sqlite.query_row("SELECT count(*) FROM names", [], |row| row.get(0)).unwrap();
    assert_eq!([store.count_names().unwrap() - 2, names as u64], [COMMITS; 2]);
    ours.sort_unstable();
    theirs.sort_unstable();
    for (which, slower) in
        [("the median", COMMITS / 2), ("the 99.9th percentile", COMMITS / 1000), ("the worst", 0)]
    {
        let [ours, theirs] =
            [&ours, &theirs].map(|times| times[(COMMITS - 1 - slower) as usize] as f64);
        harness.row(
            &format!("10^5 commits onto 10^7 nodes, {which}"),
            ours,
            "SQLite",
            theirs,
            "ns",
        );
    }
    let growth = (path.metadata().unwrap().len() - bytes_before) / COMMITS;
    harness.note("file a commit, over those", format!("{growth} bytes"));
}

fn main() {
    let (mut harness, folder) = (Harness::default(), folder());
    slowest_commits(&mut harness, folder.path());
    let (path, bare) =
        (folder.path().join("store"), File::create(folder.path().join("bare")).unwrap());
    let (store, mut count) = (Store::open(&path).unwrap(), 0);
    for (when, least) in [("in a new store", 0), ("after 100,000", COMMITS)] {
        while count < least {
            small_commit(&store, &mut count);
        }
        harness.compare(
            (&format!("small commit, {when}"), 1),
            |bencher| bencher.iter(|| small_commit(&store, &mut count)),
            "two syncs",
            |bencher| bencher.iter(|| two_syncs(&bare)),
        );
        let bytes = path.metadata().unwrap().len() / count;
        harness.note(&format!("file a commit, over {count} commits"), format!("{bytes} bytes"));
    }
    harness.compare(
        ("open, after those commits", 1),
        |bencher| bencher.iter(|| Store::open_read_only(&path).unwrap()),
        "open, mmap, touch",
        |bencher| bencher.iter(|| bare_open(&path)),
    );
    harness.compare(
        ("open and fetch the oldest name, after those commits", 1),
        |bencher| {
            bencher.iter(|| {
                Store::open_read_only(&path)
                    .unwrap()
                    .get("result/1")
                    .unwrap()
                    .unwrap()
                    .view()
                    .is_ok()
            })
        },
        "open, mmap, touch",
        |bencher| bencher.iter(|| bare_open(&path)),
    );
}
