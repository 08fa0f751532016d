//! Source code in other languages.
//!
//! No text of an expression becomes code: inputs are `x[i]`, and their names appear only in comments.

mod body;
mod c;
mod julia;
mod python;
mod rust;

use std::fmt::Write;

use super::elements::Elements;
use super::lower::lower;
use super::operation::Math;
use super::pieces::{Pieces, split};
use crate::escape::{clipped, is_hidden};
use crate::{Error, Reason, Result, Term};
use body::Syntax;

/// The most threads that generated code may use.
const THREADS: usize = 256;

/// A language to generate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// C11: `void f(const double *x, double *y)`.
    C,
    /// `pub fn f(x: &[f64; N], y: &mut [f64; M])`.
    Rust,
    /// `f(x)` with NumPy, for `x` of the shape `(N,)` or `(points, N)`.
    Python,
    /// `f!(y, x)`.
    Julia,
}

/// Writes terms as a source file with one public function.
///
/// ```
/// use exprpack::Pool;
/// use exprpack::eval::{Codegen, Language};
///
/// let pool = Pool::new();
/// let code = Codegen::new(Language::C).generate(&[pool.parse("t")?], &[pool.parse("t^(2/3)")?])?;
/// assert!(code.contains("y[0] = pow(x[0], 0.6666666666666666);"));
/// # Ok::<(), exprpack::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Codegen {
    language: Language,
    name: String,
    threads: usize,
    as_trees: bool,
}

/// All that a language needs to write a file.
struct File<'a> {
    name: &'a str,
    inputs: usize,
    outputs: usize,
    /// The functions of C's library that are called.
    math: Vec<Math>,
    /// One for each thread.
    parts: Vec<Part>,
    patterns: Vec<Pattern>,
}

struct Part {
    slots: usize,
    outputs: std::ops::Range<usize>,
    /// The name and the statements of each function.
    pieces: Vec<(String, String)>,
}

/// Where the entries of a sparse matrix belong, counting as the language does.
struct Pattern {
    name: String,
    start: usize,
    shape: [usize; 2],
    len: usize,
    /// The rows and the columns, as lines of numbers with commas.
    places: [(&'static str, String); 2],
}

impl Codegen {
    /// A generator of a function named `f`, on one thread.
    pub fn new(language: Language) -> Self {
        Self { language, name: "f".into(), threads: 1, as_trees: false }
    }

    /// The function's name, which also starts every other name in the file.
    #[must_use]
    pub fn name(self, name: &str) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Splits the outputs over this many threads, at most 256. What two of them need, both work out.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.clamp(1, THREADS), ..self }
    }

    /// For the benchmarks of what sharing is worth. Not part of the API.
    #[doc(hidden)]
    #[must_use]
    pub fn without_sharing(self) -> Self {
        Self { as_trees: true, ..self }
    }

    /// The source. It takes what [`Compiler::compile`](super::Compiler::compile) takes, does the same
    /// arithmetic, and also holds the rows and columns of each sparse matrix among the outputs.
    pub fn generate(&self, inputs: &[Term<'_>], outputs: &[Term<'_>]) -> Result<String> {
        let syntax = match self.language {
            Language::C => &c::SYNTAX,
            Language::Rust => &rust::SYNTAX,
            Language::Python => &python::SYNTAX,
            Language::Julia => &julia::SYNTAX,
        };
        check_name(&self.name, syntax)?;
        let (inputs, outputs) = (Elements::of(inputs)?.terms, Elements::of(outputs)?);
        let program = lower(&inputs, &outputs.terms, !self.as_trees)?;
        let mut file = File {
            name: &self.name,
            inputs: inputs.len(),
            outputs: outputs.terms.len(),
            math: Vec::new(),
            parts: Vec::new(),
            patterns: patterns(&self.name, &outputs, syntax.first_index),
        };
        let mut numbers = 0..;
        for outputs in split(&program, self.threads) {
            let pieces = Pieces::new(&program, outputs.clone());
            let bodies =
                body::write(&program, &pieces, outputs.start, syntax, &self.name, &mut file.math)?;
            let named = bodies
                .into_iter()
                .zip(&mut numbers)
                .map(|(body, number)| (format!("{}_piece{number}", self.name), body));
            file.parts.push(Part { slots: pieces.slot_count, outputs, pieces: named.collect() });
        }

        let lacks = |math: &&Math| self.language != Language::Python && !math.is_in_c();
        if let Some(math) = file.math.iter().find(lacks) {
            return Err(Error::invalid(
                Reason::no_spelling("C", math.c_name()),
                format!(
                    "{} is not in C's library, so only generated Python can call it",
                    math.c_name()
                ),
            ));
        }

        let (comment, mut text) = (syntax.comment, String::new());
        let _ = writeln!(
            text,
            "{comment} Generated by exprpack. Inputs: {}. Outputs: {}.\n{comment}",
            file.inputs, file.outputs
        );
        for (index, input) in inputs.iter().enumerate() {
            let _ = writeln!(
                text,
                "{comment} x[{}]: {}",
                index + syntax.first_index,
                inert(&format!("{input:?}"))
            );
        }
        for Pattern { name, start, shape: [rows, cols], len, .. } in &file.patterns {
            let _ = writeln!(
                text,
                "{comment} {name}: a {rows} by {cols} matrix, whose {len} entries start at y[{start}]"
            );
        }
        let _ = (syntax.file)(&file, &mut text);
        Ok(text)
    }
}

fn patterns(name: &str, outputs: &Elements<'_>, first: usize) -> Vec<Pattern> {
    let lines = |places: Vec<usize>| {
        let line = |places: &[usize]| {
            places.iter().fold("   ".to_owned(), |line, place| format!("{line} {},", place + first))
                + "\n"
        };
        places.chunks(16).map(line).collect()
    };
    let pattern =
        |(number, (start, matrix)): (usize, &(usize, crate::algebra::SparseMatrix<'_>))| {
            let (rows, cols) = matrix.entries.iter().map(|entry| (entry.0, entry.1)).unzip();
            Pattern {
                name: format!("{name}_matrix{number}"),
                start: start + first,
                shape: [matrix.rows, matrix.cols],
                len: matrix.entries.len(),
                places: [("rows", lines(rows)), ("cols", lines(cols))],
            }
        };
    outputs.matrices.iter().enumerate().map(pattern).collect()
}

fn check_name(name: &str, syntax: &Syntax) -> Result<()> {
    let is_plain = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let cause = match is_plain {
        false => "it must be ASCII letters, digits and _, and start with a letter",
        true if (syntax.is_reserved)(name) => {
            "the language or the generated code has another use for it"
        }
        true => return Ok(()),
    };
    Err(Error::invalid(
        Reason::bad_name(name),
        format!("the function cannot be named \"{}\": {cause}", clipped(name)),
    ))
}

/// Text that cannot end or continue a line comment in any of the languages.
fn inert(text: &str) -> String {
    let is_safe = |c: char| c.is_alphanumeric() && !is_hidden(c) || " _`'(),.+-^{}[]".contains(c);
    text.chars()
        .map(|c| if is_safe(c) { c.into() } else { format!("<U+{:04X}>", c as u32) })
        .collect()
}
