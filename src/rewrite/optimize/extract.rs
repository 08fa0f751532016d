//! Chooses one node of each class, so that the DAG of the choices is cheap.
//!
//! The cheapest DAG is NP-hard to find. This starts from the cheapest trees, and then takes each
//! change of one choice that lowers the cost with shared nodes counted once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use egg::Id;
use hashbrown::HashMap;

use super::cost::of_call;
use super::graph::Graph;
use crate::traverse::top_down;
use crate::{Builtin, Result, Term};

/// Improvement stops after this many looks for each node, so that it stays linear.
const EFFORT: usize = 64;

struct Choice {
    class: usize,
    label: u32,
    is_call: bool,
    args: Vec<usize>,
    cost: u64,
}

pub struct Extractor<'g, 'p> {
    graph: &'g Graph<'p>,
    places: HashMap<Id, usize>,
    choices: Vec<Choice>,
    /// The classes, each after the arguments of its cheapest tree. Choices that keep to this order
    /// cannot form a cycle.
    order: Vec<usize>,
    chosen: Vec<usize>,
    uses: Vec<u32>,
    looks: usize,
}

impl<'g, 'p> Extractor<'g, 'p> {
    pub fn new(graph: &'g Graph<'p>) -> Self {
        let places: HashMap<_, _> =
            graph.classes().enumerate().map(|(place, class)| (class.id, place)).collect();
        let mut choices = Vec::new();
        for (class, node) in graph
            .classes()
            .enumerate()
            .flat_map(|(place, class)| class.nodes.iter().map(move |node| (place, node)))
        {
            let exponent = node.args.get(1).and_then(|&exponent| graph[exponent].data.as_ref());
            let cost = if node.is_call {
                of_call(graph.analysis.head(node), node.args.len(), exponent)
            } else {
                0
            };
            let args = node.args.iter().map(|&arg| places[&graph.find(arg)]).collect();
            choices.push(Choice { class, label: node.label, is_call: node.is_call, args, cost });
        }
        let (chosen, uses) = (vec![usize::MAX; places.len()], vec![0; places.len()]);
        let mut extractor =
            Self { graph, places, choices, order: Vec::new(), chosen, uses, looks: 0 };
        extractor.choose_cheapest_trees();
        extractor
    }

    fn choose_cheapest_trees(&mut self) {
        let mut parents = vec![Vec::new(); self.chosen.len()];
        self.choices.iter().enumerate().for_each(|(index, choice)| {
            choice.args.iter().for_each(|&arg| parents[arg].push(index))
        });
        let mut waiting: Vec<_> = self.choices.iter().map(|choice| choice.args.len()).collect();
        let mut totals: Vec<_> = self.choices.iter().map(|choice| choice.cost).collect();
        let mut queue: BinaryHeap<_> = (0..waiting.len())
            .filter(|&index| waiting[index] == 0)
            .map(|index| Reverse((totals[index], index)))
            .collect();
        while let Some(Reverse((total, index))) = queue.pop() {
            let class = self.choices[index].class;
            if self.chosen[class] != usize::MAX {
                continue;
            }
            self.chosen[class] = index;
            self.order.push(class);
            for &parent in &parents[class] {
                (totals[parent], waiting[parent]) =
                    (totals[parent].saturating_add(total), waiting[parent] - 1);
                queue.extend((waiting[parent] == 0).then_some(Reverse((totals[parent], parent))));
            }
        }
    }

    /// Adds or takes away a use of each class, and returns the cost of all that comes into or goes
    /// out of use.
    fn count(&mut self, mut classes: Vec<usize>, adding: bool) -> u64 {
        let mut cost = 0;
        while let Some(class) = classes.pop() {
            self.looks += 1;
            self.uses[class] = if adding { self.uses[class] + 1 } else { self.uses[class] - 1 };
            if self.uses[class] == u32::from(adding) {
                let choice = &self.choices[self.chosen[class]];
                cost += choice.cost;
                classes.extend(&choice.args);
            }
        }
        cost
    }

    /// Makes a choice for a class in use. Returns whether that lowered the cost.
    fn switch(&mut self, index: usize) -> bool {
        let old = std::mem::replace(&mut self.chosen[self.choices[index].class], index);
        let added = self.choices[index].cost + self.count(self.choices[index].args.clone(), true);
        added < self.choices[old].cost + self.count(self.choices[old].args.clone(), false)
    }

    fn improve(&mut self) {
        let mut ranks = vec![usize::MAX; self.chosen.len()];
        self.order.iter().enumerate().for_each(|(rank, &class)| ranks[class] = rank);
        let is_ordered =
            |choice: &Choice| choice.args.iter().all(|&arg| ranks[arg] < ranks[choice.class]);
        let mut allowed: Vec<_> =
            (0..self.choices.len()).filter(|&index| is_ordered(&self.choices[index])).collect();
        allowed.sort_by_key(|&index| ranks[self.choices[index].class]);
        let mut improved = true;
        while std::mem::take(&mut improved) {
            for &index in &allowed {
                let class = self.choices[index].class;
                self.looks += 1;
                if self.looks > EFFORT * self.choices.len() {
                    return;
                }
                let old = self.chosen[class];
                if old != index && self.uses[class] > 0 {
                    if self.switch(index) {
                        improved = true
                    } else {
                        self.switch(old);
                    }
                }
            }
        }
    }

    /// The term for each root. Runs of sums and of products that nothing else uses are one call again.
    pub fn extract(mut self, roots: &[Id]) -> Result<Vec<Term<'p>>> {
        let roots: Vec<_> = roots.iter().map(|&root| self.places[&self.graph.find(root)]).collect();
        self.count(roots.clone(), true);
        self.improve();
        let (labels, choice) =
            (&self.graph.analysis, |class: usize| &self.choices[self.chosen[class]]);
        let used = || self.order.iter().copied().filter(|&class| self.uses[class] > 0);
        let mut absorbed = vec![false; self.chosen.len()];
        for parent in used().map(choice).filter(|parent| {
            matches!(
                labels.terms[parent.label as usize].as_builtin(),
                Some(Builtin::Add | Builtin::Mul)
            )
        }) {
            parent.args.iter().for_each(|&arg| {
                absorbed[arg] = self.uses[arg] == 1
                    && choice(arg).args.len() == 2
                    && choice(arg).label == parent.label
            });
        }
        let mut terms = vec![labels.pool.one(); self.chosen.len()];
        for class in used().filter(|&class| !absorbed[class]) {
            let mut args = Vec::new();
            top_down(&choice(class).args, |&arg, below| {
                match absorbed[arg] {
                    true => below.visit(&choice(arg).args),
                    false => args.push(terms[arg]),
                }
                Ok(())
            })?;
            let label = labels.terms[choice(class).label as usize];
            terms[class] =
                if choice(class).is_call { labels.pool.call(label, &args)? } else { label };
        }
        Ok(roots.iter().map(|&root| terms[root]).collect())
    }
}
