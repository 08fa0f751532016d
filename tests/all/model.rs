//! Seeded runs of every operation on three handles, against maps in memory.

use std::collections::BTreeMap;

use exprpack::formats::Import;
use exprpack::{DropMemo, ErrorKind, OnConflict, Pool, Store};
use fastrand::Rng;

use crate::common::{Folder, assert_sound};

const OPERATIONS: [&str; 2] = ["first", "the second"];

#[derive(Clone, Default)]
struct Contents {
    names: BTreeMap<String, String>,
    memo: BTreeMap<(&'static str, String), String>,
}

#[derive(Clone)]
enum Condition {
    Anything,
    Is(Option<String>),
    AbsentOrAgrees,
}

/// A store's handle, and what it should see.
struct Handle {
    store: Store,
    seen: Contents,
    /// The new value, and what the file must still have.
    names: BTreeMap<String, (Option<String>, Condition)>,
    memo: BTreeMap<(&'static str, String), String>,
}

fn expression(rng: &mut Rng, depth: u32) -> String {
    match rng.u8(..if depth == 0 { 3 } else { 7 }) {
        0 => rng.u8(..3).to_string(),
        1 => "x".into(),
        2 => "0.5".into(),
        3 | 4 => format!("f({})", expression(rng, depth - 1)),
        _ => format!("Add({}, {})", expression(rng, depth - 1), expression(rng, depth - 1)),
    }
}

impl Handle {
    fn open(folder: &Folder, file: &str, seen: &Contents, rng: &mut Rng) -> Self {
        // With little memory, every pull and import is staged in bulk, and work spills.
        let options = Store::options()
            .mmap(rng.bool() && crate::common::is_mapping())
            .working_memory([1024, 1 << 20][rng.usize(..2)]);
        let store = options.open(folder.path(file)).unwrap();
        Self { store, seen: seen.clone(), names: BTreeMap::new(), memo: BTreeMap::new() }
    }

    fn value(&self, name: &str) -> Option<String> {
        self.names.get(name).map_or(self.seen.names.get(name).cloned(), |staged| staged.0.clone())
    }

    fn stage(&mut self, name: &str, value: Option<String>, condition: Condition) {
        self.names.entry(name.to_owned()).or_insert((None, condition)).0 = value;
    }

    fn change(&mut self, rng: &mut Rng) {
        let (name, text) = (format!("n{}", rng.u8(..12)), expression(rng, 4));
        let (store, old) = (&self.store, self.value(&name));
        let term = store.pool().parse(&text).unwrap();
        match rng.u8(..8) {
            0..3 => {
                store.set(&name, term).unwrap();
                self.stage(&name, Some(text), Condition::Anything);
            }
            3 => {
                store.compare_and_set(&name, store.get(&name).unwrap(), Some(term)).unwrap();
                self.stage(&name, Some(text), Condition::Is(old));
            }
            4 | 5 => {
                assert_eq!(store.remove(&name).unwrap(), old.is_some());
                old.inspect(|_| self.stage(&name, None, Condition::Anything));
            }
            _ => {
                let key = (OPERATIONS[rng.usize(..2)], expression(rng, 1));
                let known = self.memo.get(&key).or(self.seen.memo.get(&key)).cloned();
                let standing = store
                    .memo(key.0, 1, &[])
                    .unwrap()
                    .insert(store.pool().parse(&key.1).unwrap(), term)
                    .unwrap();
                assert_eq!(standing.to_string(), known.clone().unwrap_or(text.clone()));
                self.memo.extend(known.is_none().then_some((key, text)));
            }
        }
    }

    fn commit(&mut self, file: &mut Contents) {
        let unmet = |(name, (value, condition)): (&String, &(Option<String>, _))| match (
            condition,
            file.names.get(name),
        ) {
            (Condition::Is(expected), found) => expected.as_ref() != found,
            (Condition::AbsentOrAgrees, found @ Some(_)) => value.as_ref() != found,
            _ => false,
        };
        let (names, memo) = (std::mem::take(&mut self.names), std::mem::take(&mut self.memo));
        if names.iter().any(unmet) {
            assert!(matches!(self.store.commit().unwrap_err().kind(), ErrorKind::Conflict { .. }));
            self.store.rollback();
        } else {
            self.store.commit().unwrap();
            for (name, (value, _)) in names {
                match value {
                    Some(value) => file.names.insert(name, value),
                    None => file.names.remove(&name),
                };
            }
            memo.into_iter().for_each(|(key, result)| _ = file.memo.entry(key).or_insert(result));
        }
        self.seen = file.clone();
    }

    fn pull(&mut self, from: &Handle, side: OnConflict) {
        let theirs = &from.seen;
        let differs =
            |(name, value): (&String, &String)| self.value(name).is_some_and(|ours| ours != *value);
        let conflicts = theirs.names.iter().filter(|&named| differs(named)).count();
        match self.store.pull(&from.store, side) {
            Ok(report) => assert!(
                report.conflicts.len() == conflicts && (conflicts == 0 || side != OnConflict::Fail)
            ),
            Err(_) => return assert!(conflicts > 0 && side == OnConflict::Fail),
        }
        for (name, value) in &theirs.names {
            match (side, self.value(name)) {
                (OnConflict::Theirs, _) => {
                    self.stage(name, Some(value.clone()), Condition::Anything)
                }
                (_, None) => self.stage(name, Some(value.clone()), Condition::AbsentOrAgrees),
                _ => {}
            }
        }
        for (key, result) in
            theirs.memo.iter().filter(|entry| !self.seen.memo.contains_key(entry.0))
        {
            self.memo.entry(key.clone()).or_insert(result.clone());
        }
    }

