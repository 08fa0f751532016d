//! Python with NumPy, in which each value is a number or an array over the points.

use std::fmt::{self, Write};

use super::body::{Syntax, is_among};
use super::{File, Pattern};

pub const SYNTAX: Syntax = Syntax {
    comment: "#",
    first_index: 0,
    own_outputs: false,
    declare: "",
    end: "",
    infinity: "np.inf",
    nan: "np.nan",
    select: ["np.where(", ", ", ", ", ")"],
    math: |_, math| math.python_name().into(),
    is_reserved: |name| is_among(name, KEYWORDS),
    file,
};

const KEYWORDS: &str = "False None True and as assert async await break class continue def del elif else
    except finally for from global if import in is lambda nonlocal not or pass raise return try while with
    yield np special futures ValueError";

fn file(file: &File<'_>, out: &mut String) -> fmt::Result {
    let File { name, inputs, outputs, .. } = file;
    let threaded = file.parts.len() > 1;
    writeln!(
        out,
        "\n{}import numpy as np",
        if threaded { "from concurrent import futures\n\n" } else { "" }
    )?;
    if file.math.iter().any(|math| math.python_name().starts_with("special")) {
        writeln!(out, "from scipy import special")?;
    }
    for Pattern { name, start, shape: [rows, cols], places, .. } in &file.patterns {
        writeln!(out, "\n{name}_start = {start}\n{name}_shape = ({rows}, {cols})")?;
        for (kind, numbers) in places {
            writeln!(out, "{name}_{kind} = np.array([\n{numbers}], dtype=np.int64)")?;
        }
    }
    for (number, part) in file.parts.iter().enumerate() {
        for (piece, body) in &part.pieces {
            write!(out, "\n\ndef _{piece}(x, y, w):\n{body}")?;
        }
        writeln!(
            out,
            "\n\ndef _{name}_part{number}(x, y):\n    w = [0.0] * {}\n    with np.errstate(all=\"ignore\"):",
            part.slots
        )?;
        part.pieces.iter().try_for_each(|(piece, _)| writeln!(out, "        _{piece}(x, y, w)"))?;
    }
    writeln!(
        out,
        r#"

def {name}(x):
    """The outputs, for x of the shape ({inputs},) or (points, {inputs})."""
    x = np.asarray(x, dtype=np.float64)
    if x.shape[-1:] != ({inputs},):
        raise ValueError(f"expected {inputs} inputs, but found the shape {{x.shape}}")
    y = np.empty(({outputs}, *x.shape[:-1]))
    x = [*np.ascontiguousarray(np.moveaxis(x, -1, 0))]"#
    )?;
    let parts: Vec<_> =
        (0..file.parts.len()).map(|number| format!("_{name}_part{number}")).collect();
    if threaded {
        writeln!(out, "    with futures.ThreadPoolExecutor({}) as pool:", parts.len())?;
        writeln!(
            out,
            "        for job in [pool.submit(part, x, y) for part in [{}]]:\n            job.result()",
            parts.join(", ")
        )?;
    } else {
        parts.iter().try_for_each(|part| writeln!(out, "    {part}(x, y)"))?;
    }
    writeln!(out, "    return np.moveaxis(y, 0, -1)")
}
