//! Draws the DAG in Graphviz's language.

use std::fmt::Write;

use super::print;
use crate::escape::{Visible, clipped};
use crate::{Error, Result, Term, TermMap, View};

const LABEL_BYTES: usize = 60;

/// A quoted label that Graphviz shows as it is.
fn label(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}

#[derive(Default)]
struct Graph {
    text: String,
    vertices: usize,
}

impl Graph {
    fn vertex(&mut self, text: &str, shape: &str) -> usize {
        self.vertices += 1;
        let _ = writeln!(self.text, "  n{} [label={}, shape={shape}];", self.vertices, label(text));
        self.vertices
    }

    fn edge(&mut self, from: usize, to: usize, attributes: &str) {
        let _ = writeln!(self.text, "  n{from} -> n{to}{attributes};");
    }

    /// An atom gets a vertex only when an edge needs one, since a head is its call's label.
    fn vertex_of<'p>(&mut self, term: Term<'p>, drawn: &mut TermMap<'p, usize>) -> Result<usize> {
        if let Some(&vertex) = drawn.get(term) {
            return Ok(vertex);
        }
        let vertex = self.vertex(&print::excerpt(term, LABEL_BYTES)?, "box");
        drawn.insert(term, vertex).map(|_| vertex)
    }
}

pub fn graph(named: &[(&str, Term<'_>)]) -> Result<String> {
    let mut graph = Graph { text: "digraph {\n  ordering=out;\n".into(), vertices: 0 };
    if let Some(pool) = named.first().map(|root| root.1.pool()) {
        let mut drawn = TermMap::new(pool);
        pool.walk(&named.iter().map(|root| root.1).collect::<Vec<_>>(), |term, view| {
            let View::Call(call) = view else { return Ok::<_, Error>(()) };
            let head = call.head();
            let vertex = graph.vertex(
                &if head.is_call() { "( )".into() } else { print::excerpt(head, LABEL_BYTES)? },
                "ellipse",
            );
            if let Some(&head) = drawn.get(head).filter(|_| head.is_call()) {
                graph.edge(vertex, head, " [style=dashed]");
            }
            for argument in call.args() {
                let argument = graph.vertex_of(argument, &mut drawn)?;
                graph.edge(vertex, argument, "");
            }
            drawn.insert(term, vertex).map(drop)
        })?;
        for &(name, term) in named {
            let root = graph.vertex_of(term, &mut drawn)?;
            if !name.is_empty() {
                let name = graph.vertex(&Visible(&clipped(name)).to_string(), "plaintext");
                graph.edge(name, root, " [style=dotted]");
            }
        }
    }
    Ok(graph.text + "}\n")
}