    fn import(&mut self, rng: &mut Rng) {
        let named: BTreeMap<_, _> =
            (0..3).map(|_| (format!("n{}", rng.u8(..12)), expression(rng, 4))).collect();
        let read = |import: Import<'_>| {
            let files = named.iter().map(|(name, text)| format!("{name} = {text}"));
            files
                .fold(import, |import, file| import.read_from(file.as_bytes(), "f").unwrap())
                .stage()
        };
        let report = read(Import::new(&self.store)).unwrap();
        let added = named.keys().filter(|name| self.value(name).is_none()).count();
        let unchanged =
            named.iter().filter(|(name, text)| self.value(name).as_ref() == Some(text)).count();
        assert_eq!((report.added, report.unchanged), (added as u64, unchanged as u64));
        named
            .into_iter()
            .for_each(|(name, text)| self.stage(&name, Some(text), Condition::Anything));
    }

    /// The counts and listings, which read no term and so leave a bulk as it is.
    fn check_names(&self) {
        let all = (0..12).map(|number| format!("n{number}"));
        let mut expected: Vec<_> = all.filter(|name| self.value(name).is_some()).collect();
        expected.sort();
        assert_eq!(self.store.count_names().unwrap(), expected.len() as u64);
        assert_eq!(self.store.contains("n1").unwrap(), self.value("n1").is_some());
        assert!(self.store.staged_names().iter().eq(self.names.keys()));
        expected.retain(|name| name.starts_with("n1"));
        assert_eq!(self.store.iter_names("n1").map(Result::unwrap).collect::<Vec<_>>(), expected);
    }

    fn check(&self) {
        let pool = self.store.pool();
        let all = self.seen.names.keys().chain(self.names.keys());
        let expected: BTreeMap<_, _> = all
            .filter_map(|name| Some((name.clone(), pool.parse(&self.value(name)?).unwrap())))
            .collect();
        assert_eq!(self.store.names("").unwrap(), Vec::from_iter(expected));
        for ((operation, argument), result) in
            self.seen.memo.iter().filter(|entry| !self.memo.contains_key(entry.0)).chain(&self.memo)
        {
            let found = self
                .store
                .memo(operation, 1, &[])
                .unwrap()
                .get(pool.parse(argument).unwrap())
                .unwrap();
            assert_eq!(found, pool.parse(result).ok());
        }
    }
}

/// The nodes that a store must hold after gc, counted in a pool of its own.
fn live_nodes(contents: &Contents) -> u64 {
    let pool = Pool::new();
    let memo = contents.memo.iter().flat_map(|((operation, argument), result)| {
        [format!("{operation:?}(1)"), argument.clone(), result.clone()]
    });
    contents.names.values().cloned().chain(memo).for_each(|text| _ = pool.parse(&text).unwrap());
    pool.nodes_in_memory() as u64
}

fn run(seed: u64, steps: usize) {
    let (folder, rng) = (Folder::quick(), &mut Rng::with_seed(seed));
    // Two handles share one file, and the third has a file of its own.
    let (paths, mut files) =
        (["ours", "ours", "theirs"], [Contents::default(), Contents::default()]);
    let mut handles = paths.map(|path| Handle::open(&folder, path, &files[0], rng));
    handles.iter().for_each(|handle| handle.store.commit().unwrap());
    for _ in 0..steps {
        let which = rng.usize(..3);
        let [handle, other] =
            handles.get_disjoint_mut([which, if which == 2 { 0 } else { 2 }]).unwrap();
        let file = &mut files[which / 2];
        match rng.u8(..38) {
            0..17 => handle.change(rng),
            17..23 | 35.. => handle.commit(file),
            23 | 24 => {
                handle.store.refresh().unwrap();
                handle.seen = file.clone();
            }
            25 => {
                let drop_memo =
                    [DropMemo::Nothing, DropMemo::All, DropMemo::Operation(OPERATIONS[1])]
                        [rng.usize(..3)];
                file.memo.retain(|key, _| {
                    drop_memo != DropMemo::All && drop_memo != DropMemo::Operation(key.0)
                });
                assert_eq!(handle.store.gc(drop_memo).unwrap().nodes_after, live_nodes(file));
                handle.seen = file.clone();
            }
            26 | 30..33 => {
                let side = [OnConflict::Fail, OnConflict::Ours, OnConflict::Theirs][rng.usize(..3)];
                handle.pull(other, side);
            }
            33 | 34 => handle.import(rng),
            27 => handle.store.collect().unwrap(),
            28 => *handle = Handle::open(&folder, paths[which], file, rng),
            _ => assert_sound(&handle.store),
        }
        handle.check_names();
        if rng.bool() {
            handle.check();
        }
    }
}

#[test]
fn a_store_behaves_as_its_model() {
    (0..40).for_each(|seed| run(seed, 1000));
}
