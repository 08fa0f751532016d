//! Stores that pass their checksums and break a rule, which must not spread to a sound one.

use std::path::Path;

use super::changes::Changes;
use super::draft::Draft;
use super::feed::Origin;
use super::snapshot::Snapshot;
use super::sorted::Entry;
use super::tests::{open, open_cramped, path};
use super::{OnConflict, Store, file};
use crate::Pool;
use crate::disk::Disk;
use crate::disk::simulated::SimulatedDisk;
use crate::memory::Buffer;
use crate::table::{InFile, Word};

fn faulty_store(fill: impl FnOnce(&mut Draft<'_>, &mut Changes<'static, InFile>)) -> Store {
    let (disk, unborn, scratch) =
        (SimulatedDisk::default(), Snapshot::unborn(), Default::default());
    let _lock = disk.try_lock(Path::new("lock")).unwrap();
    let file = disk.create(&path(), &path()).unwrap();
    let (mut draft, mut changes) =
        (Draft::new(&*file, 0, &unborn, &scratch), Changes::new(&scratch));
    fill(&mut draft, &mut changes);
    file::write_fixed_parts(&*file, &unborn, draft.finish(changes).unwrap(), false).unwrap();
    open(&disk)
}

#[test]
fn a_node_that_is_held_twice_is_found_and_not_pulled() {
    let pool = Pool::new();
    let faulty = faulty_store(|draft, changes| {
        for (key, text) in [(b"a", "f(g(x))"), (b"b", "h(g(x))")] {
            let mut one = Changes::new(&Default::default());
            one.names.push(Entry { key, value: pool.parse(text).unwrap().word() }).unwrap();
            let forgetful =
                Origin { source: &pool, known: |_| None, placed: &mut Default::default() };
            changes.names.extend_from_slice(&draft.add(forgetful, one).unwrap().names).unwrap();
        }
    });
    assert!(faulty.verify().unwrap().faults[0].to_string().contains("held twice"));
    let refusal = open(&SimulatedDisk::default()).pull(&faulty, OnConflict::Fail).unwrap_err();
    assert!(refusal.to_string().contains("held twice"));
}

#[test]
fn unsorted_names_and_invalid_atoms_are_not_pulled() {
    let (one, padded_symbol) = (0x11, 0x0100_7812);
    let faults =
        [(vec![(b"b", one), (b"a", one)], "not sorted"), (vec![(b"a", padded_symbol)], "padding")];
    for (names, cause) in faults {
        let faulty = faulty_store(|_, changes| {
            let entries =
                names.iter().map(|&(key, bits)| Entry { key, value: Word::from_bits(bits) });
            changes.names = Buffer::of(&Default::default(), entries).unwrap();
        });
        let refusal =
            open_cramped(&SimulatedDisk::default()).pull(&faulty, OnConflict::Fail).unwrap_err();
        assert!(refusal.to_string().contains(cause), "{refusal}");
    }
}
