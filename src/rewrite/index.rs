//! Finds the few rules that could match a term.
//!
//! A **path** goes from a pattern's root to one of its heads or atoms. Any term that matches has
//! that path too. Each rule is filed under its path that the fewest other rules have.

use std::collections::VecDeque;

use hashbrown::{HashMap, HashSet};

use super::shape::as_variable;
use super::{Budget, Theory, Tree};
use crate::Result;
use crate::tree::children;

const PATHS_FOR_A_RULE: usize = 64;

/// An argument's place, or `None` where it can stand anywhere.
type Place = Option<usize>;
/// Whether a term is a call, and its head or itself.
type Label<T> = (bool, T);
type Path<T> = Vec<(Place, Label<T>)>;

#[derive(Clone)]
pub struct Index<T>(Vec<Node<T>>);

#[derive(Clone)]
struct Node<T> {
    rules: Vec<usize>,
    edges: Vec<(Place, HashMap<Label<T>, usize>)>,
}

#[inline]
fn label<T: Tree>(tree: &T) -> Result<Label<T>> {
    Ok(if tree.is_call() { (true, tree.head()?) } else { (false, tree.clone()) })
}

/// The shortest paths of a normal pattern.
fn paths<T: Tree>(pattern: &T, theory: &Theory<T>) -> Result<Vec<Path<T>>> {
    let (mut paths, mut pending) =
        (Vec::new(), VecDeque::from([(Vec::new(), None, pattern.clone())]));
    while let Some((mut path, place, tree)) =
        pending.pop_front().filter(|_| paths.len() < PATHS_FOR_A_RULE)
    {
        let label = label(&tree)?;
        if label.1.is_call() || as_variable(&tree)?.is_some() {
            continue;
        }
        let mut in_place = theory.laws.get(&label.1).is_none();
        path.push((place, label));
        for (index, argument) in
            children(&tree)?.into_iter().skip(1).enumerate().take(PATHS_FOR_A_RULE)
        {
            in_place &= as_variable(&argument)?.is_none_or(|variable| !variable.sequence);
            pending.push_back((path.clone(), in_place.then_some(index), argument));
        }
        paths.push(path);
    }
    Ok(paths)
}

impl<T: Tree> Index<T> {
    pub fn new(patterns: &[T], theory: &Theory<T>) -> Result<Self> {
        let all =
            patterns.iter().map(|pattern| paths(pattern, theory)).collect::<Result<Vec<_>>>()?;
        let mut counts: HashMap<&Path<T>, usize> = HashMap::new();
        all.iter().flatten().for_each(|path| *counts.entry(path).or_default() += 1);
        let empty = || Node { rules: Vec::new(), edges: Vec::new() };
        let mut nodes = vec![empty()];
        for (rule, paths) in all.iter().enumerate() {
            let mut node = 0;
            for (place, label) in
                paths.iter().rev().min_by_key(|path| counts[path]).into_iter().flatten()
            {
                let fresh = nodes.len();
                let edges = &mut nodes[node].edges;
                let edge = edges.iter().position(|edge| edge.0 == *place).unwrap_or_else(|| {
                    edges.push((*place, HashMap::new()));
                    edges.len() - 1
                });
                node = *edges[edge].1.entry(label.clone()).or_insert(fresh);
                nodes.extend((node == fresh).then(empty));
            }
            nodes[node].rules.push(rule);
        }
        Ok(Self(nodes))
    }

    /// The rules that may match `subject`, in order.
    pub fn candidates(&self, subject: &T, budget: &Budget) -> Result<Vec<usize>> {
        let mut rules = self.0[0].rules.clone();
        let Some(&first) = self.0[0]
            .edges
            .first()
            .map(|edge| Ok::<_, crate::Error>(edge.1.get(&label(subject)?)))
            .transpose()?
            .flatten()
        else {
            return Ok(rules);
        };
        let (mut pending, mut seen, mut arguments) =
            (vec![(first, subject.clone())], HashSet::new(), Vec::new());
        while let Some((node, tree)) = pending.pop() {
            let Node { rules: filed, edges } = &self.0[node];
            if !filed.is_empty() && (node == first || seen.insert((node, None))) {
                rules.extend(filed);
            }
            if edges.is_empty() {
                continue;
            }
            arguments.clear();
            tree.arguments(&mut arguments)?;
            for (place, labels) in edges {
                let places = place.map_or(&arguments[..], |place| {
                    arguments.get(place..=place).unwrap_or_default()
                });
                budget.spend(places.len())?;
                for argument in places {
                    if let Some(&next) = labels.get(&label(argument)?)
                        && (place.is_some() || seen.insert((next, Some(argument.clone()))))
                    {
                        pending.push((next, argument.clone()));
                    }
                }
            }
        }
        rules.sort_unstable();
        Ok(rules)
    }
}
