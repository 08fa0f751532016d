//! No store makes an operation panic or hang, or passes a fault on to another store.
//!
//! Under `cfg(fuzzing)` every checksum is zero, so any change reaches the rules behind them.

#![no_main]

use std::path::Path;

use exprpack::text::{self, Form};
use exprpack::{DropMemo, OnConflict, Pack, Result, Store};

/// A seed has to be made by this build, to have its checksums.
fn write_seed(path: &Path) -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path().join("seed"))?;
    let wide = format!("[{}]", "1, ".repeat(128));
    for (name, text) in [
        ("a", "sin(0.5*x) + sin(0.5*x)"),
        ("b", "long_symbol(2^100, 99999999999999999999)"),
        ("c", "7"),
        ("d", &wide),
    ] {
        let term = store.pool().parse(text)?;
        store.set(name, term)?;
        store.memo("op", 1, &[])?.insert(term, term)?;
        store.commit()?;
        std::fs::copy(store.path(), path.join(name)).unwrap();
    }
    Ok(())
}

fn read(store: &Store) -> Result<()> {
    let named = store.names("")?;
    for (name, term) in &named {
        store.get(name)?;
        store.find_prefix(&term.address()?.to_string()[..4])?;
        store.memo("op", 1, &[])?.get(*term)?;
        term.canonical_cmp(named[0].1)?;
    }
    Pack::from_bytes(Pack::new(&named)?.as_bytes()).expect("a pack that we wrote");
    text::to_file(&named, Form::Infix).map(drop)
}

fn write(store: &Store) -> Result<()> {
    store.set(
        "new",
        store.pool().parse("[sin(0.5*x), f(1), f(2), f(3), f(4), f(5), f(6), f(7)]")?,
    )?;
    store.commit()?;
    store.gc(DropMemo::Operation("op")).map(drop)
}

libfuzzer_sys::fuzz_target!(
    init: std::env::var_os("EXPRPACK_SEEDS").iter().for_each(|folder| write_seed(folder.as_ref()).unwrap()),
    |bytes: &[u8]| {
        let folder = tempfile::tempdir_in("/dev/shm").unwrap();
        let path = |name| folder.path().join(name);
        let assert_sound = |name| assert!(Store::open(path(name)).unwrap().verify().unwrap().faults.is_empty());
        std::fs::write(path("input"), bytes).unwrap();
        if Store::salvage(path("input"), path("salvaged")).is_ok() {
            assert_sound("salvaged");
        }
        let Ok(store) = Store::options().mmap(false).open(path("input")) else { return };
        let sound = store.verify().unwrap().faults.is_empty();
        let pulled = Store::open(path("pulled")).unwrap();
        // This also reads merged runs, which only the checksum of their commit guards.
        let _ = store.dump(&mut std::io::sink());
        let results = [
            read(&store),
            store.stats().map(drop),
            pulled.pull(&store, OnConflict::Fail).and_then(|_| pulled.commit()),
        ];
        assert!(!sound || results.iter().all(Result::is_ok), "{results:?}");
        assert_sound("pulled");
        if write(&store).is_ok() && sound {
            assert_sound("input");
        }
    }
);
