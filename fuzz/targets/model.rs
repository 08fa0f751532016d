//! What the targets for models share.

use exprpack::Pool;
use exprpack::formats::Importer;

/// The file is refused, or gives one equation for each state. Its stem is `m`.
pub fn check(bytes: &[u8], file_name: &str) {
    let pool = Pool::new();
    match Importer::new(&pool).max_bytes(1 << 16).read_from(bytes, file_name) {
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
}
