//! The distinct subterms of some roots, numbered children first, for work that takes several passes.

use hashbrown::HashMap;

use crate::{Builtin, Error, Pool, Result, Term, View, limits};

pub struct Dag<'p> {
    pub terms: Vec<Term<'p>>,
    pub roots: Vec<u32>,
    /// Where each subterm's children start, and where the last one's end.
    starts: Vec<usize>,
    children: Vec<u32>,
}

impl<'p> Dag<'p> {
    pub fn new(pool: &'p Pool, roots: &[Term<'p>]) -> Result<Self> {
        let mut dag =
            Self { terms: Vec::new(), roots: Vec::new(), starts: vec![0], children: Vec::new() };
        let mut atoms = HashMap::new();
        dag.roots = pool.fold(roots, |term, view, children| {
            let next = dag.terms.len() as u32;
            let number =
                if let View::Atom(_) = view { *atoms.entry(term).or_insert(next) } else { next };
            if number == next {
                limits::check("nodes", u64::from(next) + 1, limits::STORE_NODES)?;
                dag.terms.push(term);
                dag.children.extend_from_slice(children);
                dag.starts.push(dag.children.len());
            }
            Ok::<_, Error>(number)
        })?;
        Ok(dag)
    }

    pub fn len(&self) -> usize {
        self.terms.len()
    }

    pub fn has_atom(&self, test: impl Fn(Term<'p>) -> Result<bool>) -> Result<bool> {
        for &atom in self.terms.iter().filter(|term| !term.is_call()) {
            if test(atom)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The head first; none for an atom.
    #[inline]
    pub fn children(&self, node: usize) -> &[u32] {
        &self.children[self.starts[node]..self.starts[node + 1]]
    }

    #[inline]
    pub fn args(&self, node: usize) -> &[u32] {
        self.children(node).get(1..).unwrap_or_default()
    }

    /// The head of a call, if it is a built-in.
    #[inline]
    pub fn head(&self, node: usize) -> Option<Builtin> {
        self.terms[*self.children(node).first()? as usize].as_builtin()
    }
}
