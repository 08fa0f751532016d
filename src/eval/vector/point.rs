//! Runs an engine at one point.

#![allow(unsafe_code)]

use hashbrown::HashMap;

use super::engine::Engine;
use super::graph::Graph;
use super::layout::Frame;
use crate::eval::kernel::with_scratch;

/// From this many repeated outputs on, a table of them is quicker than an instruction for each.
/// Most entries of a reaction network's Jacobian are such.
const MANY_REPEATS: usize = 256;

pub struct AtAPoint {
    engine: Engine,
    inputs: usize,
    /// The engine's own.
    outputs: usize,
    /// If those are only the distinct ones: the place among them of each of the graph's.
    sources: Option<Vec<u32>>,
}

impl AtAPoint {
    pub fn new(graph: &Graph, may_compile: bool) -> Self {
        let (mut places, mut distinct) = (HashMap::new(), Vec::new());
        let place_of = |&id| {
            *places.entry(id).or_insert_with(|| {
                distinct.push(id);
                distinct.len() as u32 - 1
            })
        };
        let sources: Vec<_> = graph.outputs.iter().map(place_of).collect();
        let sources = (sources.len() - distinct.len() >= MANY_REPEATS).then_some(sources);
        let outputs = if sources.is_some() { &distinct } else { &graph.outputs };
        Self {
            engine: Engine::new(graph, outputs, false, may_compile),
            inputs: graph.inputs,
            outputs: outputs.len(),
            sources,
        }
    }

    /// The slices have the graph's lengths.
    #[inline]
    pub fn run(&self, inputs: &[f64], outputs: &mut [f64]) {
        let distinct_len = if self.sources.is_some() { self.outputs } else { 0 };
        with_scratch(self.engine.room + distinct_len, |scratch| {
            let (temporaries, distinct) = scratch.split_at_mut(self.engine.room);
            let results = if self.sources.is_some() { &mut *distinct } else { &mut *outputs };
            assert!(inputs.len() == self.inputs && results.len() == self.outputs);
            let (inputs, results) = (inputs.as_ptr().cast(), results.as_mut_ptr().cast());
            // SAFETY: the three slices have the lengths that the engine needs.
            unsafe {
                self.engine.run(&Frame {
                    inputs,
                    outputs: results,
                    temporaries: temporaries.as_mut_ptr(),
                    points: 1,
                })
            };
            if let Some(sources) = &self.sources {
                // SAFETY: each is a place among the distinct outputs.
                spread(outputs, sources, |source| unsafe {
                    *distinct.get_unchecked(source as usize)
                });
            }
        });
    }
}

/// Four at a time, which halves the stores.
#[inline]
fn spread(outputs: &mut [f64], sources: &[u32], value: impl Fn(u32) -> f64) {
    let ((fours, rest), (their_sources, other_sources)) =
        (outputs.as_chunks_mut::<4>(), sources.as_chunks());
    fours.iter_mut().zip(their_sources).for_each(|(four, sources)| *four = sources.map(&value));
    rest.iter_mut().zip(other_sources).for_each(|(output, &source)| *output = value(source));
}
