//! Says what each identifier of a model stands for, during a run and at its start.

use hashbrown::{HashMap, HashSet};

use super::mathml::{RATE, TIME};
use super::model::{Kind, Model, Quantity, Rule, RuleKind, Species};
use super::resolve::{Definition, Definitions, Resolver, substitute};
use super::xml::Element;
use crate::escape::clipped;
use crate::{Builtin as B, Pool, Result, Term, TermMap};

/// The heads that ask for a species' amount, and for the rate of that.
const AMOUNT: &str = "#amount";
const FLOW: &str = "#flow";

/// An open term with the element that it is about.
type Placed<'d, 'p> = (Term<'p>, Element<'d>);

/// A state or a parameter.
struct Variable<'d, 'p> {
    symbol: Term<'p>,
    /// The open term that it is the value of.
    meaning: Term<'p>,
    element: Element<'d>,
}

pub struct Equations<'m, 'd, 'p> {
    pool: &'p Pool,
    model: &'m Model<'d, 'p>,
    ids: HashSet<String>,
    quantities: HashMap<&'d str, &'m Quantity<'d, 'p>>,
    rules: HashMap<(&'d str, RuleKind), &'m Rule<'d, 'p>>,
    /// For each species, what each reaction adds to the rate of its amount.
    flows: HashMap<&'d str, Vec<Term<'p>>>,
    always: Definitions<'d, 'p>,
    running: Definitions<'d, 'p>,
    at_start: Definitions<'d, 'p>,
    /// Each with its rate.
    states: Vec<(Variable<'d, 'p>, Term<'p>)>,
    parameters: Vec<Variable<'d, 'p>>,
    outputs: Vec<(String, Placed<'d, 'p>)>,
    pub notes: Vec<(Element<'d>, String)>,
}

fn define<'d, 'p>(
    definitions: &mut Definitions<'d, 'p>,
    term: Term<'p>,
    formula: Term<'p>,
    element: Element<'d>,
) -> Result<()> {
    definitions.insert(term, Definition { formula, element }).map(drop)
}

impl<'m, 'd, 'p> Equations<'m, 'd, 'p> {
    pub fn of(pool: &'p Pool, model: &'m Model<'d, 'p>) -> Result<Self> {
        let [always, running, at_start] = [(); 3].map(|()| TermMap::new(pool));
        let quantities = model.quantities.iter().map(|quantity| (quantity.id, quantity)).collect();
        let (ids, rules, flows, states, parameters, outputs, notes) = Default::default();
        let mut equations = Self {
            pool,
            model,
            ids,
            quantities,
            rules,
            flows,
            always,
            running,
            at_start,
            states,
            parameters,
            outputs,
            notes,
        };
        equations.index()?;
        let locals = equations.add_reactions()?;
        model.quantities.iter().try_for_each(|quantity| equations.add_quantity(quantity))?;
        for (id, local) in locals {
            equations.add_parameter(&id, local)?;
        }
        Ok(equations)
    }

    fn index(&mut self) -> Result<()> {
        let model = self.model;
        let quantities = model.quantities.iter().map(|it| (it.id, it.element));
        let reactions = model.reactions.iter().map(|it| (it.id, it.element));
        for (id, element) in
            quantities.chain(reactions).chain(model.functions.iter().map(|it| (it.id, it.element)))
        {
            if !self.ids.insert(id.to_owned()) {
                return Err(element.error(format!("the identifier {} is used twice", clipped(id))));
            }
        }
        for rule in &model.rules {
            let has = |kind| self.rules.contains_key(&(rule.target, kind));
            let conflicts = has(rule.kind)
                || has(RuleKind::Assignment)
                || rule.kind == RuleKind::Assignment && has(RuleKind::Rate);
            match self.quantities.contains_key(rule.target) {
                false => {
                    return Err(rule.element.error(format!(
                        "nothing that can be given a value has the identifier {}",
                        clipped(rule.target)
                    )));
                }
                true if conflicts => {
                    return Err(rule.element.error(format!(
                        "{} is already given its value by another rule",
                        clipped(rule.target)
                    )));
                }
                true => self.rules.insert((rule.target, rule.kind), rule),
            };
        }
        for function in &model.functions {
            let key = self.pool.apply(B::Fun, &[self.pool.string(function.id)?])?;
            function
                .lambda
                .map(|lambda| define(&mut self.always, key, lambda, function.element))
                .transpose()?;
        }
        Ok(())
    }

    /// An identifier like this one that the model does not have.
    fn unused(&mut self, mut id: String) -> String {
        while !self.ids.insert(id.clone()) {
            id.push('_');
        }
        id
    }

    fn asked(&self, question: &str, id: &str) -> Result<Term<'p>> {
        self.pool.call(self.pool.string(question)?, &[self.pool.string(id)?])
    }

    fn rule(&self, id: &'d str, kind: RuleKind) -> Option<&'m Rule<'d, 'p>> {
        self.rules.get(&(id, kind)).copied()
    }

    /// Returns their local parameters, each with a global identifier.
    fn add_reactions(&mut self) -> Result<Vec<(String, &'m Quantity<'d, 'p>)>> {
        let (pool, mut locals) = (self.pool, Vec::new());
        for reaction in &self.model.reactions {
            let mut renamed = TermMap::new(pool);
            for local in &reaction.locals {
                let id = self.unused(format!("{}_{}", reaction.id, local.id));
                if renamed.insert(pool.string(local.id)?, pool.string(&id)?)?.is_some() {
                    return Err(local
                        .element
                        .error(format!("the identifier {} is used twice", clipped(local.id))));
                }
                locals.push((id, local));
            }
            let own = pool.string(reaction.id)?;
            let rate = if renamed.is_empty() {
                reaction.rate
            } else {
                substitute(reaction.rate, &renamed, &mut 0)?
            };
            define(&mut self.always, own, rate, reaction.element)?;
            self.outputs.push((format!("observables/{}", reaction.id), (own, reaction.element)));
            for change in &reaction.changes {
                let Some(Kind::Species(species)) =
                    self.quantities.get(change.species).map(|it| &it.kind)
                else {
                    return Err(change
                        .element
                        .error(format!("there is no species {}", clipped(change.species))));
                };
                if species.is_fixed {
                    continue;
                }
                if self
                    .rule(change.species, RuleKind::Assignment)
                    .or(self.rule(change.species, RuleKind::Rate))
                    .is_some()
                {
                    return Err(change.element.error("both a rule and this reaction change the species, which is no boundary condition"));
                }
                let flow = if change.stoichiometry == pool.one() {
                    own
                } else {
                    pool.apply(B::Mul, &[change.stoichiometry, own])?
                };
                self.flows.entry(change.species).or_default().push(if change.is_consumed {
                    pool.apply(B::Neg, &[flow])?
                } else {
                    flow
                });
            }
        }
        Ok(locals)
    }

    /// The value that an attribute gives. One that is missing is NaN, with a note.
    fn stated(&mut self, quantity: &Quantity<'d, 'p>) -> Term<'p> {
        if quantity.value.is_none()
            && !matches!(quantity.kind, Kind::Compartment { has_size: false })
        {
            self.notes.push((
                quantity.element,
                format!("{} has no value, so it is Undefined", clipped(quantity.id)),
            ));
        }
        quantity.value.unwrap_or(self.pool.builtin(B::Undefined))
    }

    fn add_parameter(&mut self, id: &str, quantity: &Quantity<'d, 'p>) -> Result<()> {
        let (own, element, value) =
            (self.pool.string(id)?, quantity.element, self.stated(quantity));
        define(&mut self.at_start, own, value, element)?;
        self.add_constant(id, element)
    }

    fn add_constant(&mut self, id: &str, element: Element<'d>) -> Result<()> {
        let (own, symbol, rate) =
            (self.pool.string(id)?, self.pool.symbol(id)?, self.asked(RATE, id)?);
        self.parameters.push(Variable { symbol, meaning: own, element });
        define(&mut self.always, rate, self.pool.atom(0)?, element)?;
        define(&mut self.running, own, symbol, element)
    }

    fn add_state(
        &mut self,
        id: &str,
        meaning: Term<'p>,
        rate: Term<'p>,
        element: Element<'d>,
    ) -> Result<()> {
        let symbol = self.pool.symbol(id)?;
        self.states.push((Variable { symbol, meaning, element }, rate));
        define(&mut self.running, meaning, symbol, element)
    }

    fn add_quantity(&mut self, quantity: &'m Quantity<'d, 'p>) -> Result<()> {
        let (id, element, own) = (quantity.id, quantity.element, self.pool.string(quantity.id)?);
        self.outputs.push((format!("observables/{id}"), (own, element)));
        let [initial, assignment, rate] = [RuleKind::Initial, RuleKind::Assignment, RuleKind::Rate]
            .map(|kind| self.rule(id, kind));
        if let Some(rule) = assignment {
            define(&mut self.always, own, rule.formula, rule.element)?;
        } else if let Some(rule) = initial {
            define(&mut self.at_start, own, rule.formula, rule.element)?;
        }
        if let Some(rule) = rate {
            let asked = self.asked(RATE, id)?;
            define(&mut self.always, asked, rule.formula, rule.element)?;
            self.add_state(id, own, asked, element)?;
        }
        let (is_given, has_rule) =
            (assignment.or(initial).is_some(), assignment.or(rate).is_some());
        if let Kind::Species(species) = &quantity.kind {
            return self.add_species(quantity, species, is_given, has_rule);
        }
        if !is_given {
            let value = self.stated(quantity);
            define(&mut self.at_start, own, value, element)?;
        }
        if has_rule { Ok(()) } else { self.add_constant(id, element) }
    }

    /// Reactions change amounts, so a species with no rule has its amount as a state. `is_given` says that
    /// a formula gives its first value.
    fn add_species(
        &mut self,
        quantity: &Quantity<'d, 'p>,
        species: &Species<'d, 'p>,
        is_given: bool,
        has_rule: bool,
    ) -> Result<()> {
        let (pool, id, element) = (self.pool, quantity.id, quantity.element);
        let Some(&Kind::Compartment { has_size }) =
            self.quantities.get(species.compartment).map(|it| &it.kind)
        else {
            return Err(
                element.error(format!("there is no compartment {}", clipped(species.compartment)))
            );
        };
        let (own, amount, size) =
            (pool.string(id)?, self.asked(AMOUNT, id)?, pool.string(species.compartment)?);
        let means_amount = species.means_amount || !has_size;
        let scaled =
            |head, term| if means_amount { Ok(term) } else { pool.apply(head, &[term, size]) };
        let (value_of_amount, amount_of_value) = (scaled(B::Div, amount)?, scaled(B::Mul, own)?);
        let concentration = if means_amount { pool.apply(B::Div, &[own, size])? } else { own };
        self.outputs.push((format!("amounts/{id}"), (amount, element)));
        self.outputs.push((format!("concentrations/{id}"), (concentration, element)));

        define(&mut self.always, amount, amount_of_value, element)?;
        match species.concentration.filter(|_| quantity.value.is_none()) {
            _ if is_given => {}
            Some(first) => define(
                &mut self.at_start,
                own,
                if means_amount { pool.apply(B::Mul, &[first, size])? } else { first },
                element,
            )?,
            None => {
                let first = self.stated(quantity);
                define(&mut self.at_start, amount, first, element)?;
                define(&mut self.at_start, own, value_of_amount, element)?;
            }
        }
        if has_rule {
            return Ok(());
        }
        let (flow, rate) = (self.asked(FLOW, id)?, self.asked(RATE, id)?);
        let total = match (
            self.flows.remove(id).as_deref(),
            species.conversion.or(self.model.conversion),
        ) {
            (None, _) => pool.atom(0)?,
            (Some(&[one]), None) => one,
            (Some(all), None) => pool.apply(B::Add, all)?,
            (Some(all), Some(factor)) => {
                pool.apply(B::Mul, &[pool.string(factor)?, pool.apply(B::Add, all)?])?
            }
        };
        let grows = [RuleKind::Rate, RuleKind::Assignment]
            .into_iter()
            .any(|kind| self.rule(species.compartment, kind).is_some());
        let dilution = pool.apply(B::Mul, &[own, self.asked(RATE, species.compartment)?])?;
        let net =
            if grows && !means_amount { pool.apply(B::Sub, &[flow, dilution])? } else { flow };
        define(&mut self.always, flow, total, element)?;
        define(&mut self.always, rate, scaled(B::Div, net)?, element)?;
        define(&mut self.running, own, value_of_amount, element)?;
        self.add_state(id, amount, flow, element)
    }

    /// The names that `docs/sbml.md` lists.
    pub fn named(&mut self, root: Element<'d>) -> Result<Vec<(String, Term<'p>)>> {
        let (pool, time) = (self.pool, self.pool.symbol(&self.unused("t".into()))?);
        define(&mut self.running, pool.string(TIME)?, time, root)?;
        define(&mut self.at_start, pool.string(TIME)?, pool.atom(0)?, root)?;
        let mut running = Resolver::new(pool, [&self.running, &self.always]);
        let mut at_start = Resolver::new(pool, [&self.at_start, &self.always]);
        let (states, parameters) = (
            Vec::from_iter(self.states.iter().map(|state| &state.0)),
            Vec::from_iter(&self.parameters),
        );
        let symbols =
            |variables: &[&Variable<'d, 'p>]| Ok(variables.iter().map(|it| it.symbol).collect());
        let mut first = |variables: &[&Variable<'d, 'p>]| {
            variables.iter().map(|it| at_start.value(it.meaning, it.element)).collect()
        };
        let lists: [(&str, Result<Vec<_>>); 5] = [
            ("states", symbols(&states)),
            (
                "rhs",
                self.states
                    .iter()
                    .map(|(state, rate)| running.value(*rate, state.element))
                    .collect(),
            ),
            ("initial", first(&states)),
            ("parameters", symbols(&parameters)),
            ("values", first(&parameters)),
        ];
        let mut named = vec![("time".to_owned(), time)];
        for (name, terms) in lists {
            named.push((name.to_owned(), pool.apply(B::List, &terms?)?));
        }
        for (name, (open, element)) in std::mem::take(&mut self.outputs) {
            named.push((name, running.value(open, element)?));
        }
        Ok(named)
    }
}
