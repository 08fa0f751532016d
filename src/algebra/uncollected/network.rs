//! The chain rule as a network: an entry of a Jacobian is the sum, over all paths from its function
//! to its variable, of the product of the weights on the way.

use super::links::{Link, Linker, check_real_axes, is_indivisible};
use super::weight::Weight;
use crate::algebra::Algebra;
use crate::algebra::dependence::Dependence;
use crate::algebra::effort::Effort;
use crate::algebra::roles::Role;
use crate::progress::Ticker;
use crate::{Result, limits};

/// Which way derivatives flow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// From each variable up.
    Forward,
    /// From each function down.
    Reverse,
}

/// Every link leads to a lower vertex. The lowest are the sinks, and the highest are the springs.
pub struct Network {
    pub mode: Mode,
    pub sinks: usize,
    pub springs: usize,
    /// For each vertex, where its links start and end.
    spans: Vec<[u32; 2]>,
    links: Vec<Link>,
}

/// The cheaper mode, and about how many links it would follow.
pub fn cheaper_mode(plan: &Dependence<'_>) -> (Mode, u64) {
    let (dag, variables) = (&plan.dag, plan.variables.len() as u32);
    // Paths are counted in place of the functions or variables that they lead from.
    let (mut paths, mut forward, mut reverse) = (vec![0u32; dag.len()], 0u64, 0u64);
    dag.roots.iter().for_each(|&root| paths[root as usize] += 1);
    for node in (0..dag.len()).rev() {
        let above = paths[node].min(dag.roots.len() as u32);
        for &source in plan.sources(node).iter().filter(|&&source| plan.varies(source)) {
            paths[source as usize] = paths[source as usize].saturating_add(above);
            reverse += u64::from(above);
        }
    }
    for node in 0..dag.len() {
        let below: u64 =
            plan.sources(node).iter().map(|&source| u64::from(paths[source as usize])).sum();
        forward += below;
        paths[node] = match plan.roles[node] {
            Role::Variable(_) | Role::Opaque => 1,
            _ => below.min(variables.into()) as u32,
        };
    }
    if forward < reverse { (Mode::Forward, forward) } else { (Mode::Reverse, reverse) }
}

impl Network {
    /// The vertices are the variables, then the subterms, then the functions.
    pub fn reverse<'p>(algebra: &Algebra<'p>, plan: &Dependence<'p>) -> Result<Self> {
        let (dag, sinks) = (&plan.dag, plan.variables.len());
        let vertices = sinks + dag.len() + dag.roots.len();
        limits::check("nodes", 2 * vertices as u64, u32::MAX.into())?;
        let vertex = |node: u32| match plan.roles[node as usize] {
            Role::Variable(column) => column,
            _ => sinks as u32 + node,
        };
        let (mut spans, mut linker) = (vec![[0; 2]; vertices], Linker::new(algebra.pool, plan));
        let (mut used, mut indivisible) = (vec![false; dag.len()], Vec::new());
        let mut ticker = Ticker::new("Differentiating", Some(dag.len() as u64));

        for (row, &root) in dag.roots.iter().enumerate().filter(|(_, root)| plan.varies(**root)) {
            let (start, weight) = (linker.links.len() as u32, Weight::of(algebra.pool.one()));
            linker.links.push(Link { to: vertex(root), conjugates: false, weight });
            spans[sinks + dag.len() + row] = [start, start + 1];
            used[root as usize] = true;
        }
        for node in (0..dag.len()).rev() {
            ticker.tick()?;
            if !used[node] {
                continue;
            }
            if is_indivisible(plan.roles[node]) {
                indivisible.push(node);
                continue;
            }
            let start = linker.links.len();
            linker.add(node)?;
            for link in &mut linker.links[start..] {
                used[link.to as usize] = true;
                link.to = vertex(link.to);
            }
            spans[sinks + node] = [start as u32, linker.links.len() as u32];
        }
        check_real_axes(plan, &used)?;

        let mut links = linker.links;
        if !indivisible.is_empty() {
            let terms: Vec<_> = indivisible.iter().map(|&node| dag.terms[node]).collect();
            for row in algebra
                .differentiate(&terms, &plan.variables, Effort::unlimited())?
                .entries
                .chunk_by(|a, b| a.0 == b.0)
            {
                let start = links.len() as u32;
                let link = |&(_, column, value)| Link {
                    to: column as u32,
                    conjugates: false,
                    weight: Weight::of(value),
                };
                links.extend(row.iter().map(link));
                spans[sinks + indivisible[row[0].0]] = [start, links.len() as u32];
            }
        }
        limits::check("operands", links.len() as u64, u32::MAX.into())?;
        Ok(Self { mode: Mode::Reverse, sinks, springs: dag.roots.len(), spans, links })
    }

    /// The same with each link turned round, and the vertices numbered from the other end.
    pub fn forward(self) -> Self {
        let mirrored = |vertex: usize| self.vertices() - 1 - vertex;
        let mut spans = vec![[0; 2]; self.vertices()];
        self.links.iter().for_each(|link| spans[mirrored(link.to as usize)][1] += 1);
        let mut start = 0;
        for span in &mut spans {
            (*span, start) = ([start; 2], start + span[1]);
        }
        let mut links = self.links.clone();
        for from in 0..self.vertices() {
            for link in self.links_of(from) {
                let end = &mut spans[mirrored(link.to as usize)][1];
                links[*end as usize] = Link { to: mirrored(from) as u32, ..*link };
                *end += 1;
            }
        }
        Self { mode: Mode::Forward, sinks: self.springs, springs: self.sinks, spans, links }
    }

    pub fn vertices(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub fn links_of(&self, vertex: usize) -> &[Link] {
        let [start, end] = self.spans[vertex];
        &self.links[start as usize..end as usize]
    }
}
