//! BioNetGen reaction networks, as differential equations. `docs/networks.md` has the rules.

mod blocks;
mod definitions;
mod formula;
mod rate;

use hashbrown::{HashMap, HashSet};

use super::Imported;
use crate::progress::Ticker;
use crate::{Builtin, Pool, Result, Term};
use blocks::{Blocks, Span};
use definitions::{Definition, name_at};
use formula::Names;
use rate::combine;

pub fn starts_with_block(text: &str) -> bool {
    let is_directive =
        |line: &str| line.starts_with("version(") || line.starts_with("substanceUnits(");
    let first = blocks::lines(text).find(|(_, line)| !is_directive(line.text));
    first
        .and_then(|(_, line)| blocks::marker(line.text, "begin"))
        .is_some_and(|name| name.starts_with(char::is_alphabetic))
}

struct Species<'p> {
    state: Term<'p>,
    fixed: bool,
    /// What each reaction adds to its derivative.
    changes: Vec<Term<'p>>,
}

struct Network<'p> {
    pool: &'p Pool,
    species: Vec<Species<'p>>,
    /// From a species' number in the file to its place in the lists.
    places: HashMap<usize, usize>,
}

pub fn read<'p>(pool: &'p Pool, text: &str) -> Result<Imported<'p>> {
    let blocks = Blocks::read(text)?;
    let [parameters, functions] = [&blocks.parameters, &blocks.functions]
        .map(|lines| lines.iter().copied().map(Definition::read).collect::<Result<Vec<_>>>());
    let (parameters, functions) = (parameters?, functions?);
    let mut constants = Names { pool, terms: HashMap::new(), time: None };
    constants.define_all(&parameters)?;

    // Parameters keep their names, so the states and the time give way.
    let taken: HashSet<_> = parameters
        .iter()
        .map(|it| it.name.text.trim_end_matches(|c: char| c.is_ascii_digit()))
        .collect();
    let unused = |mut name: String| {
        while taken.contains(&*name) {
            name.push('_');
        }
        name
    };
    let (state_prefix, time) = (unused("s".into()), pool.symbol(&unused("t".into()))?);
    let mut network = Network { pool, species: Vec::new(), places: HashMap::new() };
    let (mut patterns, mut initial) = (Vec::new(), Vec::new());
    for mut line in blocks.species.iter().copied() {
        let (number, pattern) = (line.optional_index()?, line.field("a species")?);
        network.add_species(number, pattern, &state_prefix)?;
        patterns.push(pool.string(pattern.text)?);
        initial.push(if line.text.is_empty() { pool.atom(0) } else { constants.formula(line) }?);
    }

    let mut names = Names { pool, terms: HashMap::new(), time: Some(time) };
    let (mut named, mut groups) = (Vec::new(), HashSet::new());
    for parameter in &parameters {
        names.define(parameter.name, pool.symbol(parameter.name.text)?)?;
    }
    for &line in &blocks.groups {
        let (name, sum) = network.group(line)?;
        if !groups.insert(name.text) {
            return Err(name.error("two groups have this name"));
        }
        // BioNetGen lets a group share a parameter's name. A rate then means the parameter.
        names.terms.entry(name.text).or_insert(sum);
        named.push((format!("observables/{}", name.text), sum));
    }
    for Definition { formula, .. } in &functions {
        let is_both = |word: &&str| groups.contains(word) && constants.terms.contains_key(word);
        if let Some(word) = formula::identifiers(formula.text).find(is_both) {
            return Err(formula
                .part(word)
                .error("this is both a parameter and a group; rename one"));
        }
    }
    names.define_all(&functions)?;
    let mut ticker = Ticker::new("Reading reactions", Some(blocks.reactions.len() as u64));
    for &line in &blocks.reactions {
        network.add_reaction(line, &names)?;
        ticker.tick()?;
    }

    named.extend(
        functions
            .iter()
            .map(|it| (format!("functions/{}", it.name.text), names.terms[it.name.text])),
    );
    named.push(("time".into(), time));
    for (name, terms) in [
        ("states", network.species.iter().map(|species| species.state).collect()),
        (
            "rhs",
            network
                .species
                .iter()
                .map(|species| combine(pool, Builtin::Add, &species.changes))
                .collect::<Result<_>>()?,
        ),
        ("initial", initial),
        ("species", patterns),
        ("parameters", parameters.iter().map(|it| names.terms[it.name.text]).collect()),
        ("values", parameters.iter().map(|it| constants.terms[it.name.text]).collect()),
    ] {
        named.push((name.into(), pool.apply(Builtin::List, &terms)?));
    }
    Ok(Imported { named, warnings: blocks.warnings })
}

