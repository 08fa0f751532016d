//! The words for the languages that text is read from and written in.

use exprpack::formats::Source;
use exprpack::text::{Form, Syntax};
use pyo3::prelude::*;

use crate::error::choose;

const SYNTAXES: [(&str, Syntax); 6] = [
    ("exprpack", Syntax::Exprpack),
    ("wolfram", Syntax::Wolfram),
    ("form", Syntax::Form),
    ("maple", Syntax::Maple),
    ("maxima", Syntax::Maxima),
    ("python", Syntax::Python),
];

pub fn syntax(py: Python<'_>, word: &str) -> PyResult<Syntax> {
    choose(py, "syntax", word, &SYNTAXES)
}

pub fn source(py: Python<'_>, word: Option<&str>) -> PyResult<Option<Source>> {
    let texts = SYNTAXES.map(|(word, syntax)| (word, Source::Text(syntax)));
    let sources = [&texts[..], &[("sbml", Source::Sbml)]].concat();
    word.map(|word| choose(py, "syntax", word, &sources)).transpose()
}

pub fn form(py: Python<'_>, word: &str) -> PyResult<Form> {
    let forms = [
        ("call", Form::Call),
        ("infix", Form::Infix),
        ("pretty", Form::Pretty),
        ("latex", Form::Latex),
        ("dot", Form::Dot),
        ("wolfram", Form::Wolfram),
        ("form", Form::Form),
        ("maple", Form::Maple),
        ("maxima", Form::Maxima),
        ("python", Form::Python),
    ];
    choose(py, "form", word, &forms)
}

type Operation = (&'static str, Option<usize>, Vec<&'static str>, Option<String>);

#[pyfunction]
pub fn casadi_operations() -> Vec<Operation> {
    exprpack::casadi_operations().collect()
}
