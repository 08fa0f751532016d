//! Power loss, a full disk and failing syncs at every step of create, commit, pull, gc and export.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use fastrand::Rng;

use super::{DropMemo, OnConflict, Store};
use crate::disk::simulated::SimulatedDisk;
use crate::disk::{beside, write_whole};
use crate::{ErrorKind, Result};

/// The names of a store, and under `memo N` its memo entries.
type Contents = BTreeMap<String, String>;

type Allowed = (usize, Vec<Contents>);

const MEMO_ARGUMENTS: i64 = 4;

pub fn path() -> PathBuf {
    std::path::absolute("simulated.exdb").unwrap()
}

pub fn open(disk: &SimulatedDisk) -> Store {
    Store::open_on(Arc::new(disk.clone()), &path(), Store::options()).unwrap()
}

/// With so little memory that it spills, hashes on a second thread, and writes a commit in many pieces.
pub fn open_cramped(disk: &SimulatedDisk) -> Store {
    Store::open_on(Arc::new(disk.clone()), &path(), Store::options().working_memory(1024)).unwrap()
}

/// How many times the usual sample the campaign is to be.
fn scale() -> u64 {
    std::env::var("EXPRPACK_CRASH_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

fn contents(store: &Store) -> Contents {
    let mut contents: Contents =
        store.names("").unwrap().into_iter().map(|(name, term)| (name, term.to_string())).collect();
    for n in 0..MEMO_ARGUMENTS {
        let result = store.memo("op", 1, &[]).unwrap().get(store.pool().atom(n).unwrap()).unwrap();
        contents.extend(result.map(|result| (format!("memo {n}"), result.to_string())));
    }
    contents
}

/// Stages a few changes, and makes them to `contents` too.
fn stage(store: &Store, contents: &mut Contents, rng: &mut Rng) {
    for _ in 0..rng.u8(1..4) {
        let (name, argument) = (format!("name {}", rng.u8(..6)), rng.i64(0..MEMO_ARGUMENTS));
        let text = format!("f(g({}, 0.5), h(g({}, 0.5)))", rng.u8(..9), rng.u8(..9));
        let term = store.pool().parse(&text).unwrap();
        match rng.u8(..5) {
            0 => _ = (store.remove(&name).unwrap(), contents.remove(&name)),
            1 => {
                store
                    .memo("op", 1, &[])
                    .unwrap()
                    .insert(store.pool().atom(argument).unwrap(), term)
                    .unwrap();
                contents.entry(format!("memo {argument}")).or_insert(text);
            }
            2 => {
                store.compare_and_set(&name, store.get(&name).unwrap(), Some(term)).unwrap();
                contents.insert(name, text);
            }
            _ => _ = (store.set(&name, term).unwrap(), contents.insert(name, text)),
        }
    }
}

/// Stages a pull from a store of a few changes, perhaps with more of its own, and makes them to `ours` too.
fn stage_pull(store: &Store, ours: &mut Contents, rng: &mut Rng) -> Result<()> {
    let (other, mut theirs) = (open(&SimulatedDisk::default()), Contents::new());
    (0..3).for_each(|_| stage(&other, &mut theirs, rng));
    other.commit().unwrap();
    store.pull(&other, OnConflict::Theirs)?;
    theirs.retain(|key, _| !(key.starts_with("memo") && ours.contains_key(key)));
    ours.extend(theirs);
    if rng.bool() {
        store.set("own", store.pool().parse("h(g(1, 0.5))").unwrap()).unwrap();
        ours.insert("own".into(), "h(g(1, 0.5))".into());
    }
    Ok(())
}

/// A run of operations on a simulated disk, with what a crash may leave after each of its steps.
#[derive(Clone, Default)]
struct Run {
    disk: SimulatedDisk,
    is_cramped: bool,
    /// From this many steps on, the store must hold one of these.
    allowed: Arc<Mutex<Vec<Allowed>>>,
}

impl Run {
    fn allow(&self, contents: Vec<Contents>, from_last_step: bool) {
        let steps = self.disk.state().history.len();
        self.allowed.lock().unwrap().push((steps + usize::from(!from_last_step), contents));
    }

    fn open(&self) -> Store {
        if self.is_cramped { open_cramped(&self.disk) } else { open(&self.disk) }
    }

    /// Commits, and after a failure tries again, through the same handle or a new one.
    fn commit(&self, store: &mut Store, pulls: bool, rng: &mut Rng) {
        store.refresh().unwrap();
        let (before, seed) = (contents(store), rng.u64(..));
        let stage_all = |store: &Store, contents: &mut Contents| match pulls {
            true => while stage_pull(store, contents, &mut Rng::with_seed(seed)).is_err() {},
            false => stage(store, contents, &mut Rng::with_seed(seed)),
        };
        let mut after = before.clone();
        stage_all(store, &mut after);
        self.allow(vec![before.clone(), after.clone()], false);
        while let Err(error) = store.commit() {
            assert!(matches!(error.kind(), ErrorKind::Io { .. }), "{error}");
            let visible = contents(&open(&self.disk));
            assert!(visible == before || visible == after);
            if rng.bool() {
                *store = self.open();
                stage_all(store, &mut Contents::new());
            }
        }
        self.allow(vec![after], true);
    }

    /// Creates the store, commits, pulls, and collects twice: once while another handle commits.
    fn perform(seed: u64, failing: std::ops::Range<usize>) -> Self {
        let (run, rng) =
            (Self { is_cramped: seed % 2 == 1, ..Self::default() }, &mut Rng::with_seed(seed));
        run.disk.state().failing = failing;
        run.allow(vec![Contents::new()], true);
        let mut store = run.open();
        for operation in "ccpgccGpc".chars() {
            if operation == 'G' {
                let (other, mut rng) = (run.clone(), rng.fork());
                let meanwhile = move || other.commit(&mut other.open(), false, &mut rng);
                run.disk.state().before_lock =
                    Some((beside(&path(), ".lock"), Box::new(meanwhile)));
            }
            match operation {
                'c' | 'p' => run.commit(&mut store, operation == 'p', rng),
                // A failed gc is not tried again, so that the next commit meets what it left.
                _ => store
                    .gc(DropMemo::Nothing)
                    .err()
                    .iter()
                    .for_each(|error| assert!(matches!(error.kind(), ErrorKind::Io { .. }))),
            }
            run.disk.state().before_lock = None;
        }
        run
    }

    /// Loses power after each step from `first` on, `times` each. Returns the number of states.
    fn crash_everywhere(&self, first: usize, times: usize, rng: &mut Rng) -> usize {
        let (history, allowed) =
            (self.disk.state().history.clone(), self.allowed.lock().unwrap().clone());
        for (index, image) in history.iter().enumerate().skip(first) {
            let allowed = &allowed.iter().rfind(|allowed| allowed.0 <= index + 1).unwrap().1;
            for _ in 0..times {
                let disk = image.after_power_loss(rng);
                let found = recover(&disk, rng);
                assert!(
                    allowed.contains(&found),
                    "after step {index}: {found:?} is not in {allowed:?}"
                );
            }
        }
        history.len().saturating_sub(first) * times
    }
}

/// What the store holds. It must be sound, take a new commit even if a step of that fails once,
/// and survive a second power loss in it.
fn recover(disk: &SimulatedDisk, rng: &mut Rng) -> Contents {
    let store = open(disk);
    let found = contents(&store);
    let faults = store.verify().unwrap().faults;
    assert!(faults.iter().all(|fault| fault.to_string().contains("slot")), "{faults:?}");
    let mut next = found.clone();
    next.insert("after".into(), "g(1, 0.5)".into());
    store.set("after", store.pool().parse("g(1, 0.5)").unwrap()).unwrap();
    let failing = rng.usize(..12);
    disk.state().failing = failing..failing + 1;
    store.commit().or_else(|_| store.commit()).unwrap();

    let history = disk.state().history.clone();
    let again = contents(&open(&history[rng.usize(..history.len())].after_power_loss(rng)));
    assert!(again == found || again == next);
    assert_eq!(contents(&open(&history[history.len() - 1].after_power_loss(rng))), next);
    found
}

#[test]
fn power_loss_at_any_step_keeps_every_acknowledged_commit() {
    let (mut states, mut spills) = (0, 0);
    for seed in 0..30 * scale() {
        let run = Run::perform(seed, 0..0);
        states += run.crash_everywhere(0, 4, &mut Rng::with_seed(seed));
        spills += run.disk.state().spills;
    }
    println!("{states} crash states, in runs with {spills} spills");
    assert!(spills > 100);
    assert!(states >= 10_000);
}

#[test]
fn a_full_disk_or_a_failing_sync_at_any_step_loses_nothing() {
    let (mut failures, mut states) = (0, 0);
    for seed in 0..2 * scale() {
        let steps = Run::perform(seed, 0..0).disk.state().history.len();
        // A longer outage also fails the cleaning up, and the next attempt.
        for (step, outage) in (0..steps).flat_map(|step| [(step, 1), (step, 3)]) {
            states += Run::perform(seed, step..step + outage).crash_everywhere(
                step,
                1,
                &mut Rng::with_seed(seed),
            );
            failures += 1;
        }
    }
    println!("{failures} failures, {states} crash states");
    assert!(states >= 10_000);
}

#[test]
fn an_export_is_whole_or_absent() {
    let (path, rng) = (Path::new("out.txt"), &mut Rng::with_seed(0));
    let (old, new) = (vec![1; 3000], vec![2; 5000]);
    for step in 0..=5 {
        let disk = SimulatedDisk::default();
        write_whole(&disk, path, |out| out.write_all(&old).map_err(crate::Error::io("write")))
            .unwrap();
        let steps = std::mem::take(&mut disk.state().history).len();
        disk.state().failing = step..step + 1;
        let written: Result<()> =
            write_whole(&disk, path, |out| out.write_all(&new).map_err(crate::Error::io("write")));
        assert_eq!((written.is_ok(), disk.files().len()), (step == steps, 1));
        let history = disk.state().history.clone();
        for (index, image) in history.iter().enumerate().flat_map(|image| [image; 20]) {
            let found = &image.after_power_loss(rng).files()[path];
            assert!(*found == new || *found == old && (written.is_err() || index + 1 < steps));
        }
    }
}

#[test]
fn without_locks_a_store_is_read_and_never_written() {
    let disk = Run::perform(0, 0..0).disk;
    disk.state().locks_unsupported = true;
    let (files, store) = (disk.files(), open(&disk));
    assert!(!contents(&store).is_empty());
    store.set("new", store.pool().atom(1).unwrap()).unwrap();
    for error in [store.commit().unwrap_err(), store.gc(DropMemo::All).unwrap_err()] {
        assert!(error.to_string().contains("cannot take the store's lock"), "{error}");
    }
    assert!(disk.files() == files);
}
