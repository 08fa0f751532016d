//! Any model is refused, or gives one equation for each state.

#![no_main]

use exprpack::Pool;
use exprpack::formats::Importer;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let pool = Pool::new();
    match Importer::new(&pool).max_bytes(1 << 16).read_from(bytes, "m.sbml") {
        Ok(imported) => {
            let length = |name| {
                Some(
                    imported
                        .named
                        .iter()
                        .find(|named| named.0 == name)?
                        .1
                        .as_call()
                        .unwrap()?
                        .arity(),
                )
            };
            assert_eq!(length("m/rhs"), length("m/states"));
        }
        Err(error) => assert!(!error.to_string().contains('\x1b')),
    }
});
