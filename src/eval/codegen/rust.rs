//! Rust, with the standard library alone.

use std::fmt::{self, Write};

use super::body::{Syntax, is_among};
use super::{File, Pattern};
use crate::functions::primitive::{FROM_C, Math};

pub const SYNTAX: Syntax = Syntax {
    comment: "//",
    first_index: 0,
    own_outputs: true,
    declare: "let ",
    end: ";",
    infinity: "f64::INFINITY",
    nan: "f64::NAN",
    select: ["(if ", " { ", " } else { ", " })"],
    math,
    is_reserved: |name| is_among(name, KEYWORDS),
    file,
};

const KEYWORDS: &str = "abstract as async await become box break const continue crate do dyn else enum
    extern false final fn for gen if impl in let loop macro match mod move mut override priv pub ref return
    self Self static struct super trait true try type typeof unsafe unsized use virtual where while yield";

fn math(name: &str, math: Math) -> String {
    match math.rust_name() {
        FROM_C => format!("{name}_{}", math.c_name()),
        own => own.into(),
    }
}

fn file(file: &File<'_>, out: &mut String) -> fmt::Result {
    const ALLOW: &str = "#[allow(unused, non_snake_case, invalid_nan_comparisons, clippy::all)]";
    let File { name, inputs, outputs, .. } = file;
    for Pattern { name, start, shape: [rows, cols], len, places } in &file.patterns {
        let name = name.to_uppercase();
        writeln!(
            out,
            "\n/// Where the entries start among the outputs.\npub const {name}_START: usize = {start};"
        )?;
        writeln!(
            out,
            "/// The numbers of rows and of columns.\npub const {name}_SHAPE: [usize; 2] = [{rows}, {cols}];"
        )?;
        for (kind, numbers) in places {
            writeln!(
                out,
                "/// The entries' {kind}.\npub static {name}_{}: [usize; {len}] = [\n{numbers}];",
                kind.to_uppercase()
            )?;
        }
    }
    for c_name in
        file.math.iter().filter(|math| math.rust_name() == FROM_C).map(|math| math.c_name())
    {
        writeln!(
            out,
            "\nunsafe extern \"C\" {{\n    #[link_name = \"{c_name}\"]\n    safe fn {name}_{c_name}(x: f64) -> f64;\n}}"
        )?;
    }
    for part in &file.parts {
        let arrays = format!(
            "x: &[f64; {inputs}], y: &mut [f64; {}], w: &mut [f64; {}]",
            part.outputs.len(),
            part.slots
        );
        for (piece, body) in &part.pieces {
            let apart = if part.pieces.len() > 1 { "#[inline(never)]\n" } else { "" };
            writeln!(out, "\n{ALLOW}\n{apart}fn {piece}({arrays}) {{\n{body}}}")?;
        }
    }
    writeln!(
        out,
        "\n/// Sets `y` from `x`.\n{ALLOW}\npub fn {name}(x: &[f64; {inputs}], y: &mut [f64; {outputs}]) {{"
    )?;
    let threaded = file.parts.len() > 1;
    writeln!(
        out,
        "    let rest = &mut y[..];{}",
        if threaded { "\n    std::thread::scope(|scope| {" } else { "" }
    )?;
    for part in &file.parts {
        writeln!(out, "    let (y, rest) = rest.split_first_chunk_mut().unwrap();")?;
        writeln!(out, "    {}{{", if threaded { "scope.spawn(move || " } else { "" })?;
        writeln!(
            out,
            "        let mut w = vec![0.0; {}];\n        let w = w.first_chunk_mut().unwrap();",
            part.slots
        )?;
        part.pieces.iter().try_for_each(|(piece, _)| writeln!(out, "        {piece}(x, y, w);"))?;
        writeln!(out, "    }}{}", if threaded { ");" } else { "" })?;
    }
    writeln!(out, "{}}}", if threaded { "    });\n" } else { "" })
}
