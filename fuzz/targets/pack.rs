//! Any pack is refused, or loads and packs again to the same terms.

#![no_main]

use exprpack::{Pack, Pool};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = Pack::from_bytes(bytes);
    // The length and the checksum are put right, so that the rules behind them are reached.
    let mut sealed = bytes[..bytes.len() / 8 * 8].to_vec();
    let Some(content @ 32..) = sealed.len().checked_sub(32) else { return };
    sealed[16..24].copy_from_slice(&(content as u64 / 8 + 4).to_le_bytes());
    let checksum = blake3::hash(&sealed[..content]);
    sealed[content..].copy_from_slice(checksum.as_bytes());
    let Ok(pack) = Pack::from_bytes(&sealed) else { return };

    let pool = Pool::new();
    let roots = pack.view().load(&pool).unwrap();
    assert_eq!(Pack::new(&roots).unwrap().view().load(&pool).unwrap(), roots);
    for (name, term) in &roots {
        assert_eq!(pool.parse(&term.to_string()).unwrap(), *term);
        let in_place = pack.view().get(name).unwrap();
        assert!((0..in_place.arity()).all(|index| in_place.arg(index).is_some()));
    }
    pack.view().dump(&mut std::io::sink()).unwrap();
});