impl<'p> Network<'p> {
    /// A species with no number has that of its line.
    fn add_species(
        &mut self,
        number: Option<Span<'_>>,
        pattern: Span<'_>,
        state_prefix: &str,
    ) -> Result<()> {
        let next = self.species.len() + 1;
        let index = number.map_or(Ok(next), |number| number.index("the number of a species"))?;
        if index == 0 || self.places.insert(index, self.species.len()).is_some() {
            let place = number.unwrap_or(pattern);
            return Err(place.error("each species needs a number of its own, from 1"));
        }
        // The mark may stand before any of its molecules.
        let fixed = pattern.text.contains('$');
        self.species.push(Species {
            state: self.pool.symbol(&format!("{state_prefix}{index}"))?,
            fixed,
            changes: Vec::new(),
        });
        Ok(())
    }

    fn place(&self, number: Span<'_>) -> Result<usize> {
        let index = number.index("the number of a species")?;
        self.places
            .get(&index)
            .copied()
            .ok_or_else(|| number.error(format!("there is no species {index}")))
    }

    /// Reads `index name 2*5,7`, with commas or spaces between the members.
    fn group<'s>(&self, mut line: Span<'s>) -> Result<(Span<'s>, Term<'p>)> {
        if let Some(number) = line.optional_index()? {
            number.index("the number of a group")?;
        }
        let name = line.field("a name")?;
        if name_at(name)?.text != name.text {
            return Err(name.error("a name has only letters, digits and _"));
        }
        let constants = Names { pool: self.pool, terms: HashMap::new(), time: None };
        let mut terms = Vec::new();
        for member in line.list().filter(|_| !line.text.is_empty()).flat_map(Span::members) {
            let (weight, number) = member
                .text
                .rsplit_once(['*', '×'])
                .map_or((None, member.text), |(weight, number)| (Some(weight), number));
            let state = self.species[self.place(member.part(number.trim()))?].state;
            terms.push(match weight {
                Some(weight) => self
                    .pool
                    .apply(Builtin::Mul, &[constants.formula(member.part(weight))?, state])?,
                None => state,
            });
        }
        Ok((name, combine(self.pool, Builtin::Add, &terms)?))
    }

    /// Reads `index reactants products rate`.
    fn add_reaction(&mut self, mut line: Span<'_>, names: &Names<'_, 'p>) -> Result<()> {
        line.field("a number")?.index("the number of a reaction")?;
        let mut side = |what| -> Result<Vec<usize>> {
            line.field(what)?
                .list()
                .filter(|number| number.text != "0")
                .map(|number| self.place(number))
                .collect()
        };
        let (reactants, products) = (side("the reactants")?, side("the products")?);
        let states: Vec<_> = reactants.iter().map(|&place| self.species[place].state).collect();
        let flux = rate::flux(names, line, &states)?;

        let mut changes: Vec<(usize, i64)> = reactants
            .iter()
            .map(|&place| (place, -1))
            .chain(products.iter().map(|&place| (place, 1)))
            .collect();
        changes.sort_unstable();
        for change in changes.chunk_by(|a, b| a.0 == b.0) {
            let species = &mut self.species[change[0].0];
            match change.iter().map(|change| change.1).sum() {
                _ if species.fixed => {}
                0 => {}
                1 => species.changes.push(flux),
                -1 => species.changes.push(self.pool.apply(Builtin::Neg, &[flux])?),
                count => species
                    .changes
                    .push(self.pool.apply(Builtin::Mul, &[self.pool.atom(count)?, flux])?),
            }
        }
        Ok(())
    }
}
