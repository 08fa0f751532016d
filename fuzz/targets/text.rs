//! Any text is refused, or reads back from both printed forms.

#![no_main]

use exprpack::Pool;
use exprpack::text::{self, Form, Parser};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let pool = Pool::new();
    let parser = Parser::new(&pool);
    let statements = match text::decode(bytes).and_then(|text| parser.file(&text)) {
        Ok(statements) => statements,
        Err(error) => return assert!(!error.to_string().contains('\x1b')),
    };
    let named: Vec<_> =
        statements.iter().map(|it| (it.name.as_deref().unwrap_or(""), it.term)).collect();
    for form in [Form::Call, Form::Infix] {
        let again = parser.file(&text::to_file(&named, form).unwrap()).unwrap();
        assert!(
            again
                .iter()
                .map(|it| (it.name.as_deref().unwrap_or(""), it.term))
                .eq(named.iter().copied())
        );
    }
    text::to_file(&named, Form::Dot).unwrap();
});
