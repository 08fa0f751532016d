//! Puts a graph in order, as stretches of arithmetic between calls, and gives its values their places.

use super::graph::{Graph, Node};
use crate::eval::program::{Id, Slots, in_order};

#[derive(Clone, Copy)]
pub enum Step {
    /// Of a basic operation or a call.
    Compute(Id),
    Output {
        index: u32,
        value: Id,
    },
}

/// Where a value is in memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Input(u32),
    Output(u32),
    Constant(u32),
    Temporary(u32),
}

pub struct Plan<'g> {
    pub graph: &'g Graph,
    steps: Vec<Step>,
    /// Whether a run of basic operations is one stage, which keeps its own values in registers.
    is_fused: bool,
    /// By value. No stage writes to a place that it reads an earlier stage's value from.
    pub places: Vec<Option<Place>>,
    pub constants: Vec<f64>,
    pub temporaries: usize,
}

impl Step {
    #[inline]
    pub fn reads<'a>(&'a self, graph: &'a Graph) -> &'a [Id] {
        match self {
            Self::Compute(id) => graph.operands(*id),
            Self::Output { value, .. } => std::slice::from_ref(value),
        }
    }

    /// Its place among the calls, if it is one.
    #[inline]
    pub fn call(self, graph: &Graph) -> Option<usize> {
        let Self::Compute(id) = self else { return None };
        if let Node::Call(call) = graph.nodes[id as usize] { Some(call as usize) } else { None }
    }

    fn results(self, graph: &Graph) -> std::ops::Range<Id> {
        let Self::Compute(id) = self else { return 0..0 };
        id..id + 1 + Id::from(self.call(graph).is_some_and(|call| graph.calls[call].0.is_complex()))
    }
}

/// All that the outputs need, each as late as it can be.
pub fn steps(graph: &Graph, outputs: &[Id]) -> Vec<Step> {
    let (mut steps, mut taken) = (Vec::new(), 0);
    let mut writes = (0..).zip(outputs).map(|(index, &value)| Step::Output { index, value });
    let is_given =
        graph.nodes.iter().map(|node| matches!(node, Node::Input | Node::Constant(_))).collect();
    in_order(
        is_given,
        |id| graph.operands(id),
        outputs,
        |order| {
            let computed = order[taken..]
                .iter()
                .filter(|&&id| !matches!(graph.nodes[id as usize], Node::Imaginary(_)));
            steps.extend(computed.map(|&id| Step::Compute(id)).chain(writes.next()));
            taken = order.len();
        },
    );
    steps
}

impl<'g> Plan<'g> {
    pub fn new(graph: &'g Graph, outputs: &[Id], is_fused: bool) -> Self {
        let mut plan = Self {
            graph,
            steps: steps(graph, outputs),
            is_fused,
            places: Vec::new(),
            constants: Vec::new(),
            temporaries: 0,
        };
        // Stages count from 1, so that 0 says that a value is never read.
        let mut last_read = vec![0u32; graph.nodes.len()];
        for (stage, steps) in (1..).zip(plan.stages()) {
            steps
                .iter()
                .flat_map(|step| step.reads(graph))
                .for_each(|&id| last_read[id as usize] = stage);
        }

        let (mut places, mut constants, mut free) =
            (vec![None; graph.nodes.len()], Vec::new(), Slots::default());
        for (id, node) in graph.nodes.iter().enumerate().filter(|(id, _)| last_read[*id] > 0) {
            if let Node::Constant(bits) = *node {
                places[id] = Some(Place::Constant(constants.len() as u32));
                constants.push(f64::from_bits(bits));
            } else if id < graph.inputs {
                places[id] = Some(Place::Input(id as u32));
            }
        }
        for (stage, steps) in (1..).zip(plan.stages()) {
            for step in steps {
                for id in step.results(graph).filter(|&id| last_read[id as usize] != stage) {
                    places[id as usize] = Some(Place::Temporary(free.take()));
                }
            }
            let touched = steps
                .iter()
                .flat_map(|step| step.reads(graph).iter().copied().chain(step.results(graph)));
            for id in touched.map(|id| id as usize) {
                if let (Some(Place::Temporary(slot)), true) = (places[id], last_read[id] <= stage) {
                    free.release(slot);
                    last_read[id] = u32::MAX;
                }
            }
        }
        (plan.places, plan.constants, plan.temporaries) = (places, constants, free.count as usize);
        plan
    }

    /// A call is a stage of its own.
    pub fn stages(&self) -> impl Iterator<Item = &[Step]> {
        self.steps.chunk_by(|a, b| {
            self.is_fused && a.call(self.graph).is_none() && b.call(self.graph).is_none()
        })
    }

    /// For a value that passes from one stage to another.
    pub fn place(&self, id: Id) -> Place {
        self.places[id as usize].expect("what outlives its stage has a place")
    }
}
