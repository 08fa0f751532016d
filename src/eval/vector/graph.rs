//! A computation as the processor's own operations and calls of routines, with no value made twice.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::routine::{Callee, Routine};
use crate::eval::operation::Relation;
use crate::eval::program::Id;
use crate::functions::primitive::fused;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Basic {
    Copy,
    Sqrt,
    Floor,
    Ceil,
    Add,
    Sub,
    Mul,
    Div,
    /// Of the bits.
    And,
    Xor,
    /// All bits set, or none.
    Compare(Relation),
    /// `a + b*c`, rounded once.
    AddProduct,
    /// `a - b*c`, rounded once.
    SubProduct,
    /// The second if the first has its sign bit set, else the third.
    Blend,
}

impl Basic {
    #[inline]
    pub fn arity(self) -> usize {
        match self {
            Self::Copy | Self::Sqrt | Self::Floor | Self::Ceil => 1,
            Self::AddProduct | Self::SubProduct | Self::Blend => 3,
            _ => 2,
        }
    }

    pub fn commutes(self) -> bool {
        matches!(self, Self::Add | Self::Mul | Self::And | Self::Xor)
    }

    #[inline(always)]
    pub fn apply(self, [a, b, c]: [f64; 3]) -> f64 {
        match self {
            Self::Copy => a,
            Self::Sqrt => a.sqrt(),
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::And => f64::from_bits(a.to_bits() & b.to_bits()),
            Self::Xor => f64::from_bits(a.to_bits() ^ b.to_bits()),
            Self::Compare(relation) => {
                f64::from_bits(u64::from(relation.holds(a, b)).wrapping_neg())
            }
            Self::AddProduct => fused(b, c, a),
            Self::SubProduct => fused(-b, c, a),
            Self::Blend => {
                if a.is_sign_negative() {
                    b
                } else {
                    c
                }
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    /// Its number is that of the input.
    Input,
    Constant(u64),
    /// The first operand fills the places that are left over.
    Basic(Basic, [Id; 3]),
    /// With its place among the calls.
    Call(u32),
    /// The second result of the call that is just before it.
    Imaginary(Id),
}

pub type Operands = SmallVec<[Id; 4]>;

#[derive(Default)]
pub struct Graph {
    pub inputs: usize,
    /// The inputs come first, and operands before their uses.
    pub nodes: Vec<Node>,
    pub calls: Vec<(Routine, Operands)>,
    pub outputs: Vec<Id>,
}

impl Graph {
    #[inline]
    pub fn operands(&self, id: Id) -> &[Id] {
        match &self.nodes[id as usize] {
            Node::Input | Node::Constant(_) => &[],
            Node::Basic(basic, operands) => &operands[..basic.arity()],
            Node::Call(call) => &self.calls[*call as usize].1,
            Node::Imaginary(call) => std::slice::from_ref(call),
        }
    }
}

pub struct Builder {
    pub graph: Graph,
    known: HashMap<Node, Id>,
    known_calls: HashMap<(Callee, Operands), Id>,
}

impl Builder {
    pub fn new(inputs: usize) -> Self {
        let graph = Graph { inputs, nodes: vec![Node::Input; inputs], ..Graph::default() };
        Self { graph, known: HashMap::new(), known_calls: HashMap::new() }
    }

    fn node(&mut self, node: Node) -> Id {
        let nodes = &mut self.graph.nodes;
        *self.known.entry(node).or_insert_with(|| {
            nodes.push(node);
            nodes.len() as Id - 1
        })
    }

    pub fn constant(&mut self, value: f64) -> Id {
        self.node(Node::Constant(value.to_bits()))
    }

    pub fn constant_of(&self, id: Id) -> Option<f64> {
        if let Node::Constant(bits) = self.graph.nodes[id as usize] {
            Some(f64::from_bits(bits))
        } else {
            None
        }
    }

    pub fn basic<const N: usize>(&mut self, basic: Basic, mut operands: [Id; N]) -> Id {
        debug_assert_eq!(N, basic.arity());
        if basic.commutes() {
            operands.sort_unstable();
        }
        let operands = std::array::from_fn(|place| operands[if place < N { place } else { 0 }]);
        match operands.map(|id| self.constant_of(id)) {
            [Some(a), Some(b), Some(c)] => self.constant(basic.apply([a, b, c])),
            _ => self.node(Node::Basic(basic, operands)),
        }
    }

    pub fn negation(&mut self, id: Id) -> Id {
        let sign = self.constant(-0.0);
        self.basic(Basic::Xor, [id, sign])
    }

    /// The result, and the imaginary part if the function has one.
    pub fn call(&mut self, callee: Callee, operands: &[Id]) -> [Id; 2] {
        let routine = Routine::new(callee);
        if let Some(constants) =
            operands.iter().map(|&id| self.constant_of(id)).collect::<Option<Vec<_>>>()
        {
            let (columns, mut result, mut imaginary) =
                (Vec::from_iter(constants.chunks(1)), [0.0], [0.0]);
            routine.run(&columns, &mut result, &mut imaginary);
            return [self.constant(result[0]), self.constant(imaginary[0])];
        }
        // A routine reads columns, and a constant has none.
        let as_column = |&id: &Id| match self.constant_of(id) {
            Some(_) => self.node(Node::Basic(Basic::Copy, [id; 3])),
            None => id,
        };
        let operands: Operands = operands.iter().map(as_column).collect();
        let graph = &mut self.graph;
        let id = *self.known_calls.entry((callee, operands.clone())).or_insert_with(|| {
            let id = graph.nodes.len() as Id;
            graph.nodes.push(Node::Call(graph.calls.len() as u32));
            graph.nodes.extend(routine.is_complex().then_some(Node::Imaginary(id)));
            graph.calls.push((routine, operands));
            id
        });
        [id, id + Id::from(routine.is_complex())]
    }
}
