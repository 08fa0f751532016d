//! Any text is refused by a dialect, or gives a term that every dialect refuses or writes readably.
//! Wolfram's text gives the term back.

#![no_main]

use exprpack::Pool;
use exprpack::text::{Form, Syntax};

const DIALECTS: [(Syntax, Form); 5] = [
    (Syntax::Wolfram, Form::Wolfram),
    (Syntax::Form, Form::Form),
    (Syntax::Maple, Form::Maple),
    (Syntax::Maxima, Form::Maxima),
    (Syntax::Python, Form::Python),
];

libfuzzer_sys::fuzz_target!(|text: &str| {
    let pool = Pool::new();
    let read = DIALECTS.map(|(syntax, _)| syntax.parse(&pool, text));
    for term in read.into_iter().chain([pool.parse(text)]) {
        let term = match term {
            Ok(term) => term,
            Err(error) => {
                assert!(!error.to_string().contains('\x1b'));
                continue;
            }
        };
        for (syntax, form) in DIALECTS {
            let Ok(written) = term.to_text(form) else { continue };
            let back = syntax.parse(&pool, &written);
            assert!(back.is_ok(), "{form:?} of {term}: {written}: {back:?}");
            assert!(form != Form::Wolfram || back.ok() == Some(term), "{term}: {written}");
        }
    }
});
