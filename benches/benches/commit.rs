//! Small commits against two bare syncs, at first and after 100,000 of them.

use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;

use exprpack::Store;
use exprpack_benches::{Harness, bare_open, folder};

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

fn main() {
    let (mut harness, folder) = (Harness::default(), folder());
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
